"""The next thing to do within one stage: a run to make or complete, or weights to fit."""

import numpy as np

from rotorplan.balancing.coefficients.influence import alike, target_of
from rotorplan.balancing.coefficients.known import KnownCoefficients
from rotorplan.balancing.methods.correction import Correction
from rotorplan.balancing.result import BalanceResult, GroupResult, NextStep
from rotorplan.balancing.runs.model import Run, SpeedGroup
from rotorplan.balancing.work_order import WorkOrder, work_with_trial_left_on
from rotorplan.job.errors import listing
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import RunEntry
from rotorplan.mechanics import vibration_units
from rotorplan.mechanics.uncertainty import RADIUS_95_PER_RMS

LEAST_GAIN = 0.03


def to_make(job: Job, run: Run) -> NextStep:
    speeds = list(dict.fromkeys(f"{point.speed_rpm:g}" for point in run.rows if point.speed_rpm))
    trials = [w for w in run.weights if w.kind == "trial"]
    weights = listing(f"{w.mass_g:g} g at {w.angle_deg:g}° in {w.plane}" for w in trials)
    told = next((entry.instruction for entry in job.all(RunEntry) if entry.run == run.name), None)
    text = f"Make run {run.name!r}{f' at {listing(speeds)} rpm' if speeds else ''}"
    text += f" with {weights}, and no other trial mass." if trials else ", with no trial mass."
    return NextStep("run", f"{text} {told}" if told and not trials else text, run.name)


def unfinished_run(job: Job, group: SpeedGroup) -> NextStep | None:
    """A run with blank cells.

    Once the operator has gone on to a second run, a probe that no run has read may stay blank, and so may the
    speeds above those reached so far, which a rough rotor needs.
    """
    reached, has_gone_on = 0.0, len(group.made) > 1
    for run in group.made:
        begun = [point for point, row in run.rows.items() if (row.amplitude, row.phase_deg) != (None, None)]
        reached = max(reached, *(point.order_rpm for point in begun))
        blank = [point for point in run.rows if point not in run.readings]
        if has_gone_on:
            blank = [p for p in blank if p in begun or (p.probe in group.units and p.order_rpm <= reached)]
        blank = [
            point for point, target in zip(blank, target_of(job, blank), strict=True) if target.importance
        ]
        if blank or not run.readings:
            blank = blank or list(run.rows)
            place = run.rows[blank[0]].place("amplitude")
            text = f"Complete run {run.name!r}: cells are blank for {listing(blank, 4)} ({place})."
            if all(run.rows[point].amplitude is not None for point in blank):
                place = run.rows[blank[0]].place("phase_deg")
                text = f"Complete run {run.name!r}: a correction needs the phase of {listing(blank, 4)} ({place})."
            if all(point.order_rpm > reached for point in blank):
                text += " If the vibration is too high to reach that speed, continue with the trial runs."
            return NextStep("run", text, run.name)
    trials = [run for run in group.runs if run.kind == "trial"]
    is_calibrated = all(vibration_units.quantity(unit) == "unbalance" for unit in group.units.values())
    is_two_position = len(trials) == 2 and len({w.plane for run in trials for w in run.weights}) == 1
    if not group.has_phase and not is_calibrated and 0 < len(trials) < 3 and not is_two_position:
        return NextStep(
            "run", f"Complete run {group.made[0].name!r}: its phases are blank.", group.made[0].name
        )
    return None


def trial_to_make(job: Job, group: SpeedGroup, known: KnownCoefficients) -> NextStep | None:
    """A planned reference or trial run that is still blank, unless the coefficients are known without it."""
    if not group.present and (blank := [run for run in group.runs if run.kind == "reference"]):
        return to_make(job, blank[0])
    tried = {weight.plane for run in group.made for weight in run.weights if weight.kind == "trial"}
    # One plane alone would be given the whole allowance, and the couple would go unseen.
    is_skipped = group.made[-1].kind == "check" and len(tried) > 1
    for run in group.runs:
        planes = {weight.plane for weight in run.weights if weight.kind == "trial"}
        is_known = all((point, plane) in known.values for point in group.points for plane in planes)
        if not run.is_started and run.has_trial and not is_known and not is_skipped:
            return to_make(job, run)
    return None


def blank_after(group: SpeedGroup) -> list[Run]:
    names = [run.name for run in group.runs]
    return [run for run in group.runs[names.index(group.made[-1].name) + 1 :] if not run.has_trial]


