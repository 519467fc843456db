"""From the concepts in a value's labels, and the dimension of its unit, to what the value is.

Some meanings are vague, such as a bare `speed`. `inference` settles those from the rest of the form.
"""

from collections.abc import Sequence

from rotorplan.readers.forms.text.labels import Label, joined
from rotorplan.readers.forms.text.units import Dimension, dimension_of
from rotorplan.readers.vocabulary import form_words as words

VAGUE = ("", "speed", "mass", "unbalance", "grade", "date", "vibration", "length")
_STRONGEST_FIRST = ("limit", "trial mass", "removal", "correction", "initial", "run", "residual")
"""Where a row and its column name different states: `Tolerance` under `As left` is a limit."""
_NOUNS: dict[Dimension, tuple[str, ...]] = {
    "angle": (words.ANGLE,),
    "speed": (words.SPEED,),
    "length": (words.RADIUS, words.DIAMETER, words.SPAN, words.CENTRE_OF_MASS, words.DISTANCE),
    "vibration": (words.VIBRATION,),
}


def unit_and_dimension(labels: Sequence[Label]) -> tuple[str, Dimension]:
    """The unit that fits the quantity which the labels name. `Radius (mm)` under the heading `g` is a length."""
    units = [label.unit for label in labels if label.unit]
    if any(label.unit == "deg" or (label.says(words.ANGLE) and not label.unit) for label in labels):
        is_vector = any(
            label.says(words.ANGLE) and label.says(words.UNBALANCE, words.MASS) for label in labels
        )
        if not is_vector or not units or "deg" in units:
            return "deg", "angle"
    for label in labels:
        for dimension, nouns in _NOUNS.items():
            own = dimension_of(label.unit)
            is_named = label.says(*nouns) and not label.says(words.UNBALANCE) and dimension != "angle"
            fitting = [unit for unit in units if dimension_of(unit) == dimension]
            is_named = is_named and own in ("", dimension)
            has_no_other_unit = not label.says(words.MASS) and (not units or dimension == "length")
            if is_named and (fitting or has_no_other_unit):
                return (label.unit or (fitting[0] if fitting else "")), dimension
    if units:
        return units[0], dimension_of(units[0])
    whole = joined(labels)
    return "", "mass" if whole.says(words.MASS, words.LOAD) and not whole.says(words.UNBALANCE) else ""


def decide(layers: Sequence[Label], unit: str, dimension: Dimension) -> str:
    """The meaning of a figure under several labels, the nearest first."""
    whole = joined(layers)
    if not unit and not whole.is_known and not whole.plane and dimension not in ("speed", "mass", "angle"):
        return "other" if whole.says(words.OTHER_QUANTITY) else ""
    each = [figure_meaning(layer, unit, dimension) for layer in layers]
    clear = [meaning for meaning in each if meaning not in VAGUE]
    together = figure_meaning(whole, unit, dimension)
    states = [meaning for meaning in _STRONGEST_FIRST if meaning in clear]
    if clear and clear[0] in states and together not in ("grade", "achieved grade", "required grade"):
        return states[0]
    return clear[0] if clear and clear[0] not in (*states, "other") else together


def figure_meaning(label: Label, unit: str, dimension: Dimension) -> str:
    """What one label makes of a figure."""
    is_unbalance = label.says(words.UNBALANCE) and label.says(words.LIMIT, words.RESIDUAL)
    if label.says(words.GRADE) and unit in ("", "mms") and not (is_unbalance and not unit):
        return grade_meaning(label)
    if dimension == "angle":
        return "angle"
    if dimension == "speed":
        return _speed(label, unit)
    if dimension == "duration":
        return "interval" if label.says(words.CALIBRATION, words.VALID_UNTIL) else "other"
    if dimension == "specific" or (unit == "um" and label.says(words.SPECIFIC, words.UNBALANCE)):
        state = _state(label)
        return (
            f"specific {state}"
            if state in ("limit", "residual") and not label.says(words.EQUIPMENT)
            else "other"
        )
    is_weighed = dimension in ("unbalance", "mass") and label.says(
        words.UNBALANCE, words.MASS, words.RESIDUAL
    )
    if dimension == "percent" or (
        label.says(words.OTHER_QUANTITY) and dimension != "unbalance" and not is_weighed
    ):
        return "other"
    if dimension == "vibration":
        return _vibration(label, unit)
    if dimension == "length" or (not unit and label.says(words.POSITION) and label.plane):
        return _length(label)
    if dimension == "force":
        return "load" if label.says(words.LOAD, words.MASS) and label.says(words.BEARING) else "other"
    if dimension == "mass" and (weight := _weight(label, unit)):
        return weight
    return _unbalance(label, unit, dimension)


