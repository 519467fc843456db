"""The rigid balance, the overspeed test and the recheck after it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rotorplan.balancing.predicted_correction import PredictedCorrection, rigid_corrections
from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Plane
from rotorplan.limits.assessment import Assessment
from rotorplan.limits.build_requirements import has_unbalance_data
from rotorplan.limits.permissible_unbalance import Allowances, plane_limits
from rotorplan.mechanics import body
from rotorplan.mechanics.lever_rule import lever_share, positions_mm
from rotorplan.mechanics.sources import predict
from rotorplan.mechanics.vectors import angle_deg, vector
from rotorplan.planning.rule_based import low_speed_trial
from rotorplan.planning.speeds import LowSpeed
from rotorplan.planning.steps import Expected, Sharing, Step, StepLimit, TrialMass

TRIAL_RUNS_FIRST = (
    " If the machine is not calibrated for this rotor, make the trial runs first. "
    "Remove each trial mass after its run."
)


def low_speed_step(
    job: Job, assessment: Assessment, allowed: Allowances, speed: LowSpeed, planes: Sequence[Plane], why: str
) -> Step:
    """`why` is the reason for the planes."""
    in_planes = plane_limits(job, allowed, planes) if planes else ()
    predicted = rigid_corrections(assessment.stackup, planes)
    limits = [StepLimit(name, "unbalance", limit) for name, limit in allowed.bearings.items()]
    limits += [StepLimit(p.plane.name, "unbalance", p.limit_gmm, mass_g=p.mass_g) for p in in_planes]
    outlook = (
        "The stack-up predicts that a correction is needed."
        if assessment.needs_rigid_correction
        else "The stack-up predicts that the rotor passes this step without a correction."
    )
    if not has_unbalance_data(job):
        outlook = "The job gives no unbalance, so nothing is predicted."
    trials = tuple(
        trial
        for k, (limit, correction) in enumerate(zip(in_planes, predicted, strict=True), 1)
        for trial in low_speed_trial(job, f"low {k}", limit, correction, speed.speed_rpm)
    )
    return Step(
        "low-speed",
        "Balance at low speed",
        "Measure the complete rotor on its journals. Correct the rotor only if the unbalance is above a limit. "
        "Calculate the correction from the measurement, not from the prediction." + TRIAL_RUNS_FIRST,
        (*speed.reasons, why, *(f"Limit in {p.plane.name}: {p.reason}." for p in in_planes), outlook),
        (speed.speed_rpm,),
        tuple(plane.name for plane in planes),
        trials,
        tuple(limits) or (StepLimit("whole rotor", "unbalance", allowed.total_gmm),),
        predicted,
        tuple(_expected(job, assessment, speed.speed_rpm, trials)),
    )


def _expected(
    job: Job, assessment: Assessment, speed_rpm: float, trials: Sequence[TrialMass]
) -> Iterator[Expected]:
    """What a calibrated machine should show at each bearing: as built, and in each trial run."""
    places = {plane.name: plane.z_mm for plane in job.planes if plane.z_mm is not None}
    for trial in (None, *(trial for trial in trials if trial.plane in places)):
        for name, share in body.bearing_shares(job).items():
            predicted = assessment.stackup.bearings[name]
            value, spread = predicted.vector, predicted.uncertainty
            if trial:
                value += share(places[trial.plane]) * vector(trial.unbalance_gmm, trial.angle_deg)
            yield Expected(
                trial.run if trial else "low 0",
                name,
                speed_rpm,
                "unbalance",
                abs(value),
                angle_deg(value) if abs(value) > spread else None,
                spread,
                done_below=None if trial else assessment.bearings[name].limit,
            )


def shared_out(low: Step, assessment: Assessment, sharing: Sharing) -> Step:
    """The low-speed step with its correction spread over more planes."""
    first, second = positions_mm(sharing.asked)

    def correction(plane: Plane, factors: Sequence[float]) -> PredictedCorrection:
        found = predict(
            assessment.stackup.sources,
            lambda z: factors[0] * lever_share(z, first, second) + factors[1] * lever_share(z, second, first),
        )
        return PredictedCorrection(plane, -found.vector, found.uncertainty)

    why = f"Distributed as in the table, a correction multiplies the modal unbalance by only {sharing.left:.2f}."
    corrections = tuple(map(correction, sharing.planes, sharing.factors))
    return replace(low, reasons=(*low.reasons, why), corrections=corrections, sharing=sharing)


def overspeed_steps(
    percent: float,
    service_rpm: float,
    low: Step,
    watched: Sequence[StepLimit],
    expected: Sequence[Expected] = (),
) -> Iterator[Step]:
    """`watched` has the vibration limit, if there is one."""
    factor = 1 + percent / 100
    yield Step(
        "overspeed",
        "Overspeed test",
        "Do this test only if the designer has approved this speed, and only in a guarded rig. Run up slowly, hold "
        "the speed, run down and inspect the rotor. If the vibration comes close to its limit, stop. Then make a "
        "first correction at the speeds that you reached, and repeat the test.",
        (
            f"{percent:g} % above the service speed settles fitted parts before the final balance.",
            f"It raises centrifugal stress by {100 * (factor**2 - 1):.0f} %.",
        ),
        (round(factor * service_rpm),),
        limits=tuple(watched),
        expected=tuple(expected),
    )
    yield Step(
        "recheck",
        "Recheck at low speed",
        "Measure again as in the low-speed step, and record the change. "
        "Correct the rotor only if the unbalance is above its limit.",
        ("Parts can settle in the overspeed test, and that changes the unbalance.",),
        low.speeds_rpm,
        low.planes,
        limits=low.limits,
        sharing=low.sharing,
    )
