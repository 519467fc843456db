"""Taking out of the readings what is not the rotor's unbalance: probe runout and the tooling's error."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from rotorplan.balancing.runs.model import Point, Run, SpeedGroup, as_speed_group
from rotorplan.job.errors import InputError, listing
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Balancing
from rotorplan.mechanics import vibration_units
from rotorplan.standards.iso21940_14 import separate_tooling_error

SLOW_ROLL_RUNOUT = "slow-roll runout"


def compensated(
    job: Job, group: SpeedGroup, aside: Sequence[Run]
) -> tuple[SpeedGroup, dict[str, dict[Point, complex]]]:
    """The stage without its index runs, and what was taken off its readings, by cause."""
    taken = {}
    if runout := _slow_roll(job, group, [run for run in aside if run.kind == "slow-roll" and run.is_started]):
        group, taken[SLOW_ROLL_RUNOUT] = _less(group, runout), runout
    if tooling := _tooling(job, group):
        group, taken["tooling error"] = _less(group, tooling), tooling
    return replace(group, runs=tuple(run for run in group.runs if run.kind != "index")), taken


def _less(group: SpeedGroup, error: Mapping[Point, complex]) -> SpeedGroup:
    runs = (replace(r, readings={p: v - error.get(p, 0) for p, v in r.readings.items()}) for r in group.runs)
    return replace(group, runs=tuple(runs))


def _slow_roll(job: Job, group: SpeedGroup, runs: Sequence[Run]) -> dict[Point, complex]:
    """Only a displacement probe sees runout."""
    probes = [
        p for p, unit in group.units.items() if vibration_units.quantity(unit) in (None, "displacement")
    ]
    if not runs or not probes:
        return {}
    slow = as_speed_group(job, runs)
    if not slow.has_phase or not group.has_phase:
        raise InputError(runs[0].problem("runout is a vector, so every reading needs its phase. Add them."))
    runout = {}
    for probe in probes:
        seen = [value for run in slow.runs for point, value in run.readings.items() if point.probe == probe]
        if not seen:
            message = (
                f"the slow roll has no complete reading of {probe}. Add it, with 0 if there is no runout."
            )
            raise InputError(runs[0].problem(message))
        factor = vibration_units.conversion(slow.units[probe], group.units[probe])
        if factor is None:
            raise InputError(
                runs[0].problem(f"the slow roll of {probe} is not in the unit of its readings. State both.")
            )
        runout[probe] = factor * sum(seen) / len(seen)
    return {point: runout[point.probe] for point in group.points if point.probe in runout}


def _tooling(job: Job, group: SpeedGroup) -> dict[Point, complex]:
    turned = [run for run in group.made if run.kind == "index"]
    if not turned:
        return {}
    reference = job.one(Balancing).index_reference
    if reference is None or not group.has_phase:
        raise InputError(
            turned[0].problem(
                "an index run needs phases, and must say what carries the angle reference, as the wrong choice "
                "swaps rotor and tooling. Set balancing.index_reference to rotor or to tooling."
            )
        )
    errors: dict[Point, list[complex]] = {point: [] for point in group.points}
    for run in turned:
        twins = [other for other in group.made if other.kind != "index" and other.on_g == run.on_g]
        for point, found in errors.items():
            straight = [twin.readings[point] for twin in twins if point in twin.readings]
            if straight and point in run.readings:
                found.append(
                    separate_tooling_error(sum(straight) / len(straight), run.readings[point], reference)[1]
                )
    if lacking := [point for point, found in errors.items() if not found]:
        raise InputError(
            turned[0].problem(
                f"{listing(lacking)} must be read both in the index run and in a run with the same weights "
                "that is not indexed. Add what is missing."
            )
        )
    return {point: sum(found) / len(found) for point, found in errors.items()}
