"""From the concepts in a value's labels, and the dimension of its unit, to what the value is.

Some meanings are vague, such as a bare `speed`. `inference` settles those from the rest of the form.
"""

from collections.abc import Sequence

from rotorplan.readers.forms.text.labels import FormLabel, joined
from rotorplan.readers.forms.text.units import Dimension, dimension_of
from rotorplan.readers.vocabulary.form_words import Concept

VAGUE = ("", "speed", "mass", "unbalance", "grade", "date", "vibration", "length")
_STRONGEST_FIRST = ("limit", "trial mass", "removal", "correction", "initial", "run", "residual")
"""Where a row and its column name different states: `Tolerance` under `As left` is a limit."""
_NOUNS: dict[Dimension, tuple[str, ...]] = {
    "angle": (Concept.ANGLE,),
    "speed": (Concept.SPEED,),
    "length": (Concept.RADIUS, Concept.DIAMETER, Concept.SPAN, Concept.CENTRE_OF_MASS, Concept.DISTANCE),
    "vibration": (Concept.VIBRATION,),
}


def unit_and_dimension(labels: Sequence[FormLabel]) -> tuple[str, Dimension]:
    """The unit that fits the quantity which the labels name. `Radius (mm)` under the heading `g` is a length."""
    units = [label.unit for label in labels if label.unit]
    if any(label.unit == "deg" or (label.says(Concept.ANGLE) and not label.unit) for label in labels):
        is_vector = any(
            label.says(Concept.ANGLE) and label.says(Concept.UNBALANCE, Concept.MASS) for label in labels
        )
        if not is_vector or not units or "deg" in units:
            return "deg", "angle"
    for label in labels:
        for dimension, nouns in _NOUNS.items():
            own = dimension_of(label.unit)
            is_named = label.says(*nouns) and not label.says(Concept.UNBALANCE) and dimension != "angle"
            fitting = [unit for unit in units if dimension_of(unit) == dimension]
            is_named = is_named and own in ("", dimension)
            has_no_other_unit = not label.says(Concept.MASS) and (not units or dimension == "length")
            if is_named and (fitting or has_no_other_unit):
                return (label.unit or (fitting[0] if fitting else "")), dimension
    if units:
        return units[0], dimension_of(units[0])
    whole = joined(labels)
    return "", "mass" if whole.says(Concept.MASS, Concept.LOAD) and not whole.says(Concept.UNBALANCE) else ""


def decide(layers: Sequence[FormLabel], unit: str, dimension: Dimension) -> str:
    """The meaning of a figure under several labels, the nearest first."""
    whole = joined(layers)
    if not unit and not whole.is_known and not whole.plane and dimension not in ("speed", "mass", "angle"):
        return "other" if whole.says(Concept.OTHER_QUANTITY) else ""
    each = [figure_meaning(layer, unit, dimension) for layer in layers]
    clear = [meaning for meaning in each if meaning not in VAGUE]
    together = figure_meaning(whole, unit, dimension)
    states = [meaning for meaning in _STRONGEST_FIRST if meaning in clear]
    if clear and clear[0] in states and together not in ("grade", "achieved grade", "required grade"):
        return states[0]
    return clear[0] if clear and clear[0] not in (*states, "other") else together


def figure_meaning(label: FormLabel, unit: str, dimension: Dimension) -> str:
    """What one label makes of a figure."""
    is_unbalance = label.says(Concept.UNBALANCE) and label.says(Concept.LIMIT, Concept.RESIDUAL)
    if label.says(Concept.GRADE) and unit in ("", "mms") and not (is_unbalance and not unit):
        return grade_meaning(label)
    if dimension == "angle":
        return "angle"
    if dimension == "speed":
        return _speed(label, unit)
    if dimension == "duration":
        return "interval" if label.says(Concept.CALIBRATION, Concept.VALID_UNTIL) else "other"
    if dimension == "specific" or (unit == "um" and label.says(Concept.SPECIFIC, Concept.UNBALANCE)):
        state = _state(label)
        return (
            f"specific {state}"
            if state in ("limit", "residual") and not label.says(Concept.EQUIPMENT)
            else "other"
        )
    is_weighed = dimension in ("unbalance", "mass") and label.says(
        Concept.UNBALANCE, Concept.MASS, Concept.RESIDUAL
    )
    if dimension == "percent" or (
        label.says(Concept.OTHER_QUANTITY) and dimension != "unbalance" and not is_weighed
    ):
        return "other"
    if dimension == "vibration":
        return _vibration(label, unit)
    if dimension == "length" or (not unit and label.says(Concept.POSITION) and label.plane):
        return _length(label)
    if dimension == "force":
        return "load" if label.says(Concept.LOAD, Concept.MASS) and label.says(Concept.BEARING) else "other"
    if dimension == "mass" and (weight := _weight(label, unit)):
        return weight
    return _unbalance(label, unit, dimension)


