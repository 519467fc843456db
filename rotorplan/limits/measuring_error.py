"""The measuring error ΔU of a residual unbalance, and the acceptance check that counts it (ISO 21940-14)."""

from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Balancing, MeasuringError
from rotorplan.job.tables.procedure_sheet import Paperwork
from rotorplan.job.units import squash
from rotorplan.standards import iso21940_14
from rotorplan.standards.verdict import Check


def _place_key(name: str) -> str:
    """The same for `P1` and `Plane P1`."""
    key = squash(name)
    for word in ("plane", "bearing", "ebene", "lager"):
        key = key.removeprefix(word) or key
    return key


def measuring_error_gmm(job: Job, at: str, reading_error_gmm: float = 0.0) -> float:
    """ΔU at a plane or bearing: the errors that the job states, and the error of the reading itself.

    If the job has both `paperwork.error_gmm` and an errors table, the larger counts.
    """
    listed = [
        e.error_gmm for e in job.all(MeasuringError) if e.at is None or _place_key(e.at) == _place_key(at)
    ]
    on_sheet = job.one(Paperwork).error_gmm
    stated = [listed] if on_sheet is None else [listed, [on_sheet]]
    return max(
        iso21940_14.combined_error_gmm([reading_error_gmm, *each], job.rotor.error_sum) for each in stated
    )


def acceptance_check(
    job: Job, name: str, at: str, measured_gmm: float, limit_gmm: float | None, reading_error_gmm: float = 0.0
) -> Check:
    """A residual unbalance against its limit, with the measuring error on the side of whoever judges."""
    error_gmm = measuring_error_gmm(job, at, reading_error_gmm)
    return iso21940_14.acceptance(name, measured_gmm, limit_gmm, error_gmm, job.one(Balancing).judged_by)