def step_in_group(job: Job, result: BalanceResult, has_failed: bool) -> NextStep | None:
    current = result.groups[-1]
    if current.run_needed:
        return current.run_needed
    if result.trial_sets or (result.measured_sets and not result.correction):
        return NextStep(
            "run", "Make one trial run for each modal set, scaled to change the reading by 30 % or 30°."
        )
    if not result.correction:
        return None
    blank, last = blank_after(current.group), current.group.made[-1]
    if entered := [run for run in blank if not alike(run.fitted_g, last.fitted_g)]:
        step = to_make(job, entered[0])
        return NextStep(
            "run", f"New fitted weights are already listed, so fit nothing more. {step.text}", step.run
        )
    if not any(plane.add_g for plane in result.correction.planes):
        return NextStep(
            "investigate", "No weight in these planes, within their rules, makes the rotor better."
        )
    if has_failed and _is_futile(result.correction):
        return NextStep(
            "investigate",
            "Another trim would change no reading by 3 % of the largest. Raise any limit on the planes' masses, "
            "try the min-max method, or make a trial run in one more plane.",
        )
    if run_first := _unsupported(result.correction, current):
        return run_first
    check = blank[0].name if blank and blank[0].kind != "recheck" else None
    start = "Take the trial masses off, fit" if last.has_trial else "Fit"
    run = (
        f"run {check!r}"
        if check
        else f"a new run{', given its place in the runs table' * bool(job.all(RunEntry))}"
    )
    return NextStep(
        "fit", f"{start} the weights, list them in weights as fitted in {run}, and make that run.", check
    )


def _unsupported(correction: Correction, current: GroupResult) -> NextStep | None:
    """The run to make in place of a correction that is smaller than its uncertainty in every plane."""
    influence, ordered = current.influence, [one for one in correction.planes if one.add_g]
    if influence is None or any(abs(one.add_g) > one.uncertainty_g for one in ordered):
        return None
    added = {one.plane.name: one.add_g for one in ordered}
    text = "Fit nothing yet: the correction is smaller than its uncertainty."
    if set(added) <= set(influence.planes):
        add_g = np.array([added.get(name, 0) for name in influence.planes])
        importance = correction.problem.importance
        variance = importance**2 @ influence.prediction_variance(add_g)
        # Planes that act alike each have a large ±, although the effect of all the weights together is certain.
        if np.linalg.norm(importance * (influence.effect @ add_g)) > RADIUS_95_PER_RMS * np.sqrt(variance):
            return None
        if (
            variance > 2 * importance**2 @ influence.prediction_variance(0 * add_g)
            or not current.group.present
        ):
            of_planes = (
                importance**2 @ np.einsum("pkk->pk", influence.covariance).real[:, 1:] * abs(add_g) ** 2
            )
            worst = int(of_planes.argmax())
            return NextStep(
                "run",
                f"{text} The effect of a weight in {influence.planes[worst]} is not known well enough. Check that "
                "each trial mass was in the plane that is listed. If so, make a trial run in "
                f"{influence.planes[worst]} with a heavier mass, if the vibration limit allows it.",
            )
        if influence.origin == "amplitudes":
            return NextStep("run", f"{text} Make one more run with a heavier trial mass, at a new angle.")
    return NextStep(
        "run", f"{text} Repeat the run with no trial mass, under a new name, to average the noise."
    )


def trial_mass_to_keep(job: Job, result: BalanceResult, usual: WorkOrder) -> WorkOrder | None:
    """The work if the last run's trial masses stay on. None unless they helped, and save mass."""
    last, correction = result.last_run, result.correction
    if not (last and correction and last.has_trial and (before := result.groups[-1].group.present)):
        return None
    common = [point for point in last.readings if point in before.readings]
    then, now = (np.linalg.norm([run.readings[point] for point in common]) for run in (before, last))
    trial_g = {name: weight_g - last.fitted_g.get(name, 0) for name, weight_g in last.on_g.items()}
    rest_g = {one.plane.name: one.add_g - trial_g.get(one.plane.name, 0) for one in correction.planes}
    saves_mass = sum(map(abs, rest_g.values())) < sum(abs(one.add_g) for one in correction.planes)
    is_covered = all(name in rest_g for name, weight_g in trial_g.items() if weight_g)
    if now < then and saves_mass and is_covered:
        return work_with_trial_left_on(job, correction, last.weights, usual)
    return None


def _is_futile(correction: Correction) -> bool:
    problem = correction.problem
    count, add_g = problem.effect.shape[1], np.array([plane.add_g for plane in correction.planes])
    if add_g[count:].any() or any(
        rule.excess(0 * add_g[:count]) > 0.01 * rule.most + 1e-9 for rule in problem.rules
    ):
        return False
    now = problem.residual(0 * add_g[:count])
    return bool(abs(problem.residual(add_g[:count]) - now).max() < LEAST_GAIN * abs(now).max())
