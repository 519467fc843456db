"""The tolerance study."""

from collections.abc import Callable, Sequence

from rotorplan.api.result import Result
from rotorplan.limits.permissible_unbalance import correction_planes, named_planes
from rotorplan.planning.model_based.steps import low_speed_planes
from rotorplan.readers.load import Source, load
from rotorplan.reports.planning.study import study_report
from rotorplan.simulation.study import study as simulate

SORTED_SAMPLES = 50


def study(
    *sources: Source,
    samples: int = 2000,
    sorted_samples: int | None = None,
    planes: Sequence[str] | None = None,
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Simulate rotors from a spec's tolerances: built at random, sorted in rows or whole, and with a measured core.

    `samples` rotors are built at random, and the first `sorted_samples` of them (50 by default) are also sorted.
    `planes` names those of the low-speed correction; by default they are those that `plan` would take.
    """
    job = load(*sources)
    chosen = named_planes(job, planes) if planes else correction_planes(job)
    if not planes and job.has_model and job.rotor.speed_rpm:
        chosen = (low_speed_planes(job, job.rotor.speed_rpm) or (chosen, ""))[0]
    count = min(samples, SORTED_SAMPLES) if sorted_samples is None else sorted_samples
    return Result(study_report(job, simulate(job, samples, count, chosen, seed, progress), seed))
