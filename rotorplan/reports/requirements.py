"""The requirements with their evidence, as a table and as JSON."""

from typing import Any

from rotorplan.limits.verdict import Acceptance, JudgedRequirement
from rotorplan.reports.document import Heading, Section, Table, Value
from rotorplan.standards.verdict import Verdict


def _line_data(line: JudgedRequirement) -> dict[str, Any]:
    requirement, evidence = line.requirement, line.deciding
    check = evidence.check if evidence else None
    return {
        "kind": requirement.kind,
        "at": requirement.at,
        "speed_rpm": requirement.speed_rpm,
        "limit": requirement.limit,
        "unit": requirement.unit,
        "actual": check.actual if check else None,
        "uncertainty": check.uncertainty if check else None,
        "utilisation": check.utilisation if check else None,
        "evidence": evidence.source if evidence and evidence.source else None,
        "missing": line.missing,
        "verdict": line.verdict,
    }


def requirements_data(acceptance: Acceptance) -> list[dict[str, Any]]:
    return [_line_data(line) for line in acceptance.lines]


def predicted_word(verdict: Verdict) -> str | None:
    """A predicted value is within or outside its limit. Only a measured value passes."""
    return {"pass": "within", "fail": "outside", "unknown": None}[verdict]


def requirements_sections(acceptance: Acceptance, is_predicted: bool = False) -> list[Section]:
    """The terminal leaves the table out, because the headline names what is missing."""
    rows: list[list[Value]] = [
        [
            f"{line['kind']}: {line['at']}",
            None if line["utilisation"] is None else 100 * line["utilisation"],
            (is_predicted and predicted_word(line["verdict"])) or line["verdict"],
            line["missing"] or line["evidence"],
        ]
        for line in requirements_data(acceptance)
    ]
    headings = [Heading("Requirement"), Heading("Used %", "number", 0), Heading("Verdict", "verdict")]
    table = Table([*headings, Heading("Evidence, or what is missing")], rows)
    return [Section("Requirements", [table], terminal=False)] if rows else []
