"""The JSON fields of an audit."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from rotorplan.auditing.auditor import Finding, SheetAudit
from rotorplan.auditing.catalogue import AUDIT_RULES
from rotorplan.auditing.policy import Policy
from rotorplan.auditing.rule import SEVERITIES
from rotorplan.job.errors import Place
from rotorplan.job.model import Job
from rotorplan.reports.requirements import requirements_data


def _place_data(place: Place) -> dict[str, str | None]:
    return {"file": place.file, "sheet": place.sheet or None, "cell": place.cell or None}


def _finding_data(outcome: SheetAudit, finding: Finding) -> dict[str, Any]:
    return {
        "rule": finding.rule.code,
        "severity": finding.severity,
        "table": finding.table or None,
        "row": finding.row,
        "message": finding.message,
        "stated": finding.stated,
        "right": finding.right,
        "unit": finding.unit or None,
        "slip": finding.slip or None,
        "remedy": finding.rule.remedy,
        "source": finding.rule.source,
        "ruling": finding.ruling or None,
        "audited": outcome.name,
        **_place_data(finding.place),
    }


def _sheet_data(outcome: SheetAudit) -> dict[str, Any]:
    return {
        "audited": outcome.name,
        "files": [str(path) for path in outcome.files],
        "rotor": outcome.rotor,
        "serial": outcome.serial,
        "verdict": outcome.verdict,
        **{f"{severity}s": outcome.count(severity) for severity in SEVERITIES},
        "could_not_be_read": outcome.could_not_be_read,
        "confirm_code": outcome.scan_code or None,
    }


def audit_data(outcomes: Sequence[SheetAudit], policy: Policy) -> dict[str, Any]:
    """The fields that the JSON has for one sheet and for a batch alike."""
    return {
        "rules_checked": len(AUDIT_RULES),
        "sheets": [_sheet_data(outcome) for outcome in outcomes],
        "key_figures": [{"audited": o.name, **asdict(line)} for o in outcomes for line in o.key_figures],
        "requirements": [
            {"audited": o.name, **line} for o in outcomes for line in requirements_data(o.acceptance)
        ],
        "findings": [_finding_data(o, finding) for o in outcomes for finding in o.findings],
        "waived": [_finding_data(o, finding) for o in outcomes for finding in o.waived],
        "not_checked": [
            {"audited": o.name, "what": gap.what, "missing": gap.missing, "bars_pass": gap.vital}
            for o in outcomes
            for gap in o.gaps
        ],
        "policy": [
            {"rule": code, "severity": r.severity or "waived", "reason": r.reason}
            for code, r in policy.items()
        ],
    }


def what_was_read(job: Job) -> list[dict[str, Any]]:
    """Every value with the cell that it came from."""
    lines = []
    for name, records in job.tables.items():
        for number, record in enumerate(records, 1):
            for column in record.table.columns:
                value = getattr(record, column)
                if column in record.places and value is not None and value is not False:
                    place = _place_data(record.places[column])
                    lines.append({"table": name, "row": number, "column": column, "value": value, **place})
    return lines