def grade_meaning(label: Label) -> str:
    """Whether a grade was ordered, was worked to, or is said to have been reached."""
    if label.says(words.OTHER_QUANTITY) and not label.says(words.BALANCING, words.UNBALANCE):
        return "other"
    if label.says(words.COMPONENT):
        return "rotor.component_grade"
    if label.says(words.REQUIRED):
        return "required grade"
    if label.says(words.INITIAL) and not label.says(words.RESIDUAL):
        return "other"
    return (
        "achieved grade"
        if label.says(words.ACHIEVED, words.RESIDUAL) and not label.says(words.LIMIT)
        else "grade"
    )


def date_meaning(label: Label) -> str:
    """What happens on a date."""
    if label.says(words.VALID_UNTIL):
        return "paperwork.calibration_due" if label.says(words.CALIBRATION) else "valid until"
    if label.says(words.CALIBRATION):
        return "paperwork.calibrated_on"
    if label.says(words.APPROVAL):
        return "paperwork.approved_on"
    if label.says(words.OTHER_DATE):
        return "other"
    is_balance = label.says(words.BALANCING, words.TRIAL) and not label.says(words.MACHINE)
    return "paperwork.balanced_on" if is_balance else "date"


def _speed(label: Label, unit: str) -> str:
    if unit == "hz" and not label.says(words.SPEED, words.CRITICAL):
        return "frequency" if label.says(words.SERVICE, words.MAXIMUM) else "other"  # Of the supply.
    if label.says(words.CRITICAL):
        return "rotor.second_critical_rpm" if label.says(words.SECOND) else "rotor.first_critical_rpm"
    if label.says(words.OVERSPEED):
        is_in_service = (
            label.says(words.SERVICE) and not label.says(words.TRIAL, words.MAXIMUM) and label.is_known
        )
        return "speed" if is_in_service else "other"
    is_top = label.says(words.MAXIMUM, words.LIMIT) and not label.says(words.UNBALANCE, words.RESIDUAL)
    is_top &= label.says(words.SPEED, words.MAXIMUM)
    if label.says(words.MINIMUM) and not is_top:
        return "other"
    if label.says(words.SERVICE):
        return "top speed" if is_top else "service speed"
    if label.says(words.BALANCING) and label.says(words.MACHINE) and is_top:
        return "other"
    if label.says(words.RATED):
        return "rated speed"
    if label.says(words.BALANCING, words.TRIAL) and not label.says(words.GRADE):
        return "rotor.balancing_speed_rpm"
    return "top speed" if is_top else "speed"


def _state(label: Label) -> str:
    """The part that an unbalance or a vibration plays; empty if the label does not say."""
    is_result = label.says(words.RESIDUAL, words.ACHIEVED)
    if label.says(words.TRIAL) and not is_result and not label.says(words.LIMIT, words.INITIAL):
        return "trial"
    is_highest = label.says(words.MAXIMUM) and not label.says(words.ACHIEVED, words.INITIAL, words.CORRECTION)
    if (label.says(words.LIMIT, words.REQUIRED) and not label.says(words.CORRECTION)) or is_highest:
        return "limit"
    if label.says(words.INITIAL):
        return "initial"
    if label.says(words.RESIDUAL):
        return "limit" if label.says(words.LIMIT, words.BELOW) else "residual"
    if label.says(words.REMOVED, words.CORRECTION) and not (is_result and label.says(words.UNBALANCE)):
        return "limit" if label.says(words.LIMIT) else "correction"
    return "residual" if is_result else ""


