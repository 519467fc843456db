"""A report as one HTML file that needs no network."""

from importlib.resources import files
from itertools import groupby

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from rotorplan.reports.document import VERDICT_COLOURS, Chips, Report
from rotorplan.reports.figures.barcode import barcode_svg, has_barcode
from rotorplan.reports.provenance import closing_section, subject


def as_html(report: Report) -> str:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    folder = files("rotorplan.reports.render")
    sections = [
        (section, [(kind, list(run)) for kind, run in groupby(blocks, lambda block: type(block).__name__)])
        for section in (
            report.sections if report.is_one_page else (*report.sections, closing_section(report))
        )
        if (blocks := [block for block in section.blocks if not isinstance(block, Chips)])
    ]
    return environment.from_string((folder / "page.html").read_text("utf-8")).render(
        report=report,
        colours=VERDICT_COLOURS,
        subject=subject(report),
        sections=sections,
        style=Markup((folder / "page.css").read_text("utf-8")),
        barcode=lambda text: Markup(barcode_svg(text)) if has_barcode(text) else "no barcode",
        svg=Markup,  # Figures escape their own text.
    )