def grade_meaning(label: FormLabel) -> str:
    """Whether a grade was ordered, was worked to, or is said to have been reached."""
    if label.says(Concept.OTHER_QUANTITY) and not label.says(Concept.BALANCING, Concept.UNBALANCE):
        return "other"
    if label.says(Concept.COMPONENT):
        return "rotor.component_grade"
    if label.says(Concept.REQUIRED):
        return "required grade"
    if label.says(Concept.INITIAL) and not label.says(Concept.RESIDUAL):
        return "other"
    return (
        "achieved grade"
        if label.says(Concept.ACHIEVED, Concept.RESIDUAL) and not label.says(Concept.LIMIT)
        else "grade"
    )


def date_meaning(label: FormLabel) -> str:
    """What happens on a date."""
    if label.says(Concept.VALID_UNTIL):
        return "paperwork.calibration_due" if label.says(Concept.CALIBRATION) else "valid until"
    if label.says(Concept.CALIBRATION):
        return "paperwork.calibrated_on"
    if label.says(Concept.APPROVAL):
        return "paperwork.approved_on"
    if label.says(Concept.OTHER_DATE):
        return "other"
    is_balance = label.says(Concept.BALANCING, Concept.TRIAL) and not label.says(Concept.MACHINE)
    return "paperwork.balanced_on" if is_balance else "date"


def _speed(label: FormLabel, unit: str) -> str:
    if unit == "hz" and not label.says(Concept.SPEED, Concept.CRITICAL):
        return "frequency" if label.says(Concept.SERVICE, Concept.MAXIMUM) else "other"  # Of the supply.
    if label.says(Concept.CRITICAL):
        return "rotor.second_critical_rpm" if label.says(Concept.SECOND) else "rotor.first_critical_rpm"
    if label.says(Concept.OVERSPEED):
        is_in_service = (
            label.says(Concept.SERVICE) and not label.says(Concept.TRIAL, Concept.MAXIMUM) and label.is_known
        )
        return "speed" if is_in_service else "other"
    is_top = label.says(Concept.MAXIMUM, Concept.LIMIT) and not label.says(
        Concept.UNBALANCE, Concept.RESIDUAL
    )
    is_top &= label.says(Concept.SPEED, Concept.MAXIMUM)
    if label.says(Concept.MINIMUM) and not is_top:
        return "other"
    if label.says(Concept.SERVICE):
        return "top speed" if is_top else "service speed"
    if label.says(Concept.BALANCING) and label.says(Concept.MACHINE) and is_top:
        return "other"
    if label.says(Concept.RATED):
        return "rated speed"
    if label.says(Concept.BALANCING, Concept.TRIAL) and not label.says(Concept.GRADE):
        return "rotor.balancing_speed_rpm"
    return "top speed" if is_top else "speed"


def _state(label: FormLabel) -> str:
    """The part that an unbalance or a vibration plays; empty if the label does not say."""
    is_result = label.says(Concept.RESIDUAL, Concept.ACHIEVED)
    if label.says(Concept.TRIAL) and not is_result and not label.says(Concept.LIMIT, Concept.INITIAL):
        return "trial"
    is_highest = label.says(Concept.MAXIMUM) and not label.says(
        Concept.ACHIEVED, Concept.INITIAL, Concept.CORRECTION
    )
    if (label.says(Concept.LIMIT, Concept.REQUIRED) and not label.says(Concept.CORRECTION)) or is_highest:
        return "limit"
    if label.says(Concept.INITIAL):
        # In "After coating we found", it is the unknown words that say when.
        return "" if label.says(Concept.RESIDUAL) and not label.is_known else "initial"
    if label.says(Concept.RESIDUAL):
        return "limit" if label.says(Concept.LIMIT, Concept.BELOW) else "residual"
    if label.says(Concept.REMOVED, Concept.CORRECTION) and not (is_result and label.says(Concept.UNBALANCE)):
        return "limit" if label.says(Concept.LIMIT) else "correction"
    return "residual" if is_result else ""


