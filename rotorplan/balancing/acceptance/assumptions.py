"""What a verdict leaves unjudged, and what was taken for granted on the way to it."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from rotorplan.balancing.runs.model import SpeedGroup
from rotorplan.job.errors import listing
from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import probe_angle_warning
from rotorplan.limits.vibration import vibration_limit
from rotorplan.mechanics import vibration_units

if TYPE_CHECKING:
    from rotorplan.balancing.balance import BalanceResult

NARROW = 0.7
"""Above this share of a limit, one noisy reading may have passed by luck."""


def remarks(job: Job, outcome: "BalanceResult", planned: Sequence[SpeedGroup]) -> Iterator[str]:
    if not outcome.stages:
        return
    current = outcome.stages[-1]
    stage, influence = current.stage, current.influence
    if not current.waiting and outcome.method != "no-trial":
        yield from current.judgement.gaps if outcome.allowances else ()
    if influence and (left := [point for point in stage.points if point not in influence.points]):
        yield f"There are no coefficients for {listing(left, 4)}, so that is left out. It needs new trial runs."
    if idle := [p.probe for p in stage.made[0].rows if p.probe not in stage.units]:
        yield f"No run has a reading of {listing(dict.fromkeys(idle))}."
    if len({vibration_units.quantity(unit) for unit in stage.units.values()}) > 1:
        yield "The probes read different quantities, whose numbers are compared as they are. Weigh them in targets."
    is_unbalance = all(vibration_units.quantity(unit) == "unbalance" for unit in stage.units.values())
    if (
        vibration_limit(job)
        and current.judgement.readings
        and not current.judgement.vibration
        and not is_unbalance
        and not current.judgement.rigid
    ):
        yield "The shaft vibration is not judged. That needs a displacement with its unit and measure (um_pk)."
    if any(row.speed_rpm != point.speed_rpm for run in stage.made for point, row in run.rows.items()):
        yield "The runs differ in speed by up to 1 %, which is ignored. Near a critical speed that matters."
    yield from _steps_passed_over(outcome, planned)
    if current.waiting and any(residual.check(job).verdict == "fail" for residual in outcome.rigid_now):
        yield "The low-speed balance fails. Correct it before the rotor is run up any further."
    modal = [mode.check for mode in current.judgement.modal]
    if (
        outcome.verdict == "pass"
        and not job.rotor.noise_um
        and any((c.utilisation or 0) > NARROW for c in modal)
    ):
        yield "A modal limit is only just kept, and the readings' noise is not counted. State rotor.noise_um."
    if job.rotor.housing_group and any(
        each.is_housing and stage.made[-1].rows[each.point].overall is None
        for each in current.judgement.vibration
        if each.point in stage.made[-1].rows
    ):
        yield "The zones are for unfiltered vibration, and only the once-per-turn part was read. Add readings.overall."


def _steps_passed_over(outcome: "BalanceResult", planned: Sequence[SpeedGroup]) -> Iterator[str]:
    made = [run.name for stage in planned for run in stage.made]
    for run in (run for stage in planned for run in stage.runs):
        if not made or run.name == made[-1]:
            break
        if run.kind in ("reference", "recheck") and not run.is_started and run.name != outcome.next.run:
            yield f"Run {run.name!r} is blank, so that step is not judged."
    for earlier in outcome.stages[:-1]:
        if outcome.allowances and earlier.judgement.verdict == "unknown":
            yield f"The step that begins with run {earlier.stage.made[0].name!r} is not complete enough to be judged."


def angle_assumptions(job: Job, outcome: "BalanceResult") -> Iterator[str]:
    """The defaults that turn the angle of the correction if they are wrong."""
    influence = outcome.stages[-1].influence if outcome.stages else None
    if outcome.correction is None or outcome.verdict == "pass":
        return
    if outcome.method == "no-trial" or (influence and influence.origin == "model"):
        yield from filter(None, [probe_angle_warning(job.probes)])
