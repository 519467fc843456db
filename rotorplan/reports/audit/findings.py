"""The report of an audit: of one sheet, or of a batch with a line a sheet."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from rotorplan.auditing.auditor import Finding, SheetAudit
from rotorplan.auditing.catalogue import RULES
from rotorplan.auditing.policy import Policy
from rotorplan.auditing.rule import SEVERITIES, Gap, figure
from rotorplan.job.errors import Place, listing
from rotorplan.job.model import Job
from rotorplan.job.units import SYMBOLS
from rotorplan.limits.verdict import overall
from rotorplan.readers.forms.submission import FINDINGS_SHEET
from rotorplan.reports.audit.data import audit_data, what_was_read
from rotorplan.reports.document import Block, Chips, Facts, Heading, Report, Section, Table, Text, counted
from rotorplan.standards.verdict import Verdict

MOST_SHOWN = 40
"""Findings in the terminal."""
MOST_LISTED = 40
"""A table with more records is listed by its range of cells."""


def _value(value: float | str | None, unit: str) -> str:
    if value is None:
        return ""
    return value if isinstance(value, str) else f"{figure(value)} {unit}".replace(" °", "°").strip()


def _where(place: Place, outcome: SheetAudit) -> str:
    file = "" if place.file == outcome.name else Path(place.file).name
    return ", ".join(filter(None, (file, "!".join(filter(None, (place.sheet, place.cell))))))


def details(finding: Finding) -> list[tuple[str, str]]:
    """What follows a finding's message."""
    pairs = {
        "Stated": _value(finding.stated, finding.unit),
        "Right": _value(finding.right, finding.unit),
        "Probably": finding.slip and f"{finding.slip[0].upper()}{finding.slip[1:]}.",
        "Remedy": finding.rule.remedy,
        "Waived" if finding.is_waived else f"Made {finding.severity}": finding.ruling,
    }
    return [(label, text) for label, text in pairs.items() if text]


def _finding_blocks(outcome: SheetAudit, findings: Sequence[Finding]) -> Iterator[Block]:
    for k, finding in enumerate(findings):
        where = _where(finding.place, outcome)
        level = "waived" if finding.is_waived else finding.severity
        title = f"{level.capitalize()}: {finding.rule.code}{where and f' at {where}'}"
        shown = k < MOST_SHOWN
        yield Chips("", (), shown and k > 0)  # An empty line, in the terminal alone.
        yield Text(title, "heading", shown)
        yield Text(finding.message, "warning" if level == "error" else "plain", shown)
        yield Facts(
            details(finding), shown and (level in ("error", "waived") or bool(finding.slip or finding.ruling))
        )
        yield Text(f"Source: {finding.rule.source}", "note", terminal=False)
    if len(findings) > MOST_SHOWN:
        yield Text(f"The terminal shows the first {MOST_SHOWN} of {len(findings)} findings.", "note")


def _in_full(finding: Finding, outcome: SheetAudit) -> str:
    where, advice = _where(finding.place, outcome), details(finding)
    sentences = (f"{label}: {text}" for label, text in advice if label not in ("Stated", "Right"))
    return " ".join([*filter(None, [where and f"{where}:"]), finding.message, *sentences])


def findings_table(outcomes: Sequence[SheetAudit]) -> Table:
    rows = [
        (Path(o.name).name, "waived" if f.is_waived else f.severity, f.rule.code, _in_full(f, o))
        for o in outcomes
        for f in (*o.findings, *o.waived)
    ]
    return Table([Heading(title) for title in ("File", "Severity", "Rule", "Finding")], rows)


def gaps_table(outcomes: Sequence[SheetAudit]) -> Table:
    """Gaps that several sheets share are listed once."""
    sheets: dict[Gap, list[str]] = {}
    for outcome in outcomes:
        for gap in outcome.gaps:
            sheets.setdefault(gap, []).append(Path(outcome.name).name)
    headings = [Heading("Not checked"), Heading("Missing"), Heading("Files")]
    rows = [
        (gap.what + " (this bars a pass)" * gap.vital, gap.missing, listing(sheets[gap], 4))
        for gap in sorted(sheets, key=lambda gap: not gap.vital)
    ]
    return Table(headings, rows) if len(outcomes) > 1 else Table(headings[:2], [row[:2] for row in rows])


