"""Vibration"""

import math

from rotorplan.auditing.gap import Gap
from rotorplan.auditing.rounding import exceeds, figure, named_slip, unit_slips
from rotorplan.auditing.rule import OWN_FIGURES, Fault, Found, rule
from rotorplan.auditing.sheet import Sheet
from rotorplan.job.tables.procedure_sheet import StatedVibration
from rotorplan.limits.vibration import limit_in_unit
from rotorplan.mechanics.vibration_units import conversion, symbol, um_peak
from rotorplan.standards import iso14839

PEAKS = "peak and peak-to-peak were mixed up"


def _right_limit(sheet: Sheet, line: StatedVibration, unit: str | None) -> tuple[float, str] | None:
    """In that unit, with its source."""
    return limit_in_unit(sheet.job, line.at, unit, line.speed_rpm)


@rule(
    "vibration-limit-too-high",
    "error",
    f"{iso14839.SOURCE}; API 617",
    "State the right limit with its measure.",
)
def vibration_limit_too_high(sheet: Sheet) -> Found:
    """A vibration limit is above the spec's, or for the shaft above API's or 0.3 of the clearance. Named mistakes: peak
    for peak-to-peak or rms, and factors of units."""
    for line in (line for line in sheet.job.all(StatedVibration) if line.limit):
        stated, unit = line.required("limit"), symbol(line.limit_unit)
        if (found := _right_limit(sheet, line, line.limit_unit)) is None:
            yield Gap("the vibration limit", "its unit and measure, and a clearance or a limit in the spec")
        elif exceeds(stated, right := found[0]):
            slips = [(2 * right, PEAKS), (math.sqrt(2) * right, "peak and rms were mixed up")]
            slips += [(math.sqrt(8) * right, "peak-to-peak and rms were mixed up"), *unit_slips(right)]
            message = (
                f"The vibration limit is {figure(stated)} {unit}, "
                f"and should be {figure(right)} {unit} ({found[1]})."
            )
            yield Fault(message, line, "limit", stated, right, unit, named_slip(stated, slips))


@rule(
    "vibration-above-limit",
    "error",
    OWN_FIGURES,
    "Hold the rotor, balance it again, and correct the verdict.",
)
def vibration_above_limit(sheet: Sheet) -> Found:
    """A vibration is above its limit once both are in one unit and measure, and is not marked as a fail."""
    for line in sheet.job.all(StatedVibration):
        if line.amplitude is None or line.verdict == "fail":
            continue
        limits, factor = [], conversion(line.limit_unit, line.unit)
        sizes = [um_peak(unit, line.speed_rpm) for unit in (line.limit_unit, line.unit)]
        if line.limit and (factor := factor or (sizes[0] and sizes[1] and sizes[0] / sizes[1])):
            limits.append(line.limit * factor)
        if (found := _right_limit(sheet, line, line.unit)) and (not limits or exceeds(limits[0], found[0])):
            limits.append(found[0])
        if not limits:
            yield Gap(f"the vibration at {line.at}", "a limit, and the unit and measure of both", vital=True)
        elif line.amplitude > min(limits) * (1 + 1e-9):
            unit = symbol(line.unit)
            message = f"{figure(line.amplitude)} {unit} is above the vibration limit of {figure(min(limits))} {unit}."
            is_bare = line.unit != line.limit_unit and line.limit is not None and line.amplitude <= line.limit
            slip = (PEAKS if factor == 0.5 else "the bare numbers were compared") * is_bare
            yield Fault(message, line, "amplitude", line.verdict or "no verdict", "fail", slip=slip)


@rule(
    "vibration-measure-missing", "warning", OWN_FIGURES, "Write the unit in full, such as µm pk or mils pp."
)
def vibration_measure_missing(sheet: Sheet) -> Found:
    """A vibration or its limit does not say whether it is peak, peak-to-peak or rms."""
    for line in sheet.job.all(StatedVibration):
        for column, unit in (("limit", line.limit_unit), ("amplitude", line.unit)):
            if getattr(line, column) is not None and not (unit or "").endswith(("_pk", "_pp", "_rms")):
                yield Fault(f"The {column} at {line.at} has no measure: pk, pp or rms.", line, column, unit)
