"""Results in US units: nothing metric is left, no figure is changed in size, and users' text is kept."""

import ast
import html
import json
import re
import shlex
from pathlib import Path

import pytest
from pytest import approx

import rotorplan
from rotorplan.api.new import commands_of, examples
from rotorplan.api.result import report_of
from rotorplan.job.errors import InputError
from rotorplan.readers.files.workbook import read_sheets
from rotorplan.reports.document import Heading, Report, Table
from rotorplan.reports.figures.chart import Curve, chart
from rotorplan.reports.render.us_report import UNIT_COLUMN, column_labels, converted_table, in_units
from rotorplan.reports.units import Converter, converting

OZ_G, IN_MM = 28.349523125, 25.4
UNIT = r"(?:g[·.]mm²?|kg|mm|[µu]m|g)(?![\w/])"
METRIC = re.compile(rf"(?<![\w.])[0-9.]*[0-9] {UNIT}|g·mm|µm")
HAS_NO_METRIC_UNIT = re.compile(
    r"rpm|Hz|[%°]|^(Mode|Effect|Cond\.|Share|Times|Damping|Per g·mm|AF|Bending|Rigid-body"
    r"|Log\. decrement|Factor|From|To$)"
)
"""The titles of columns whose numbers are the same in every system of units."""


@pytest.mark.parametrize(
    ("metric", "us"),
    [
        ("A has 720 ± 72.0 g·mm against 1440.", "A has 1.000 ± 0.1000 oz·in against 2.000."),
        ("Fit 28.35 g in hole 3 and 56.7 g in hole 4.", "Fit 1.0000 oz in hole 3 and 2.00 oz in hole 4."),
        (
            "It runs from 0 to 254 mm, at z = 127, 254 and 508 mm.",
            "It runs from 0 to 10.0 in, at z = 5.00, 10.0 and 20.0 in.",
        ),
        ("It reads -25.4 µm at 3000 rpm and 45°.", "It reads -1.00 mils at 3000 rpm and 45°."),
        ("G2.5 is 2.5 mm/s, and not 25.4 mm/s rms.", "G2.5 is 2.5 mm/s, and not 1.00 in/s rms."),
        ("Part 5 g weighs 2.5 g.", "Part 5 g weighs 0.0882 oz."),
        (
            "Run '12 mm' was read in mm. Part 12 N is in M-7 g.",
            "Run '12 mm' was read in mm. Part 12 N is in M-7 g.",
        ),
    ],
)
def test_sentences(metric, us):
    assert Converter(["5 g", "N"]).text(metric) == us


def test_a_figure_is_not_rounded_twice():
    assert "Fit 1.00 oz at 30°" in rotorplan.split(OZ_G, 30).text("us")


def test_columns_take_their_unit_from_their_title_their_neighbour_or_their_row():
    def numbers(*titles):
        return [Heading(title, "number") for title in titles]

    table = converted_table(Table(numbers("Mass g", "±", "Used %"), [[OZ_G, 2 * OZ_G, 50.0]]), Converter())
    assert table.rows == [(1, 2, 50)]
    table = Table(
        [*numbers("For 1 g", "rpm"), Heading("Unit")], [[IN_MM, 900.0, "µm pk"], [1.0, 900.0, "mils pp"]]
    )
    table = converted_table(table, Converter())
    assert table.headings[0].title == "For 1 oz"
    assert table.rows == [(approx(OZ_G), 900, "mils pk"), (approx(OZ_G), 900, "mils pp")]


def test_a_chart_is_drawn_to_the_converted_scale():
    with converting(Converter()):
        converted = chart([Curve("a", [0, 254], [0, 50.8])], "z mm", "Offset, µm", y_marks=[(25.4, "limit")])
    assert converted == chart([Curve("a", [0, 10], [0, 2])], "z in", "Offset, mils", y_marks=[(1, "limit")])


def test_ids_and_names_that_look_like_figures_are_kept(tmp_path):
    parts = [{"id": f"{k} g", "mass_g": 30 + k / 7, "batch": "12 mm"} for k in range(1, 7)]
    result = rotorplan.sort(
        {"rotor": {"name": "55 kg"}, "rows": [{"name": "90 mm", "slots": 6, "radius_mm": 80}], "parts": parts}
    )
    result.save(tmp_path / "a.html", units="us")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert all(f">{k} g<" in page for k in range(1, 7))
    assert "55 kg" in page and "90 mm" in page and "3.54 in" not in page and "0.472 in" not in page