def _vibration(label: FormLabel, unit: str) -> str:
    if unit in ("um", "mils", "mil") and not label.says(Concept.VIBRATION, Concept.INITIAL, Concept.TRIAL):
        return "length"  # A runout, an eccentricity or a vibration.
    if label.says(Concept.LIMIT, Concept.REQUIRED):
        return "vibration limit"
    return {"trial": "trial run", "initial": "initial vibration"}.get(_state(label), "vibration")


def _length(label: FormLabel) -> str:
    if label.says(Concept.CENTRE_OF_MASS):
        return "rotor.cm_z_mm"
    if label.says(Concept.SPAN):
        return "span"
    if label.says(Concept.RADIUS):
        return "radius"
    if label.says(Concept.DIAMETER):
        is_of_plane = label.says(Concept.CORRECTION, Concept.BALANCING) or (label.plane and label.is_known)
        return "diameter" if is_of_plane and not label.says(Concept.BEARING, Concept.ROTOR) else "length"
    if label.says(Concept.POSITION) and label.is_known:
        return "bearing position" if label.says(Concept.BEARING) else "position"
    return "length"


def _weight(label: FormLabel, unit: str) -> str:
    """The meaning of a mass that is not an unbalance at a radius; empty for one that may be."""
    is_heavy = unit in ("kg", "lb", "kgf")
    is_small = label.says(
        Concept.UNBALANCE, Concept.LIMIT, Concept.RESIDUAL, Concept.CORRECTION, Concept.REMOVED, Concept.TRIAL
    )
    is_small |= not is_heavy and label.says(
        Concept.INITIAL, Concept.ACHIEVED, Concept.MAXIMUM, Concept.REQUIRED
    )
    if is_small and not (
        is_heavy and label.says(Concept.ROTOR) and not label.says(Concept.CORRECTION, Concept.REMOVED)
    ):
        return "other" if unit in ("kg", "lb") and not label.says(Concept.UNBALANCE, Concept.RESIDUAL) else ""
    is_of_rotor = label.says(Concept.ROTOR, Concept.WHOLE_ROTOR)
    is_at_bearing = label.says(Concept.BEARING) or (is_heavy and label.plane and not is_of_rotor)
    is_at_bearing = is_at_bearing or (label.says(Concept.LOAD) and label.says(Concept.STATIC_OR_COUPLE))
    if is_at_bearing or (label.says(Concept.LOAD) and label.plane):
        return "load" if unit or label.plane else "other"
    if label.says(Concept.EQUIPMENT, Concept.COMPONENT) or (
        label.says(Concept.MACHINE, Concept.MAXIMUM) and not is_of_rotor
    ):
        return "gross mass" if is_of_rotor else "other"
    if is_of_rotor and (is_heavy or label.says(Concept.MASS)):
        return "rotor.mass_kg" if unit or label.is_known else "mass"
    if not unit and not (label.says(Concept.MASS) and label.is_known):
        return "other"
    return "mass" if is_heavy or (label.says(Concept.MASS) and not label.plane) else ""


def _unbalance(label: FormLabel, unit: str, dimension: Dimension) -> str:
    if label.says(Concept.UNCERTAINTY):
        return "paperwork.error_gmm" if dimension != "mass" and unit else "other"
    if label.says(Concept.REPEATABILITY):
        return "paperwork.repeatability_gmm" if dimension != "mass" else "other"
    state = _state(label)
    is_of_tooling = label.says(Concept.EQUIPMENT) and not label.says(
        Concept.LIMIT, Concept.ACHIEVED, Concept.INITIAL
    )
    if is_of_tooling and (not label.says(Concept.RESIDUAL) or label.says(Concept.MINIMUM, Concept.MACHINE)):
        return "other"
    if label.says(Concept.STATIC_OR_COUPLE) and not label.plane:
        return f"derived {state}"
    if state == "trial":
        is_reading = label.says(Concept.RUN) or (not unit and not label.says(Concept.MASS, Concept.UNBALANCE))
        return "trial run" if is_reading and not label.says(Concept.MASS) else "trial mass"
    if state == "correction" and label.says(Concept.REMOVED):
        return "removal"
    if state:
        return state
    if label.run is not None:
        return "run"
    return "unbalance" if unit or label.says(Concept.UNBALANCE, Concept.MASS) else ""
