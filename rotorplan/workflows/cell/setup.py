"""What a rotor's procedure asks to have recorded: its shaft, its keys, the machine, and where the curves are."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rotorplan.auditing.rules.paperwork import CALIBRATION_DAYS
from rotorplan.job.model import Job
from rotorplan.job.tables.procedure_sheet import Paperwork
from rotorplan.records.overrides import Surprise
from rotorplan.records.rotor_history import RotorHistory
from rotorplan.records.weighing_checks import id_form

OF_THE_ROTOR, OF_THE_MACHINE = ("shaft_id", "key_convention"), ("machine", "calibrated_on")
LEFT_OUT = "leaving out the optional entries"
"""The step that is stored as done when a script has no line for the first optional prompt."""


def is_without_extras(build: RotorHistory) -> bool:
    """Whether a script left out the optional entries, or the first release made runs without asking for them."""
    has_left_out = any(entry.data["step"] == LEFT_OUT for entry in build.all("done"))
    return has_left_out or bool(build.last("run") and not build.last("setup"))


def recorded_setup(build: RotorHistory) -> Mapping[str, Any]:
    """Each field that was asked for. It is None if the operator skipped it."""
    entry = build.last("setup")
    return entry.data if entry else {}


def missing_fields(build: RotorHistory, spec: Job, fields: Sequence[str]) -> list[str]:
    known = {*recorded_setup(build), *(["key_convention"] if spec.rotor.key_convention else [])}
    return [name for name in fields if name not in known]


def usual_value(build: RotorHistory, spec: Job, earlier: Sequence[RotorHistory], name: str) -> str | None:
    """The value of the last rotor, or else of the spec. A calibration date holds only for the same machine."""
    stated = spec.one(Paperwork)
    sources = [
        *(recorded_setup(rotor) for rotor in reversed(earlier)),
        {"machine": stated.machine, "calibrated_on": stated.calibrated_on},
    ]
    if name == "calibrated_on":
        sources = [
            values
            for values in sources
            if values.get("machine") in (None, recorded_setup(build).get("machine"))
        ]
    if name in ("shaft_id", "curves"):
        return None
    return next((str(values[name]) for values in sources if values.get(name)), None)


def unusual_setup(
    name: str, value: str, usual: str | None, earlier: Sequence[RotorHistory]
) -> Iterator[Surprise]:
    if name == "shaft_id":
        shafts = {shaft: rotor.serial for rotor in earlier if (shaft := recorded_setup(rotor).get(name))}
        if value in shafts:
            yield Surprise("shaft-used", f"Shaft {value} is in rotor {shafts[value]}.")
        elif len(shafts) > 2 and id_form(value) not in map(id_form, shafts):
            yield Surprise(
                "id-unlike-series", f"{value} does not look like earlier shafts, such as {list(shafts)[-1]}."
            )
    elif name == "calibrated_on":
        if (datetime.date.today() - datetime.date.fromisoformat(value)).days > CALIBRATION_DAYS:
            yield Surprise("calibration-old", f"A calibration of {value} is more than a year old.")
    elif usual and value != usual:
        yield Surprise("setup-differs", f"The spec or the last rotor has {usual}, and this is {value}.")
