"""Running the rules over one sheet, and over a batch."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from rotorplan.auditing.catalogue import AUDIT_RULES
from rotorplan.auditing.evidence import sheet_acceptance
from rotorplan.auditing.gap import Gap
from rotorplan.auditing.key_figures import KeyFigure, key_figures
from rotorplan.auditing.policy import Policy
from rotorplan.auditing.rule import SEVERITIES, AuditRule, Fault, Severity
from rotorplan.auditing.rules.batch import identical_readings, marks
from rotorplan.auditing.rules.reading import READING_RULES
from rotorplan.auditing.sheet import Sheet
from rotorplan.job.errors import Place, listing
from rotorplan.job.units import squash
from rotorplan.limits.verdict import Acceptance
from rotorplan.readers.forms.submission import Submission
from rotorplan.standards.verdict import Verdict


@dataclass(frozen=True, slots=True)
class Finding:
    """`row` counts the records of `table` from 1. `ruling` is the plant's reason for a change or a waiver."""

    rule: AuditRule
    severity: Severity
    table: str
    row: int | None
    place: Place
    message: str
    stated: float | str | None
    right: float | str | None
    unit: str
    slip: str
    ruling: str = ""
    is_waived: bool = False

    @property
    def level(self) -> str:
        """The severity, or `waived`."""
        return "waived" if self.is_waived else self.severity


@dataclass
class SheetAudit:
    """All that is kept of one sheet."""

    name: str
    files: tuple[Path, ...]
    rotor: str | None
    serial: str | None
    digest: str
    raised: list[Finding] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    acceptance: Acceptance = field(default_factory=Acceptance)
    """The requirements on the rotor. The verdict below is on the sheet."""
    key_figures: list[KeyFigure] = field(default_factory=list)
    scan_code: str = ""
    """The code that confirms a scan, as long as nobody has confirmed it."""
    rejects_rotor: bool = False

    @property
    def title(self) -> str:
        """The name without its folder."""
        return Path(self.name).name

    @property
    def could_not_be_read(self) -> bool:
        """Whether it fails only because the file, or a part of it, could not be read."""
        errors = [finding.rule for finding in self.findings if finding.severity == "error"]
        return bool(errors) and all(rule in READING_RULES for rule in errors)

    @property
    def findings(self) -> list[Finding]:
        """The most severe first."""
        return sorted((f for f in self.raised if not f.is_waived), key=lambda f: SEVERITIES.index(f.severity))

    @property
    def waived(self) -> list[Finding]:
        return [finding for finding in self.raised if finding.is_waived]

    def count(self, severity: Severity) -> int:
        return sum(finding.severity == severity for finding in self.findings)

    @property
    def verdict(self) -> Verdict:
        """No waiver turns a sheet that was not understood into a pass."""
        return "fail" if self.count("error") else "unknown" if any(gap.vital for gap in self.gaps) else "pass"


class Auditor:
    """Takes sheets one at a time, and keeps only their findings and a few keys."""

    def __init__(self, policy: Policy) -> None:
        self._policy = policy
        self._outcomes: list[SheetAudit] = []
        self._marked: dict[tuple[str, str], list[tuple[SheetAudit, Finding]]] = {}

    def audit(self, name: str, files: Iterable[Path], submissions: Sequence[Submission]) -> list[SheetAudit]:
        """Audit each rotor of one sheet. Several rotors are numbered."""
        names = (
            [name] if len(submissions) == 1 else [f"{name}, rotor {k + 1}" for k in range(len(submissions))]
        )
        own_files = tuple(files)
        outcomes = [self._audit(own, own_files, read) for own, read in zip(names, submissions, strict=True)]
        self._outcomes += outcomes
        return outcomes

    def _audit(self, name: str, files: tuple[Path, ...], read: Submission) -> SheetAudit:
        sheet = Sheet(read)
        outcome = SheetAudit(name, files, sheet.rotor.name, sheet.rotor.serial, read.job.digest())
        outcome.scan_code = "" if read.is_confirmed else read.scan_code
        outcome.rejects_rotor = sheet.is_rejected
        stopped: dict[str, list[str]] = {}
        for rule in AUDIT_RULES.values():
            try:
                for found in rule.test(sheet) if rule.test else ():
                    if isinstance(found, Fault):
                        outcome.raised.append(self._finding(rule, found, sheet, outcome))
                    elif found not in outcome.gaps:
                        outcome.gaps.append(found)
            except (ValueError, ArithmeticError) as error:  # A sheet may hold what a calculation refuses.
                stopped.setdefault(str(error).partition("\n")[0], []).append(rule.code)
        outcome.gaps += (
            Gap(f"the rules {listing(codes)}", f"usable figures: {why}", vital=True)
            for why, codes in stopped.items()
        )
        with suppress(ValueError, ArithmeticError):  # A rule has reported it.
            outcome.acceptance = sheet_acceptance(sheet)
            outcome.key_figures = key_figures(sheet)
        for rule, key, fault in marks(sheet):
            finding = self._finding(rule, fault, sheet, outcome)
            self._marked.setdefault((rule.code, key), []).append((outcome, finding))
        return outcome

    def close(self) -> list[SheetAudit]:
        """Every sheet's outcome, with the findings between sheets."""
        for group in self._marked.values():
            for outcome, finding in group:
                others = [other for other, _ in group if other is not outcome]
                if finding.rule is identical_readings and (own := squash(outcome.serial or "")):
                    others = [other for other in others if squash(other.serial or "") != own]
                if others:
                    names = listing((other.title for other in others), 3)
                    outcome.raised.append(replace(finding, message=f"{finding.message} {names}."))
        return self._outcomes

    def _finding(self, rule: AuditRule, fault: Fault, sheet: Sheet, outcome: SheetAudit) -> Finding:
        table, row, place = fault.table, None, fault.place
        if record := fault.record:
            table, place = record.table.name, record.place(fault.column)
            row = next((k for k, own in enumerate(sheet.job.all(type(record)), 1) if own is record), None)
            if record.table.single and fault.column not in record.places:
                place = Place()  # What is missing has no cell.
        is_one_of_several = len(outcome.files) == 1 and outcome.name.startswith(f"{outcome.files[0]}, ")
        whole_file = Place(str(outcome.files[0]) if is_one_of_several else outcome.name)
        ruling = self._policy.get(rule.code)
        return Finding(
            rule,
            (ruling and ruling.severity) or rule.severity,
            table,
            row,
            place if place.file else whole_file,
            fault.message,
            fault.stated,
            fault.right,
            fault.unit,
            fault.slip,
            ruling.reason if ruling else "",
            is_waived=ruling is not None and ruling.severity is None,
        )
