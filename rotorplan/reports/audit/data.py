"""The JSON fields of an audit."""

from collections.abc import Sequence
from typing import Any

from rotorplan.auditing.auditor import Finding, SheetAudit
from rotorplan.auditing.catalogue import RULES
from rotorplan.auditing.policy import Policy
from rotorplan.auditing.rule import SEVERITIES
from rotorplan.job.errors import Place
from rotorplan.job.model import Job


def _place_data(place: Place) -> dict[str, str | None]:
    return {"file": place.file, "sheet": place.sheet or None, "cell": place.cell or None}


def _finding_data(outcome: SheetAudit, f: Finding) -> dict[str, Any]:
    return {
        "rule": f.rule.code,
        "severity": f.severity,
        "table": f.table or None,
        "row": f.row,
        "message": f.message,
        "stated": f.stated,
        "right": f.right,
        "unit": f.unit or None,
        "slip": f.slip or None,
        "remedy": f.rule.remedy,
        "source": f.rule.source,
        "ruling": f.ruling or None,
        "audited": outcome.name,
        **_place_data(f.place),
    }


def audit_data(outcomes: Sequence[SheetAudit], policy: Policy) -> dict[str, Any]:
    return {
        "rules_checked": len(RULES),
        "sheets": [
            {"audited": o.name, "rotor": o.rotor, "serial": o.serial, "verdict": o.verdict}
            | {f"{severity}s": o.count(severity) for severity in SEVERITIES}
            for o in outcomes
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
    return [
        {"table": name, "row": k, "column": column, "value": value, **_place_data(record.places[column])}
        for name, records in job.tables.items()
        for k, record in enumerate(records, 1)
        for column, value in ((c, getattr(record, c)) for c in record.table.columns if c in record.places)
        if value is not None and value is not False
    ]
