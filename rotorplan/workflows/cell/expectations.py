"""What the spec, the plan and the series expect of a runout, a measurement, a unit, a reading and a weight.

Each function yields the reasons to question an entry. The thresholds are ours. They are wide enough for the scatter
of good work, and narrow enough for a decimal point in the wrong place.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from statistics import median
from typing import Any

from rotorplan.balancing.runs.model import Point, plane_named
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Balancing, Weight
from rotorplan.job.tables.study import Tolerance
from rotorplan.limits.permissible_unbalance import allowances_if_complete
from rotorplan.mechanics import vibration_units
from rotorplan.mechanics.estimate.state import StageUpdate
from rotorplan.mechanics.stackup import stage_updates
from rotorplan.mechanics.uncertainty import RADIUS_95_PER_SIGMA
from rotorplan.records.overrides import Surprise
from rotorplan.records.parts import rotor_parts
from rotorplan.records.rotor_history import RotorHistory
from rotorplan.records.store import Store
from rotorplan.series.bias import differences
from rotorplan.series.series_rotor import same_point
from rotorplan.workflows.cell.next_run import StepRuns
from rotorplan.workflows.cell.partly_built import with_measurement_entry
from rotorplan.workflows.cell.runs import MadeRun, all_runs, made_runs, planned_job, speed_of, with_parts

FAR_ABOVE, FAR_BELOW = 5.0, 8.0
"""The factors by which an entry may be above the largest expected value, and below the smallest."""
LEAST_ROTORS = 3
USUAL_TIR_UM, SMALL_TIR_UM, LEAST_TIR_UM = 30.0, 12.0, 0.1
"""The largest runout that is not questioned with nothing to compare it with; the same among small runouts; and the
smallest that a dial can show."""
OTHER_MASS_FACTOR = 2.5
SERIES_FACTOR = 2.5
"""A measurement may differ from the stack-up by this many times the root mean square of the series."""


def _most_tir_um(known_um: Sequence[float]) -> float:
    """A runout that is large in itself gets less room, or an angle typed in its place would pass."""
    by_largest_um = max(SERIES_FACTOR * max(known_um), USUAL_TIR_UM)
    return max(min(FAR_ABOVE * median(known_um), by_largest_um), SMALL_TIR_UM)


def unusual_runout(
    spec: Job,
    build: RotorHistory,
    earlier: Sequence[RotorHistory],
    seat: str,
    tir_um: float,
    angle_deg: float,
) -> Iterator[Surprise]:
    own = [entry.data for entry in build.all("runout") if "tir_um" in entry.data]
    series = [e.data for rotor in earlier for e in rotor.all("runout") if "tir_um" in e.data]
    same_seat = [data["tir_um"] for data in series if data["on"] == seat]
    others = [data["tir_um"] for data in (*own, *series)] + [runout.tir_um for runout in spec.runouts]
    stated = next((line.max_tir_um for line in spec.all(Tolerance) if line.on == seat), None)
    if stated:
        most_um, source = stated, f"The spec allows {stated:g} um"
    elif len(same_seat) >= LEAST_ROTORS:
        most_um = _most_tir_um(same_seat)
        source = f"Earlier rotors had about {median(same_seat):.3g} um there"
    elif len(others) > 1 or any(other > USUAL_TIR_UM for other in others):
        most_um = _most_tir_um(others)
        source = f"The other seats have about {median(others):.3g} um"
    else:
        most_um, source = USUAL_TIR_UM, f"A machined seat seldom has more than {USUAL_TIR_UM:g} um"
    found = f"{seat} would run out by {tir_um:g} um."
    if tir_um > most_um:
        yield Surprise(
            "runout-large", f"{found} {source}. Check the decimal point, and that the angle comes last."
        )
    elif 0 < tir_um < LEAST_TIR_UM:
        yield Surprise("runout-small", f"{found} Check that the figure is not in mm or inches.")
    elif tir_um and own and (own[-1]["tir_um"], own[-1]["high_spot_deg"]) == (tir_um, angle_deg):
        yield Surprise("same-as-before", f"That is the same reading as for {own[-1]['on']}.")


def beside_stackup(store: Store, build: RotorHistory, data: Mapping[str, Any]) -> StageUpdate:
    """A measurement of the partly built rotor that is not yet stored, beside what the stack-up expects."""
    job = with_parts(planned_job(build), build, rotor_parts(store, build.serial))
    return next(one for one in stage_updates(with_measurement_entry(job, data)) if one.stage == data["stage"])


def _series_difference_gmm(earlier: Sequence[RotorHistory], stage: str | None) -> float | None:
    """The root mean square by which earlier rotors differed from their stack-up, at this stage or built blind."""
    sizes_gmm: list[float] = []
    for rotor in earlier:
        if measurements := rotor.all("measurement"):
            sizes_gmm += [e.data["difference_gmm"] for e in measurements if e.data["stage"] == stage][:1]
        elif found := differences(rotor.all("signature")[-1]):
            sizes_gmm.append(max(map(abs, found.values())))
    return math.hypot(*sizes_gmm) / math.sqrt(len(sizes_gmm)) if sizes_gmm else None


def unusual_measurement(update: StageUpdate, earlier: Sequence[RotorHistory]) -> Iterator[Surprise]:
    """A measurement that is far from both the stack-up and the series, or that has one reading twice."""
    readings = list(update.measured.values())
    if len(set(readings)) < len(readings) and readings[0]:
        yield Surprise("same-as-before", f"{' and '.join(update.measured)} would have the same reading.")
    at = max(update.differences, key=lambda name: abs(update.differences[name]))
    difference_gmm, usual_gmm = abs(update.differences[at]), RADIUS_95_PER_SIGMA * update.sigmas_gmm[at]
    if (series_gmm := _series_difference_gmm(earlier, update.stage)) is not None:
        usual_gmm = max(usual_gmm, SERIES_FACTOR * series_gmm)
    if update.is_surprising and difference_gmm > usual_gmm:
        yield Surprise(
            "measurement-far",
            f"{at} would differ from the stack-up by {difference_gmm:.3g} g·mm, and up to {usual_gmm:.3g} g·mm is "
            "usual. Check the decimal point, the unit, the zero mark, the direction of the angles and which parts "
            "are fitted.",
        )


def expected_unit(state: StepRuns, earlier: Sequence[RotorHistory]) -> tuple[str, str] | None:
    """The unit of a step's readings, and where it comes from: the last rotor's step, the spec, or an earlier step."""
    if state.step["kind"] == "recheck":  # It is made on the machine on which the low-speed step passed.
        for run in [run for run in all_runs(state.build) if run.step == "low-speed"][-1:]:
            return run.unit, "as at low speed"
    for rotor in reversed(earlier):
        if runs := [run for run in made_runs(rotor) if run.step == state.step["kind"]]:
            return runs[-1].unit, f"as on {rotor.serial}"
    for unit, source in (
        (state.job.one(Balancing).unit, "as in the spec"),
        *((run.unit, "as before") for run in state.runs[-1:]),
    ):
        if unit and (state.step["kind"] == "low-speed" or vibration_units.quantity(unit) != "unbalance"):
            return unit, source
    return None


def _sizes(
    runs: Sequence[MadeRun], speed_rpm: float | None, unit: str, probe: str | None = None
) -> list[float]:
    """The amplitudes of some runs at a speed, in `unit`."""
    return [
        entry.data["amplitude"] * factor
        for run in runs
        if (factor := vibration_units.conversion(run.unit, unit))
        for point, entry in run.readings.items()
        if same_point(point, Point(probe or point.probe, speed_rpm))
    ]


def _planned_size(state: StepRuns, run: MadeRun, point: Point) -> float | None:
    """The largest reading that the plan expects of this run at a speed, in the run's unit."""
    job = state.job
    if per_gmm := vibration_units.conversion("gmm", run.unit):
        allowed, plan = allowances_if_complete(job), state.build.last("plan")
        if not (allowed and plan):
            return None
        trials = (w for w in run.weights if w.kind == "trial")
        added_gmm = sum(w.mass_g * radius for w in trials if (radius := plane_named(job, w.plane).radius_mm))
        predicted_gmm = max((size for size, _ in plan.data["predicted"].values()), default=0)
        return float(per_gmm * (allowed.total_gmm + predicted_gmm + added_gmm))
    planned = run.entry.data.get("planned") if run.kind == "trial" else f"{state.word} 0"
    sizes_um = [
        size_um
        for name, speed_rpm, size_um in state.step.get("expected_um", ())
        if name == planned and speed_rpm == point.speed_rpm
    ]
    per_um = vibration_units.conversion("um_pk", run.unit)
    return max(sizes_um) * per_um if sizes_um and per_um else None