def read_table(job: Job, outcome: SheetAudit) -> Table:
    rows = []
    for name, records in job.tables.items():
        if len(records) > MOST_LISTED:
            ends = [_where(record.place(), outcome) for record in (records[0], records[-1])]
            rows.append((" to ".join(ends), name, "", counted(len(records), "line")))
        for record in records if len(records) <= MOST_LISTED else ():
            values = record.values()
            key = " ".join(_value(values[c], "") for c in record.table.key if c in values)
            for column, value in values.items():
                if column in record.places and column not in record.table.key:
                    unit = SYMBOLS.get(record.table.columns[column].unit, "")
                    shown = (
                        f"{value:.6g} {unit}".replace(" °", "°") if isinstance(value, float) else str(value)
                    )
                    rows.append((_where(record.place(column), outcome), f"{name}.{column}", key, shown))
    return Table([Heading(title) for title in ("Cell", "Read as", "Of", "Value")], rows)


def _counts(outcome: SheetAudit) -> str:
    counts = [
        counted(outcome.count(severity), severity) for severity in SEVERITIES if outcome.count(severity)
    ]
    return ", ".join(counts + [f"{len(outcome.waived)} waived"] * bool(outcome.waived))


def headline(outcome: SheetAudit) -> str:
    lead = {
        "fail": "The sheet is wrong",
        "pass": "No error was found",
        "unknown": "The sheet could not be checked in full, and so does not pass",
    }[outcome.verdict]
    return f"{lead} ({counts})." if (counts := _counts(outcome)) else f"{lead}."


def _policy_sections(policy: Policy) -> list[Section]:
    rows = [(code, RULES[code].severity, r.severity or "waived", r.reason) for code, r in policy.items()]
    table = Table([Heading(title) for title in ("Rule", "By default", "Here", "Reason")], rows)
    return [Section("The plant's changes to the rules", [table], priority="always")] * bool(rows)


def sheet_report(outcome: SheetAudit, job: Job, policy: Policy) -> Report:
    findings = list(_finding_blocks(outcome, [*outcome.findings, *outcome.waived]))
    sections = [Section("Findings", findings or [Text("None.")], FINDINGS_SHEET)]
    if outcome.gaps:
        sections.append(
            Section("What could not be checked", [gaps_table([outcome])], FINDINGS_SHEET, priority="always")
        )
    sections += _policy_sections(policy)
    if (read := read_table(job, outcome)).rows:
        sections.append(Section("What was read", [read], FINDINGS_SHEET, terminal=False))
    data = {**audit_data([outcome], policy), "read": what_was_read(job)}
    return Report(
        f"Audit of {Path(outcome.name).name}", headline(outcome), sections, data, outcome.verdict, job
    )


def batch_report(outcomes: Sequence[SheetAudit], policy: Policy, job: Job) -> Report:
    """`job` has only the files and the notes."""
    verdicts = Counter(outcome.verdict for outcome in outcomes)
    headings = [Heading("File"), Heading("Serial"), Heading("Verdict", "verdict")]
    headings += [
        Heading("Errors", "number"),
        Heading("Warnings", "number", terminal=False),
        Heading("Chiefly"),
    ]
    parents = {Path(outcome.name).parent for outcome in outcomes}
    rows = [
        (
            Path(o.name).name if len(parents) == 1 else o.name,
            o.serial,
            o.verdict,
            o.count("error"),
            o.count("warning"),
            _chiefly(o),
        )
        for o in outcomes
    ]
    advice = "Audit one file for its findings, or write them all with -o audit.html."
    sections = [
        Section("Sheets", [Table(headings, rows), Chips(advice, ())]),
        *_policy_sections(policy),
        Section("Findings", [findings_table(outcomes)], FINDINGS_SHEET, terminal=False),
        Section("What could not be checked", [gaps_table(outcomes)], "Not checked", terminal=False),
    ]
    words: dict[Verdict, str] = {"fail": "wrong", "unknown": "not checked in full", "pass": "without errors"}
    parts = ", ".join(f"{verdicts[v]} {word}" for v, word in words.items() if v in verdicts)
    lead = f"{counted(len(outcomes), 'sheet')}: {parts}."
    digest = hashlib.sha256(" ".join(sorted(outcome.digest for outcome in outcomes)).encode()).hexdigest()[
        :16
    ]
    return Report(
        "Audit of a batch",
        lead,
        sections,
        audit_data(outcomes, policy),
        overall(verdicts),
        job,
        input_digest=digest,
    )


def _chiefly(outcome: SheetAudit) -> str:
    if outcome.verdict == "unknown":
        return f"needs {next(gap.missing for gap in outcome.gaps if gap.vital).partition(':')[0]}"
    return next((f.rule.code for f in outcome.findings if f.severity != "note"), "")
