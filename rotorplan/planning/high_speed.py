"""The steps for a rotor that bends (Ghasemi, sections 2.2.2 and 2.4.3)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Plane
from rotorplan.limits.permissible_unbalance import Allowances, modal_limit_gmm, vibration_limit
from rotorplan.planning.steps import Step, StepLimit, TrialMass
from rotorplan.standards import iso11342

MOST_SENSITIVE = "most sensitive plane"


@dataclass(frozen=True)
class HighSpeed:
    """The choices for the high-speed balance."""

    speeds_rpm: Mapping[float, str]
    """Each speed with its reason."""
    planes: tuple[Plane, ...]
    trial_masses: tuple[TrialMass, ...]
    reasons: tuple[str, ...]


def vibration_limits(job: Job) -> tuple[StepLimit, ...]:
    limit = vibration_limit(job)
    return (StepLimit("every probe", "vibration", limit[0]),) if limit else ()


def flexibility_test(job: Job, service_rpm: float) -> Step:
    return Step(
        "flexibility-test",
        "Test whether the rotor is rigid",
        "Run up slowly to the service speed three times: as it is; with a trial mass A at mid-span; and with "
        "two masses B in the outer planes that have the same static and couple unbalance as A. With VA and VB "
        "the changes from the first run, the rotor is rigid if |VA − VB| / |VA| is below 0.2. If it is not, it "
        "needs a high-speed balance: set rotor.first_critical_rpm to what was found, and plan again.",
        ("The speeds alone do not show that this rotor stays rigid (ISO 11342, annex E).",),
        (service_rpm,),
        limits=vibration_limits(job),
    )


def high_speed_steps(
    job: Job, allowed: Allowances, choice: HighSpeed, criticals_rpm: Sequence[float]
) -> Iterator[Step]:
    speeds, planes = tuple(choice.speeds_rpm), tuple(plane.name for plane in choice.planes)
    watched, source = vibration_limits(job), vibration_limit(job)
    yield Step(
        "high-speed",
        "Reference run",
        "On bearings like those in service, run up slowly and record amplitude and phase at each speed, and "
        "the whole run-down. If the vibration nears its limit, stop: make the trial runs at the speeds reached, "
        "correct, and start this step again.",
        (
            *(f"{speed:g} rpm: {why}." for speed, why in choice.speeds_rpm.items()),
            *([f"Vibration limit: {source[1]}."] if source else []),
        ),
        speeds,
        planes,
        limits=watched,
    )
    yield Step(
        "high-speed",
        "Trial runs and correction",
        "Make each trial run at the same speeds, and take its masses off afterwards. A trial run should change "
        "a reading by 30 % or 30°; if it does not, and the vibration leaves room, repeat it with twice the "
        "mass. Compute the corrections from all the readings together, and fit them.",
        choice.reasons,
        speeds,
        planes,
        choice.trial_masses,
        watched,
    )
    modal = list(_modal_limits(job, allowed, speeds, criticals_rpm))
    yield Step(
        "high-speed",
        "Check run",
        "Run through the whole range. At each speed, divide the reading by the influence coefficient of the "
        "most sensitive plane: that is the equivalent modal unbalance. If a limit is passed, trim from this "
        "run and repeat it. Make no low-speed correction after this step, as that would undo it.",
        tuple(
            f"Limit at {limit.speed_rpm:g} rpm: {100 * limit.value / allowed.total_gmm:.0f} % of the rigid "
            f"allowance, {why}."
            for limit, why in modal
        ),
        speeds,
        planes,
        limits=(*(limit for limit, _ in modal), *watched),
    )


def _modal_limits(
    job: Job, allowed: Allowances, speeds: Sequence[float], criticals_rpm: Sequence[float]
) -> Iterator[tuple[StepLimit, str]]:
    """A limit at the speed nearest to each critical speed in the range, and at the service speed.

    Where the spec's critical speeds differ from a model's, the lower limit holds.
    """
    service, criticals = speeds[-1], (*criticals_rpm, *job.rotor.criticals_rpm)
    pairs = [(min(speeds, key=lambda s: abs(s - c)), c) for c in criticals if c <= service]
    pairs += [(service, critical) for critical in criticals]
    # Later pairs win: the lowest limit at each speed, and then the nearest critical speed.
    modes = dict(sorted(pairs, key=lambda p: (-iso11342.modal_share(p[1], service), -abs(p[0] - p[1]))))
    for speed, critical in sorted(modes.items()):
        near = "near" if iso11342.modal_share(critical, service) < 1 else "far from"
        why = f"as the mode at {critical:.0f} rpm is {near} the service speed ({iso11342.SOURCE})"
        limit = StepLimit(MOST_SENSITIVE, "modal unbalance", modal_limit_gmm(job, allowed, critical), speed)
        yield limit, "as the spec states" if job.rotor.modal_limit_percent else why
