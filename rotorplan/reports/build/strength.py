"""The harmonics of magnet strength, beside those of a random order."""

from typing import Any

from rotorplan.limits.assessment import Assessment
from rotorplan.reports.document import Block, Heading, Table, Text, Value
from rotorplan.reports.requirements import predicted_word

NO_CORRECTION = "A correction weight cannot reduce a strength harmonic."
OTHER_MAGNETS = (
    "Do not fit the magnets yet. Add spare magnets to the list and sort again, or agree on a higher limit."
)


def has_strength_fault(assessment: Assessment) -> bool:
    return any(check.verdict == "fail" for check in assessment.strength)


def strength_data(assessment: Assessment) -> list[dict[str, Any]]:
    return [
        {
            "row": harmonic.row,
            "order": harmonic.order,
            "percent": harmonic.percent,
            "random_percent": harmonic.random_percent,
            "limit_percent": harmonic.limit_percent,
            "verdict": check.verdict,
        }
        for harmonic, check in zip(assessment.harmonics, assessment.strength, strict=True)
    ]


def strength_blocks(assessment: Assessment) -> list[Block]:
    if not assessment.harmonics:
        return []
    sizes = [Heading(f"{title} %", "number") for title in ("Harmonic", "Random order", "Limit")]
    headings = [Heading("Row"), Heading("Order", "number", 0), *sizes, Heading("Verdict", "verdict")]
    rows: list[list[Value]] = [
        [
            each.row,
            each.order,
            each.percent,
            each.random_percent,
            each.limit_percent,
            predicted_word(check.verdict),
        ]
        for each, check in zip(assessment.harmonics, assessment.strength, strict=True)
    ]
    note = (
        "Each harmonic is a share of the row's total strength. "
        "For a random order, the table gives the root mean square with the same magnets."
    )
    return [Table(headings, rows, "Magnet strength"), Text(note, "note")]
