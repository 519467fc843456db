"""The rigid balance, the overspeed test and the recheck after it."""

from collections.abc import Iterator, Sequence

from rotorplan.balancing.rigid import rigid_corrections
from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Plane
from rotorplan.planning.by_rule import low_speed_trial
from rotorplan.planning.speeds import LowSpeed
from rotorplan.planning.steps import Limit, Step
from rotorplan.standards.allowances import Allowances, plane_limits
from rotorplan.standards.assessment import Assessment


def low_speed_step(
    job: Job, assessment: Assessment, allowed: Allowances, speed: LowSpeed, planes: Sequence[Plane], why: str
) -> Step:
    """`why` is the reason for the planes."""
    in_planes = plane_limits(job, allowed, planes) if planes else ()
    predicted = rigid_corrections(assessment.stackup, planes)
    limits = [Limit(name, "unbalance", limit) for name, limit in allowed.bearings.items()]
    limits += [Limit(p.plane.name, "unbalance", p.limit_gmm, mass_g=p.mass_g) for p in in_planes]
    outlook = (
        "The stack-up predicts that the rotor passes without a correction."
        if assessment.verdict == "pass"
        else "The stack-up predicts that a correction is needed."
    )
    return Step(
        "low-speed",
        "Balance at low speed",
        "Measure the complete rotor on its journals. If it is within the limits, leave it as it is. If not, "
        "correct it from the measurement, not from the prediction. Unless the machine is calibrated for this "
        "rotor, first make the trial runs, taking each trial mass off after its run.",
        (*speed.reasons, why, *(f"Limit in {p.plane.name}: {p.reason}." for p in in_planes), outlook),
        (speed.speed_rpm,),
        tuple(plane.name for plane in planes),
        tuple(
            low_speed_trial(job, f"low {k}", limit, correction, speed.speed_rpm)
            for k, (limit, correction) in enumerate(zip(in_planes, predicted, strict=True), 1)
        ),
        tuple(limits) or (Limit("whole rotor", "unbalance", allowed.total_gmm),),
        predicted,
    )


def overspeed_steps(
    percent: float, service_rpm: float, low: Step, watched: Sequence[Limit]
) -> Iterator[Step]:
    """`watched` has the vibration limit, if there is one."""
    factor = 1 + percent / 100
    yield Step(
        "overspeed",
        "Overspeed test",
        "Only with the designer's release for this speed, and in a guarded rig: run up slowly, hold the speed, "
        "run down and inspect the rotor. If the vibration nears its limit on the way, stop, balance roughly at "
        "the speeds reached, and repeat the test.",
        (
            f"{percent:g} % above the service speed settles fitted parts before the final balance.",
            f"It raises centrifugal stress by {100 * (factor**2 - 1):.0f} %.",
        ),
        (round(factor * service_rpm),),
        limits=tuple(watched),
    )
    yield Step(
        "recheck",
        "Recheck at low speed",
        "Measure again as in the low-speed step, and record the change. Correct only if a limit is passed.",
        ("Parts that have settled have moved the unbalance.",),
        low.speeds_rpm,
        low.planes,
        limits=low.limits,
    )
