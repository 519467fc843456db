"""What follows for the rotor if one of two figures that contradict each other is the true one."""

from dataclasses import replace
from typing import Any

from rotorplan.auditing.rounding import figure
from rotorplan.auditing.sheet import Sheet
from rotorplan.auditing.verdicts import judged
from rotorplan.job.schema import Record


def with_values(sheet: Sheet, record: Record, **values: Any) -> Sheet:
    """The sheet with other values in one of its records."""
    kind = type(record)
    records = [replace(own, **values) if own is record else own for own in sheet.job.all(kind)]
    return Sheet(replace(sheet.read, job=sheet.job.having(kind, records)))


def consequence(sheet: Sheet) -> str:
    """The state of the rotor by the sheet's residuals, as a clause. It is empty if they cannot be judged."""
    residuals = [residual for residual in judged(sheet) if residual.limit.gmm]
    if not residuals:
        return ""
    worst = max(residuals, key=lambda residual: residual.gmm / residual.limit.gmm)
    if worst.verdict == "pass":
        return "the rotor is within its limits"
    return f"the rotor is over its limit ({worst}, against {figure(worst.limit.gmm)} g·mm)"


def if_either_is_true(*cases: tuple[str, Sheet]) -> str:
    """A sentence for each case. A case is a figure as it is written, and the sheet in which that figure is true."""
    clauses = [(written, consequence(sheet)) for written, sheet in cases]
    if len({clause for _, clause in clauses}) == 1 and clauses[0][1]:
        return f"With either figure, {clauses[0][1]}."
    return " ".join(f"If {written} is true, {clause}." for written, clause in clauses if clause)