def unusual_reading(
    state: StepRuns,
    earlier: Sequence[RotorHistory],
    run: MadeRun,
    point: Point,
    amplitude: float,
    phase_deg: float,
) -> Iterator[Surprise]:
    """A reading far from all that this rotor, its plan and its series give at that speed, or one typed twice.

    A smaller mistake shows only once the runs are compared with each other, as a doubt of the balancing.
    """
    found = f"{point} would read {amplitude:g} {run.unit}."
    last = next((entry.data for at, entry in reversed([*run.readings.items()]) if at != point), None)
    if amplitude and last and (last["amplitude"], last["phase_deg"]) == (amplitude, phase_deg):
        yield Surprise("same-as-before", f"That is the same reading as for {last['probe']} before it.")
    if run.kind == "curve":
        yield from _step_in_curve(run, point, amplitude, found)
        return
    others = [other for other in state.alike if other.entry.id != run.entry.id]
    series = [other for rotor in earlier for other in made_runs(rotor) if other.step == run.step]
    own, planned = _sizes(others, point.speed_rpm, run.unit), _planned_size(state, run, point)
    like = _sizes([other for other in series if other.kind == run.kind], point.speed_rpm, run.unit)
    sizes = [*own, *like, *filter(None, [planned])]
    # The rotor's own runs without a trial mass say nothing of what a trial mass will do.
    has_basis = planned or len(like) >= 2 * LEAST_ROTORS or (own and run.kind != "trial")
    if has_basis and amplitude > FAR_ABOVE * max(sizes):
        yield Surprise(
            "reading-large",
            f"{found} The plan and earlier runs give up to {max(sizes):.3g}. Check the decimal point and the unit.",
        )
    firsts = _sizes([o for o in series if o.kind == "reference"], point.speed_rpm, run.unit, point.probe)
    if (
        run.kind == "reference"
        and not others
        and not state.build.last("measurement")  # A rotor that was sorted against one should read little.
        and len(firsts) >= LEAST_ROTORS
        and amplitude * FAR_BELOW < min(firsts)
    ):
        yield Surprise(
            "reading-small",
            f"{found} Earlier rotors had {min(firsts):.3g} or more. Check the decimal point, the unit and the probe.",
        )


