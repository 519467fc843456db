"""A rotor judged from its entries, and the signature that closes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rotorplan.balancing.balance import balance_job
from rotorplan.balancing.result import BalanceResult
from rotorplan.balancing.verdict.rotor_verdict import VIBRATION_KINDS
from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Bearing
from rotorplan.records.rotor_history import RotorHistory, rotor_transaction
from rotorplan.records.store import Store
from rotorplan.series.apply import good_enough, series_of, unlike, within_noise
from rotorplan.series.bias import as_pairs
from rotorplan.series.series_rotor import series_rotors
from rotorplan.series.storage import add_coefficients, setup_of
from rotorplan.standards.verdict import Verdict
from rotorplan.workflows.cell.doubts import OpenDoubt, open_doubts
from rotorplan.workflows.cell.method import method_for
from rotorplan.workflows.cell.partly_built import can_be_measured, valid_measurements
from rotorplan.workflows.cell.runs import MadeRun, all_runs, fitted_weights, made_runs, planned_job, with_runs


@dataclass(frozen=True)
class JudgedRotor:
    job: Job
    outcome: BalanceResult | None
    verdict: Verdict
    trouble: str = ""
    """Why the runs give no outcome."""
    doubts: tuple[OpenDoubt, ...] = ()


def steps_done(build: RotorHistory) -> set[str]:
    """What comes after the fitting must be done again when a part has been changed."""
    return {e.data["step"] for e in build.entries if e.kind == "done" and e.data.get("before_fitting")} | {
        e.data["step"] for e in build.since_fitting if e.kind == "done"
    }


def open_steps(build: RotorHistory) -> list[Mapping[str, Any]]:
    """The steps of the plan that are not done. The fitting and its measurements end when the last part is in."""
    done, steps = steps_done(build), build.plan.data["steps"] if build.plan else ()
    return [step for step in steps if step["key"] not in (*done, "assembly") and "measuring" not in step]


def measurements_due(build: RotorHistory) -> list[Mapping[str, Any]]:
    """The planned measurements of the partly built rotor that were not skipped, and can still be made."""
    done, steps = steps_done(build), build.plan.data["steps"] if build.plan else ()
    planned = [step for step in steps if "measuring" in step and step["key"] not in done]
    return [step for step in planned if can_be_measured(build, planned_job(build), step["measuring"])]


def judged(build: RotorHistory) -> JudgedRotor:
    """Nothing passes while a step or a doubt is open. With nothing to measure, the verdict is that of the stack-up."""
    runs, outcome, trouble = made_runs(build), None, ""
    job = with_runs(planned_job(build), runs)
    if any(run.readings for run in runs):
        try:
            outcome = method_for(build, runs[-1].step).balance(job)
        except InputError as error:
            trouble = str(error)
    plan, verdict = build.plan, outcome.verdict if outcome else "unknown"
    if plan and not any(step["is_measured"] for step in plan.data["steps"]):
        verdict = plan.data["verdict"]
    is_complete = plan and len(build.fitted) == len(build.planned) and not open_steps(build)
    doubts = tuple(open_doubts(build, outcome)) if outcome else ()
    if verdict == "pass" and (doubts or not is_complete or any(run.excess for run in runs[-1:])):
        verdict = "unknown"
    has_failed = build.last("stop") or (plan and plan.data["fault"])
    return JudgedRotor(job, outcome, "fail" if has_failed else verdict, trouble, doubts)


def needs_curve(build: RotorHistory) -> bool:
    """Whether only the vibration is missing for a verdict, and no run-up has been recorded or declined."""
    if "run-up" in steps_done(build):
        return False
    if any(run.kind == "curve" for run in made_runs(build)):
        return True
    outcome = judged(build).outcome
    if outcome is None or outcome.verdict != "unknown":
        return False
    return all(line.requirement.kind in VIBRATION_KINDS for line in outcome.acceptance.lines if line.missing)


def _first_run_gmm(build: RotorHistory, job: Job) -> dict[str, complex]:
    """The unbalance before any correction, at the bearings, or else in the only row."""
    runs = made_runs(build)
    first = runs[: next((k for k, run in enumerate(runs) if k and run.kind != "trial"), len(runs))]
    try:
        stages = balance_job(with_runs(job, first)).groups if first else ()
    except InputError:
        return {}
    found = [residual for stage in stages[:1] for residual in stage.state.rigid if residual.has_angle]
    if job.bearings or len(job.rows) != 1 or not found:
        return {r.at.name: r.vector_gmm for r in found if isinstance(r.at, Bearing)}
    return {job.rows[0].name: sum((residual.vector_gmm for residual in found), 0j)}


def corrected_steps(runs: Sequence[MadeRun]) -> list[str]:
    """The step of each correction."""
    on = [{(w.plane, w.angle_deg, w.mass_g) for w in fitted_weights([run])} for run in runs]
    return [run.step for run, before, after in zip(runs[1:], on, on[1:], strict=False) if before != after]


def summary(build: RotorHistory, result: JudgedRotor) -> dict[str, Any]:
    runs, plan = all_runs(build), build.last("plan")
    corrected = corrected_steps(runs)
    closest = result.outcome.acceptance.worst if result.outcome else None
    return {
        "verdict": result.verdict,
        "runs": len(runs),
        "trial_runs": sum(run.kind == "trial" for run in runs),
        "corrections": len(corrected),
        "first_pass": result.verdict == "pass" and len(set(corrected)) == len(corrected),
        "utilisation": closest.utilisation if closest else None,
        "measured_stages": [entry.data["stage"] for entry in valid_measurements(build)],
        "setup": setup_of(result.job),
        "predicted": plan.data["predicted"] if plan else {},
        "measured": as_pairs(_first_run_gmm(build, result.job)),
    }


def series_warnings(store: Store, job: Job, outcome: BalanceResult | None) -> list[str]:
    sets = series_of(store, job)
    is_met = outcome and outcome.groups and outcome.groups[-1].state.verdict == "pass"
    return unlike(job, good_enough(job, sets)) + (
        within_noise(job, outcome, sets) if outcome and is_met else []
    )


def sign(store: Store, build: RotorHistory, result: JudgedRotor, name: str) -> None:
    """The rotor joins its series only now, and leaves it again if the signature is taken back."""
    job = result.job
    data = {
        "name": name,
        **summary(build, result),
        "warnings": series_warnings(store, job, result.outcome),
    }
    with rotor_transaction(store, build):
        store.add("signature", data, serial=build.serial, rotor_type=job.rotor.name)
        for own in series_rotors(build.serial, result.outcome) if result.outcome else ():
            add_coefficients(store, job, own)
