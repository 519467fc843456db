"""The steps for a rotor that bends (Ghasemi, sections 2.2.2 and 2.4.3)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Plane
from rotorplan.limits.modal import judged_speeds, limit_at_speed_gmm, modes_read_at
from rotorplan.limits.peak_vibration import run_up_speeds
from rotorplan.limits.permissible_unbalance import Allowances
from rotorplan.limits.vibration import vibration_limit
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


def run_up_step(job: Job) -> Step:
    return Step(
        "run-up",
        "Record a run-up curve",
        "With the final weights on, run up slowly and read the vibration at each of these speeds. Stop if the "
        "vibration comes close to its limit. You may omit this step if `balance` accepts the rotor without it.",
        ("The balancing runs alone may not show the highest vibration up to the service speed.",),
        tuple(run_up_speeds(job)),
        limits=vibration_limits(job),
    )


def high_speed_steps(job: Job, allowed: Allowances, choice: HighSpeed) -> Iterator[Step]:
    speeds, planes = tuple(choice.speeds_rpm), tuple(plane.name for plane in choice.planes)
    watched, source = vibration_limits(job), vibration_limit(job)
    yield Step(
        "high-speed",
        "Reference run",
        "On bearings like those in service, run up slowly and record amplitude and phase at each speed, and "
        "the whole run-down. If the vibration comes close to its limit, stop. Then make the trial runs at the "
        "speeds that you reached, correct the rotor, and start this step again.",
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
        "Make each trial run at the same speeds, and remove its masses after the run. A trial run should change "
        "a reading by 30 % or 30°. If it does not, and the vibration is well below its limit, repeat the run with "
        "twice the mass. Compute the corrections from all the readings together, and fit them.",
        choice.reasons,
        speeds,
        planes,
        choice.trial_masses,
        watched,
    )
    modal = list(_modal_limits(job, allowed, speeds))
    yield Step(
        "high-speed",
        "Check run",
        "Run through the whole range. At each speed, divide the reading by the influence coefficient of the "
        "most sensitive plane: that is the equivalent modal unbalance. If it is above its limit, calculate a "
        "trim correction from this run, fit it, and repeat the run. Do not make a low-speed correction after this "
        "step, because that would disturb the high-speed balance.",
        tuple(
            f"Limit at {limit.speed_rpm:g} rpm: {100 * limit.value / allowed.total_gmm:.0f} % of the rigid "
            f"allowance, {why}."
            for limit, why in modal
        ),
        speeds,
        planes,
        limits=(*(limit for limit, _ in modal), *watched),
    )


def _modal_limits(job: Job, allowed: Allowances, speeds: Sequence[float]) -> Iterator[tuple[StepLimit, str]]:
    """Each modal limit with its reason."""
    for speed in judged_speeds(job, speeds):
        numbers = " and ".join(str(mode.number) for mode in modes_read_at(job, speed))
        why = f"for bending mode {numbers}" if numbers else "away from the known critical speeds"
        limit = StepLimit(MOST_SENSITIVE, "modal unbalance", limit_at_speed_gmm(job, allowed, speed), speed)
        yield limit, "as the spec states" if job.rotor.modal_limit_percent else f"{why} ({iso11342.SOURCE})"