def _step_in_curve(run: MadeRun, point: Point, amplitude: float, found: str) -> Iterator[Surprise]:
    """The speeds of a curve are so close that a reading is like the one before it."""
    near = [
        entry.data["amplitude"]
        for at, entry in run.readings.items()
        if at.probe == point.probe and at != point and abs(speed_of(at) / speed_of(point) - 1) < 0.03
    ]
    if near and not near[-1] / FAR_ABOVE <= amplitude <= near[-1] * FAR_ABOVE:
        yield Surprise(
            "reading-jumps", f"{found} At the speed before, it was {near[-1]:g}. Check the decimal point."
        )


def unusual_weight(job: Job, given: Weight, advised_g: float | None, where: str) -> Iterator[Surprise]:
    """`advised_g` is what the screen asked for at that place, or None if it did not name the place."""
    most_g = plane_named(job, given.plane).max_mass_g
    if most_g is not None and given.mass_g > most_g:
        yield Surprise(
            "weight-above-limit", f"{given.plane} may take {most_g:g} g, and this is {given.mass_g:g} g."
        )
    if advised_g is None:
        yield Surprise(
            "weight-elsewhere",
            f"The correction has nothing in {where}. This weight would be recorded in addition to the others. "
            "If a weight went into the wrong hole, use move: see help.",
        )
    elif (
        given.mass_g
        and advised_g
        and not 1 / OTHER_MASS_FACTOR <= given.mass_g / advised_g <= OTHER_MASS_FACTOR
    ):
        yield Surprise(
            "weight-differs", f"{advised_g:.4g} g was asked for in {where}, and this is {given.mass_g:g} g."
        )
