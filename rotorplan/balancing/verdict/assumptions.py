"""What a verdict leaves unjudged, and what was taken for granted on the way to it."""

from collections.abc import Iterator, Sequence

from rotorplan.balancing.result import BalanceResult
from rotorplan.balancing.runs.compensation import SLOW_ROLL_RUNOUT
from rotorplan.balancing.runs.model import SpeedGroup
from rotorplan.job.errors import listing
from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import probe_angle_warning
from rotorplan.limits.vibration import vibration_limit
from rotorplan.mechanics import vibration_units

NARROW = 0.7
"""Above this share of a limit, one noisy reading may have passed by luck."""


def verdict_notes(job: Job, result: BalanceResult, planned: Sequence[SpeedGroup]) -> Iterator[str]:
    if not result.groups:
        return
    current = result.groups[-1]
    group, influence = current.group, current.influence
    if not current.run_needed and not result.method.uses_run_down:
        yield from current.state.gaps if result.allowances else ()
    if influence and (left := [point for point in group.points if point not in influence.points]):
        yield f"There are no coefficients for {listing(left, 4)}, so that is left out. It needs new trial runs."
    if idle := [p.probe for p in group.made[0].rows if p.probe not in group.units]:
        yield f"No run has a reading of {listing(dict.fromkeys(idle))}."
    if len({vibration_units.quantity(unit) for unit in group.units.values()}) > 1:
        yield "The probes read different quantities, whose numbers are compared as they are. Weigh them in targets."
    is_unbalance = all(vibration_units.quantity(unit) == "unbalance" for unit in group.units.values())
    if (
        vibration_limit(job)
        and current.state.readings
        and not current.state.vibration
        and not is_unbalance
        and not current.state.rigid
    ):
        yield "The shaft vibration is not judged. That needs a displacement with its unit and measure (um_pk)."
    yield from _skipped_steps(result, planned)
    if current.run_needed and any(residual.check(job).verdict == "fail" for residual in result.rigid_now):
        yield "The low-speed balance fails. Correct it before the rotor is run up any further."
    is_narrow = any(
        mode.check.utilisation > NARROW and not mode.noise_gmm
        for mode in current.state.modal
        if mode.check.utilisation is not None
    )
    if result.verdict == "pass" and is_narrow:
        yield "The modal unbalance is near its limit, and the probes' noise is not stated. State rotor.noise_um."
    reads_shaft = any(vibration_units.quantity(unit) == "displacement" for unit in group.units.values())
    is_corrected = any(group.made[-1].fitted_g.values())
    if (
        result.verdict == "pass"
        and reads_shaft
        and is_corrected
        and SLOW_ROLL_RUNOUT not in current.taken_off
    ):
        yield (
            "There is no slow-roll run. If the probes read the shaft, the weights also cancel its runout, and the "
            "true unbalance is larger than it seems. Add a run named 'slow roll'."
        )
    if job.rotor.housing_group and any(
        each.is_housing and group.made[-1].rows[each.point].overall is None
        for each in current.state.vibration
        if each.point in group.made[-1].rows
    ):
        yield "The zones are for unfiltered vibration, and only the once-per-turn part was read. Add readings.overall."


def _skipped_steps(result: BalanceResult, planned: Sequence[SpeedGroup]) -> Iterator[str]:
    made = [run.name for group in planned for run in group.made]
    for run in (run for group in planned for run in group.runs):
        if not made or run.name == made[-1]:
            break
        if run.kind in ("reference", "recheck") and not run.is_started and run.name != result.next.run:
            yield f"Run {run.name!r} is blank, so that step is not judged."
    for earlier in result.groups[:-1]:
        if result.allowances and earlier.state.verdict == "unknown":
            yield f"The step that begins with run {earlier.group.made[0].name!r} is not complete enough to be judged."


def angle_assumptions(job: Job, result: BalanceResult) -> Iterator[str]:
    """The defaults that turn the angle of the correction if they are wrong."""
    influence = result.groups[-1].influence if result.groups else None
    if result.correction is None or result.verdict == "pass":
        return
    if result.method.uses_run_down or (influence and influence.origin == "model"):
        yield from filter(None, [probe_angle_warning(job.probes)])
