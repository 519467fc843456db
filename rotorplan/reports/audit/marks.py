"""What a marked copy shows, whatever its format: the findings at each place, and the pages that list them."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from rotorplan.auditing.auditor import Finding, SheetAudit
from rotorplan.job.errors import Place
from rotorplan.job.model import Job
from rotorplan.reports.audit import tables
from rotorplan.reports.audit.findings import headline
from rotorplan.reports.units import shown_text

COLOURS = {"error": "FFB3AB", "warning": "FFE699", "note": "CFE2F7", "waived": "DDDDDD"}
AuditedRotor = tuple[SheetAudit, Job]
"""The outcome for one rotor of a file, with what was read of it."""


class ListedLine(NamedTuple):
    """A line of the list of findings that a marked copy ends with."""

    kind: Literal["title", "heading", "row"]
    cells: Sequence[str]


def findings_by_place(rotors: Sequence[AuditedRotor]) -> dict[Place, list[Finding]]:
    """The findings at each place, the most severe first."""
    found: dict[Place, list[Finding]] = {}
    for outcome, _ in rotors:
        for finding in (*outcome.findings, *outcome.waived):
            found.setdefault(finding.place, []).append(finding)
    return found


def comment_on(findings: Sequence[Finding]) -> str:
    """The text of the comment at a place."""
    notes = []
    for finding in findings:
        lines = [f"{finding.level.upper()} {finding.rule.code}", finding.message]
        lines += [*(": ".join(pair) for pair in tables.details(finding)), f"Source: {finding.rule.source}"]
        notes.append("\n".join(lines))
    return shown_text("\n\n".join(notes))


def listed_lines(rotors: Sequence[AuditedRotor]) -> Iterator[ListedLine]:
    """For each rotor: its verdict, its key figures, its findings, what was not checked and what was read."""
    for outcome, job in rotors:
        verdict = "NOT READ" if outcome.could_not_be_read else outcome.verdict.upper()
        yield ListedLine("title", [f"{verdict}. {headline(outcome)} Audit of {outcome.title}."])
        for table, first_column in (
            (tables.figures_table(outcome), 0),
            (tables.findings_table([outcome]), 1),
            (tables.gaps_table([outcome]), 0),
            (tables.read_table(job, outcome), 0),
        ):
            if table.rows:
                yield ListedLine("row", [])
                yield ListedLine("heading", [heading.title for heading in table.headings[first_column:]])
            for row in table.rows:
                yield ListedLine("row", [shown_text(str(cell or "")) for cell in row[first_column:]])
        yield ListedLine("row", [])
