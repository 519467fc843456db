"""The balance grade that a sheet's residual unbalances amount to."""

from rotorplan.auditing.places import PlaceAllowance
from rotorplan.auditing.rounding import exceeds, slack
from rotorplan.auditing.sheet import Sheet
from rotorplan.job.tables.procedure_sheet import StatedLimit, StatedResidual
from rotorplan.job.units import squash
from rotorplan.mechanics import body
from rotorplan.standards import iso21940_11 as iso


def _larger_gmm(sheet: Sheet, line: StatedResidual, gmm: float) -> float:
    """Where a mass at its radius contradicts the stated unbalance, the larger of the two counts."""
    radius_mm = sheet.places.radius_mm(line)
    if (
        line.mass_g
        and radius_mm
        and exceeds((line.mass_g - slack(line.mass_g)) * radius_mm, gmm + slack(gmm))
    ):
        return line.mass_g * radius_mm
    return gmm


def rigid_residuals(sheet: Sheet, at: str = "") -> list[tuple[StatedResidual, float]]:
    """The residuals of the assembled rotor at low speed, in g·mm: those at one place, or one complete set."""
    for kinds in (("plane", "loose"), ("bearing",), ("rotor",)):
        found = [
            (line, _larger_gmm(sheet, line, gmm))
            for line in sheet.residuals
            if sheet.places.resolve(line)[0] in kinds and (gmm := sheet.places.gmm(line)) is not None
            if not at or squash(line.at) == squash(at)
        ]
        if found:
            return found
    return []


def grade_of_unbalance(sheet: Sheet, unbalance_gmm: float) -> float | None:
    """The grade in mm/s that allows the whole rotor exactly this unbalance."""
    mass_kg, speed_rpm = body.mass_kg(sheet.job), sheet.rotor.speed_rpm
    return unbalance_gmm / iso.permissible_gmm(1, mass_kg, speed_rpm) if mass_kg and speed_rpm else None


def achieved_grade(sheet: Sheet, at: str = "") -> float | None:
    """The finest grade at which every residual, or the one at a place, is within its share of the allowance."""
    total = sheet.places.allowed(StatedLimit(at="rotor"))
    grades = []
    for line, gmm in rigid_residuals(sheet, at):
        share = sheet.places.allowed(line)
        if not isinstance(share, PlaceAllowance) or not isinstance(total, PlaceAllowance) or not share.gmm:
            return None
        grades.append(grade_of_unbalance(sheet, gmm * total.gmm / share.gmm))
    return max((grade for grade in grades if grade is not None), default=None)
