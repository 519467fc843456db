"""A plant's own severities and waivers."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rotorplan.auditing.catalogue import AUDIT_RULES
from rotorplan.auditing.rule import SEVERITIES, Severity
from rotorplan.job.errors import InputProblem, Place, refuse, suggestion
from rotorplan.readers.documents import parse_document
from rotorplan.readers.drafts import Log
from rotorplan.readers.files.workbook_stamp import check_version


@dataclass(frozen=True)
class Ruling:
    """A rule's new severity, or None if it is waived."""

    severity: Severity | None
    reason: str


Policy = Mapping[str, Ruling]


def read_policy(path: Path) -> Policy:
    """A file with one table a rule, which has a `reason` and either `severity` or `waive = true`."""
    content = dict(parse_document(path, Log()))
    check_version(content.pop("format_version", 1), Place(str(path)))
    refuse(
        InputProblem(message, Place(str(path), cell=f"[{code}]"))
        for code, entry in content.items()
        for message in _faults(code, entry)
    )
    return {code: Ruling(entry.get("severity"), entry["reason"].strip()) for code, entry in content.items()}


def _faults(code: str, entry: Any) -> Iterator[str]:
    if code not in AUDIT_RULES:
        yield f"there is no rule {code!r}. {suggestion(code, AUDIT_RULES)}"
    elif not isinstance(entry, dict) or set(entry) - {"reason"} not in ({"severity"}, {"waive"}):
        yield 'expected a reason, and either severity = "warning" or waive = true.'
    elif entry.get("waive", True) is not True or entry.get("severity", "note") not in SEVERITIES:
        yield f"write waive = true, or a severity of {', '.join(SEVERITIES)}."
    elif not isinstance(entry.get("reason"), str) or not entry["reason"].strip():
        yield 'a change to a rule needs its reason, which the report shows. Add reason = "...".'
