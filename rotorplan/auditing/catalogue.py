"""Every rule, in the order in which they are run and listed."""

from rotorplan.auditing.rule import AuditRule
from rotorplan.auditing.rules import (
    batch,
    build,
    corrections,
    grams,
    limits,
    paperwork,
    reading,
    residuals,
    runs,
    six_point,
    speeds,
    statements,
    steps,
    vibration,
)

SUBJECTS = {
    module: [value for value in vars(module).values() if isinstance(value, AuditRule)]
    for module in (
        reading,
        limits,
        grams,
        statements,
        steps,
        speeds,
        runs,
        corrections,
        residuals,
        six_point,
        vibration,
        build,
        paperwork,
        batch,
    )
}
AUDIT_RULES = {rule.code: rule for rules in SUBJECTS.values() for rule in rules}


def rules_page() -> str:
    """docs/reference/audit-rules.md."""
    lines = [
        "# Audit rules\n",
        "This page is generated from the rules by `python tools/regenerate.py`. The codes are stable.",
        "[Auditing sheets](../guides/quality-engineer.md) says how to change a rule's severity or waive it.",
    ]
    for subject, rules in SUBJECTS.items():
        lines += [
            f"\n## {subject.__doc__}\n",
            "| Code | Severity | Fires when | Remedy | Source |",
            "|---|---|---|---|---|",
        ]
        lines += [f"| `{r.code}` | {r.severity} | {r.meaning} | {r.remedy} | {r.source} |" for r in rules]
    return "\n".join(lines) + "\n"
