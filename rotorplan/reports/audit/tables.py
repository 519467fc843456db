"""The tables of an audit's report. They use a supplier's words, so that the report can be forwarded."""

from collections.abc import Sequence
from pathlib import Path

from rotorplan.auditing.auditor import Finding, SheetAudit
from rotorplan.auditing.gap import Gap
from rotorplan.auditing.rounding import figure
from rotorplan.job.errors import Place, listing
from rotorplan.job.model import Job
from rotorplan.job.units import SYMBOLS
from rotorplan.readers.forms.values import plain_name
from rotorplan.reports.document import Heading, Table, counted

MOST_LISTED = 40
"""A table with more records than this is listed by its range of cells."""


def _with_unit(value: float | str | None, unit: str) -> str:
    if value is None:
        return ""
    return value if isinstance(value, str) else f"{figure(value)} {unit}".replace(" °", "°").strip()


def _as_written(value: float | str | None, finding: Finding) -> str:
    """The only figure of the rotor itself that is in mm/s is a grade."""
    if finding.unit == "mm/s" and finding.table == "rotor" and isinstance(value, int | float):
        return f"G{float(f'{value:.2g}'):g}"
    return _with_unit(value, finding.unit)


def where(place: Place, outcome: SheetAudit) -> str:
    """A place in short. The file is named only if the sheet has several, or if the place is in the spec."""
    is_own = place.file == outcome.name or [str(path) for path in outcome.files] == [place.file]
    cell = "!".join(filter(None, (place.sheet, place.cell)))
    return ", ".join(filter(None, ("" if is_own else Path(place.file).name, cell)))


def details(finding: Finding) -> list[tuple[str, str]]:
    """The labels and texts that follow a finding's message."""
    pairs = {
        "Stated": _as_written(finding.stated, finding),
        "Correct": _as_written(finding.right, finding),
        "Likely cause": f"{finding.slip[0].upper()}{finding.slip[1:]}." if finding.slip else "",
        "Remedy": finding.rule.remedy,
        "Waived" if finding.is_waived else f"Changed to {finding.severity}": finding.ruling,
    }
    return [(label, text) for label, text in pairs.items() if text]


def figures_table(outcome: SheetAudit) -> Table:
    """The mass, speed and grade, and each plane's limit and residual, as stated and as recomputed."""
    headings = [Heading(title) for title in ("Figure", "Stated", "Recomputed", "Remark")]
    return Table(
        headings, [(line.name, line.stated, line.recomputed, line.remark) for line in outcome.key_figures]
    )


def _in_full(finding: Finding, outcome: SheetAudit) -> str:
    place = where(finding.place, outcome)
    advice = [f"{label}: {text}" for label, text in details(finding) if label not in ("Stated", "Correct")]
    return " ".join([f"{place}: {finding.message}" if place else finding.message, *advice])


def findings_table(outcomes: Sequence[SheetAudit]) -> Table:
    """Every finding in one line, the waived ones too."""
    rows = [
        (outcome.title, finding.level, finding.rule.code, _in_full(finding, outcome))
        for outcome in outcomes
        for finding in (*outcome.findings, *outcome.waived)
    ]
    return Table([Heading(title) for title in ("File", "Severity", "Rule", "Finding")], rows)


def gaps_table(outcomes: Sequence[SheetAudit]) -> Table:
    """What could not be checked. A gap that several sheets share is listed once."""
    sheets: dict[Gap, list[str]] = {}
    for outcome in outcomes:
        for gap in outcome.gaps:
            sheets.setdefault(gap, []).append(outcome.title)
    headings = [Heading("Not checked"), Heading("Missing"), Heading("Files")]
    rows = [
        (
            f"{gap.what} (this prevents a pass)" if gap.vital else gap.what,
            gap.missing,
            listing(sheets[gap], 4),
        )
        for gap in sorted(sheets, key=lambda gap: not gap.vital)
    ]
    return Table(headings, rows) if len(outcomes) > 1 else Table(headings[:2], [row[:2] for row in rows])


def read_table(job: Job, outcome: SheetAudit) -> Table:
    """Every value that was read, with its place."""
    rows = []
    for name, records in job.tables.items():
        if len(records) > MOST_LISTED:
            ends = [where(record.place(), outcome) for record in (records[0], records[-1])]
            rows.append((" to ".join(ends), name.replace("_", " "), "", counted(len(records), "line")))
            continue
        for record in records:
            values, table = record.values(), record.table
            key = " ".join(_with_unit(values[column], "") for column in table.key if column in values)
            for column, value in values.items():
                if column in record.places and column not in table.key:
                    unit = SYMBOLS.get(table.columns[column].unit, "")
                    shown = (
                        f"{value:.6g} {unit}".replace(" °", "°") if isinstance(value, float) else str(value)
                    )
                    called = plain_name(name, table.columns[column])
                    rows.append((where(record.place(column), outcome), called, key, shown))
    return Table([Heading(title) for title in ("Place", "Read as", "Of", "Value")], rows)