def _vibration(label: Label, unit: str) -> str:
    if unit in ("um", "mils", "mil") and not label.says(words.VIBRATION, words.INITIAL, words.TRIAL):
        return "length"  # A runout, an eccentricity or a vibration.
    if label.says(words.LIMIT, words.REQUIRED):
        return "vibration limit"
    return {"trial": "trial run", "initial": "initial vibration"}.get(_state(label), "vibration")


def _length(label: Label) -> str:
    if label.says(words.CENTRE_OF_MASS):
        return "rotor.cm_z_mm"
    if label.says(words.SPAN):
        return "span"
    if label.says(words.RADIUS):
        return "radius"
    if label.says(words.DIAMETER):
        is_of_plane = label.says(words.CORRECTION, words.BALANCING) or (label.plane and label.is_known)
        return "diameter" if is_of_plane and not label.says(words.BEARING, words.ROTOR) else "length"
    if label.says(words.POSITION) and label.is_known:
        return "bearing position" if label.says(words.BEARING) else "position"
    return "length"


def _weight(label: Label, unit: str) -> str:
    """The meaning of a mass that is not an unbalance at a radius; empty for one that may be."""
    is_heavy = unit in ("kg", "lb", "kgf")
    is_small = label.says(
        words.UNBALANCE, words.LIMIT, words.RESIDUAL, words.CORRECTION, words.REMOVED, words.TRIAL
    )
    is_small |= not is_heavy and label.says(words.INITIAL, words.ACHIEVED, words.MAXIMUM, words.REQUIRED)
    if is_small and not (
        is_heavy and label.says(words.ROTOR) and not label.says(words.CORRECTION, words.REMOVED)
    ):
        return "other" if unit in ("kg", "lb") and not label.says(words.UNBALANCE, words.RESIDUAL) else ""
    is_of_rotor = label.says(words.ROTOR, words.WHOLE_ROTOR)
    is_at_bearing = label.says(words.BEARING) or (is_heavy and label.plane and not is_of_rotor)
    is_at_bearing = is_at_bearing or (label.says(words.LOAD) and label.says(words.STATIC_OR_COUPLE))
    if is_at_bearing or (label.says(words.LOAD) and label.plane):
        return "load" if unit or label.plane else "other"
    if label.says(words.EQUIPMENT, words.COMPONENT) or (
        label.says(words.MACHINE, words.MAXIMUM) and not is_of_rotor
    ):
        return "gross mass" if is_of_rotor else "other"
    if is_of_rotor and (is_heavy or label.says(words.MASS)):
        return "rotor.mass_kg" if unit or label.is_known else "mass"
    if not unit and not (label.says(words.MASS) and label.is_known):
        return "other"
    return "mass" if is_heavy or (label.says(words.MASS) and not label.plane) else ""


def _unbalance(label: Label, unit: str, dimension: Dimension) -> str:
    if label.says(words.UNCERTAINTY):
        return "paperwork.error_gmm" if dimension != "mass" and unit else "other"
    if label.says(words.REPEATABILITY):
        return "paperwork.repeatability_gmm" if dimension != "mass" else "other"
    state = _state(label)
    is_of_tooling = label.says(words.EQUIPMENT) and not label.says(words.LIMIT, words.ACHIEVED, words.INITIAL)
    if is_of_tooling and (not label.says(words.RESIDUAL) or label.says(words.MINIMUM, words.MACHINE)):
        return "other"
    if label.says(words.STATIC_OR_COUPLE) and not label.plane:
        return f"derived {state}"
    if state == "trial":
        is_reading = label.says(words.RUN) or (not unit and not label.says(words.MASS, words.UNBALANCE))
        return "trial run" if is_reading and not label.says(words.MASS) else "trial mass"
    if state == "correction" and label.says(words.REMOVED):
        return "removal"
    if state:
        return state
    if label.run is not None:
        return "run"
    return "unbalance" if unit or label.says(words.UNBALANCE, words.MASS) else ""
