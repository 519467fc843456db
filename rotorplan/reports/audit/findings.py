"""The report of an audit: of one sheet, or of a batch with one line for each sheet."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from rotorplan.auditing.auditor import Finding, SheetAudit
from rotorplan.auditing.catalogue import AUDIT_RULES
from rotorplan.auditing.policy import Policy
from rotorplan.auditing.rule import SEVERITIES
from rotorplan.job.model import Job
from rotorplan.limits.verdict import overall
from rotorplan.readers.forms.sources import FINDINGS_SHEET
from rotorplan.reports.audit import tables
from rotorplan.reports.audit.data import audit_data, what_was_read
from rotorplan.reports.document import Block, Chips, Facts, Heading, Report, Section, Table, Text, counted

MOST_SHOWN = 40
"""The terminal shows at most this many findings."""
_HEADLINES = {
    "unreadable": "The sheet could not be read",
    "fail": "The sheet is wrong",
    "unknown": "The sheet could not be checked in full, so it does not pass",
    "pass": "No error was found",
}
_COUNTED_AS = {
    "fail": "wrong",
    "unreadable": "could not be read",
    "unknown": "not checked in full",
    "pass": "without errors",
}


def _kind(outcome: SheetAudit) -> str:
    return "unreadable" if outcome.could_not_be_read else outcome.verdict


def headline(outcome: SheetAudit) -> str:
    """The result in one sentence, with the number of findings of each severity."""
    lead = _HEADLINES[_kind(outcome)]
    if outcome.scan_code and _kind(outcome) == "fail":
        lead += ", if the scan was read correctly"
    elif outcome.scan_code and sum(gap.vital for gap in outcome.gaps) == 1 and _kind(outcome) == "unknown":
        lead = "No error was found, but the scan passes only after a person has confirmed its figures"
    elif outcome.rejects_rotor and _kind(outcome) == "pass":
        lead = "No error was found in the sheet, but the sheet rejects the rotor"
    counts = [
        counted(outcome.count(severity), severity) for severity in SEVERITIES if outcome.count(severity)
    ]
    if outcome.waived:
        counts.append(f"{len(outcome.waived)} waived")
    return f"{lead} ({', '.join(counts)})." if counts and not outcome.could_not_be_read else f"{lead}."


def _finding_blocks(outcome: SheetAudit, findings: Sequence[Finding]) -> Iterator[Block]:
    for k, finding in enumerate(findings):
        place, in_terminal = tables.where(finding.place, outcome), k < MOST_SHOWN
        title = f"{finding.level.capitalize()}: {finding.rule.code}"
        has_details = finding.level in ("error", "waived") or bool(finding.slip or finding.ruling)
        yield Chips("", (), in_terminal and k > 0)  # An empty line, only in the terminal.
        yield Text(f"{title} at {place}" if place else title, "heading", in_terminal)
        yield Text(finding.message, "warning" if finding.level == "error" else "plain", in_terminal)
        yield Facts(tables.details(finding), in_terminal and has_details)
        yield Text(f"Source: {finding.rule.source}", "note", terminal=False)
    if len(findings) > MOST_SHOWN:
        yield Text(f"The terminal shows the first {MOST_SHOWN} of {len(findings)} findings.", "note")


def _policy_sections(policy: Policy) -> list[Section]:
    rows = [
        (code, AUDIT_RULES[code].severity, r.severity or "waived", r.reason) for code, r in policy.items()
    ]
    table = Table([Heading(title) for title in ("Rule", "By default", "Here", "Reason")], rows)
    return [Section("The plant's changes to the rules", [table], priority="always")] if rows else []


def sheet_report(outcome: SheetAudit, job: Job, policy: Policy) -> Report:
    """The report on one sheet. It starts with the key figures. For a scan, it shows all that was read."""
    sections = []
    if outcome.key_figures:
        sections.append(Section("Key figures", [tables.figures_table(outcome)], FINDINGS_SHEET))
    findings = list(_finding_blocks(outcome, [*outcome.findings, *outcome.waived]))
    sections.append(Section("Findings", findings or [Text("None.")], FINDINGS_SHEET, priority="always"))
    if outcome.gaps:
        sections.append(
            Section(
                "What could not be checked", [tables.gaps_table([outcome])], FINDINGS_SHEET, priority="always"
            )
        )
    sections += _policy_sections(policy)
    if (read := tables.read_table(job, outcome)).rows:
        blocks: list[Block] = [read]
        if outcome.scan_code and outcome.verdict != "fail":
            advice = (
                "Compare these values with the paper, and check that no line is missing. If they are right, "
            )
            blocks.append(Chips(f"{advice}audit again with --confirm {outcome.scan_code}", ()))
        sections.append(
            Section(
                "What was read", blocks, FINDINGS_SHEET, terminal=bool(outcome.scan_code), priority="always"
            )
        )
    data = {**audit_data([outcome], policy), "read": what_was_read(job)}
    return Report(f"Audit of {outcome.title}", headline(outcome), sections, data, outcome.verdict, job)


def batch_report(
    outcomes: Sequence[SheetAudit], policy: Policy, job: Job, read: Sequence[Job] = ()
) -> Report:
    """The report on several sheets. `job` has only the files and the notes.

    For the rotors of a single file, `read` has the job of each.
    """
    headings = [
        Heading("File"),
        Heading("Serial"),
        Heading("Verdict", "verdict"),
        Heading("Errors", "number"),
    ]
    headings += [Heading("Warnings", "number", terminal=False), Heading("Main reason")]
    is_one_folder = len({Path(outcome.name).parent for outcome in outcomes}) == 1
    rows = [
        (
            o.title if is_one_folder else o.name,
            o.serial,
            o.verdict,
            o.count("error"),
            o.count("warning"),
            _reason(o),
        )
        for o in outcomes
    ]
    advice = "To see the findings, audit one file, or write them all with -o audit.html."
    sections = [Section("Sheets", [Table(headings, rows), Chips(advice, ())]), *_policy_sections(policy)]
    for outcome in outcomes if read else ():
        sections.append(
            Section(f"Key figures of {outcome.title}", [tables.figures_table(outcome)], terminal=False)
        )
    sections += [
        Section("Findings", [tables.findings_table(outcomes)], FINDINGS_SHEET, terminal=bool(read)),
        Section("What could not be checked", [tables.gaps_table(outcomes)], "Not checked", terminal=False),
    ]
    kinds = Counter(map(_kind, outcomes))
    counts = ", ".join(f"{kinds[kind]} {words}" for kind, words in _COUNTED_AS.items() if kind in kinds)
    data = audit_data(outcomes, policy)
    if read:
        lines = zip(outcomes, map(what_was_read, read), strict=True)
        data["read"] = [{**line, "audited": outcome.name} for outcome, own in lines for line in own]
    digests = " ".join(sorted(outcome.digest for outcome in outcomes))
    return Report(
        "Audit of a batch",
        f"{counted(len(outcomes), 'sheet')}: {counts}.",
        sections,
        data,
        overall(outcome.verdict for outcome in outcomes),
        job,
        input_digest=hashlib.sha256(digests.encode()).hexdigest()[:16],
    )


def _reason(outcome: SheetAudit) -> str:
    """The main reason for a sheet's verdict, in a few words."""
    if outcome.could_not_be_read:
        return "could not be read"
    if outcome.verdict == "unknown":
        return f"needs {next(gap.missing for gap in outcome.gaps if gap.vital)}"
    return next((finding.rule.code for finding in outcome.findings if finding.severity != "note"), "")