def test_blank_metric_readings_are_pointed_out():
    job = rotorplan.load({"readings": [{"run": "0", "probe": "A", "unit": "um_pk"}]})
    (warning,) = in_units(Report("", "", [], {}, job=job), "us").warnings
    assert "um_pk" in warning


def test_unknown_units_are_refused():
    with pytest.raises(InputError, match="metric or us"):
        rotorplan.split(1, 30).text("imperial")


def results_of(name, cli, monkeypatch):
    """The result of each command of an example."""
    results = []
    monkeypatch.setattr(
        rotorplan.api.result, "report_of", lambda result: results.append(result) or report_of(result)
    )
    cli("new", name)
    monkeypatch.chdir(name)
    for command in commands_of(Path("README.md").read_text("utf-8")):
        words, stdin = shlex.split(command, comments=True)[1:], None
        if "<" in words:
            words, stdin = words[: words.index("<")], Path(words[-1]).read_text("utf-8")
        done = cli(*words, "--units", "us", status=(0, 1), stdin=stdin)
        assert "--json" in words or METRIC.findall(done.stdout) == [], command
    return results


@pytest.mark.parametrize("name", examples())
def test_no_metric_figure_is_left_in_an_example(cli, monkeypatch, name):
    for k, result in enumerate(results_of(name, cli, monkeypatch)):
        report = report_of(result)
        page, book, data = (Path(f"us{k}.{suffix}") for suffix in ("html", "xlsx", "json"))
        result.save(page, book, data, units="us")
        assert json.loads(data.read_text("utf-8")) == result.to_dict()
        assert (
            METRIC.findall(
                html.unescape(re.sub("<style>.*</style>|<[^>]*>", "|", page.read_text("utf-8"), flags=re.S))
            )
            == []
        )
        for table in (b for section in report.sections for b in section.blocks if isinstance(b, Table)):
            assert list(columns_with_no_unit(table)) == [], "name the unit in the title"
        if "findings" not in result and report.job.tables:
            result.save(f"metric{k}.xlsx")
            assert rotorplan.load(book).digest() == rotorplan.load(f"metric{k}.xlsx").digest()
            front = next(grid for grid in read_sheets(book) if grid.name in ("Summary", "Certificate"))
            assert METRIC.findall(str(front.rows)) == []


def columns_with_no_unit(table):
    if any(heading.title == UNIT_COLUMN for heading in table.headings):
        return
    for c, (heading, label) in enumerate(zip(table.headings, column_labels(table, Converter()), strict=True)):
        has_figures = any(isinstance(row[c], float) for row in table.full_rows())
        if has_figures and not (
            label.unit or heading.kind == "angle" or HAS_NO_METRIC_UNIT.search(heading.title)
        ):
            yield heading.title


def sample_of(text):
    """An f-string as it might read, with 7.77 for each figure."""
    pieces = []
    for piece in text.values:
        source = ast.unparse(piece)
        if isinstance(piece, ast.Constant):
            pieces.append(piece.value)
        elif re.search(r"^\{(amount|figure)\(|:[+z]?[.0-9]*[fg]\}$", source):
            pieces.append("7.77")
        else:
            pieces.append({"{unit}": "g·mm", "{spread}": ""}.get(source, "…"))
    return "".join(pieces)


def is_exempt(sample):
    """An error quotes its input and is not converted. A weighted residual and an angle after @ have no unit.

    A specific unbalance stays in g·mm/kg, as a grade stays in mm/s.
    """
    return any(
        words in sample for words in ("It must be at", "leaves a residual of", "@ 7.77", "7.77 g·mm/kg")
    )


def test_each_figure_in_a_sentence_with_units_has_its_own_unit():
    """Otherwise it would stay metric beside a figure that is converted."""
    package, bare = Path(rotorplan.__file__).parent, []
    for path in package.rglob("*.py"):
        for text in ast.walk(ast.parse(path.read_text("utf-8"))):
            if (
                isinstance(text, ast.JoinedStr)
                and METRIC.search(sample := sample_of(text))
                and not is_exempt(sample)
            ):
                left = re.search(r"(?<!G)7\.77(?! ?(°|%|deg|rpm|Hz|times|mm/s))", Converter().text(sample))
                bare += [f"{path.relative_to(package)}:{text.lineno}: {sample}"] if left else []
    assert bare == []
