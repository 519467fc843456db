"""Turning the stages of a stack, and the components of a rotor, on their joints."""

from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Measured
from rotorplan.job.tables.stack import Stage


def clocked(job: Job, seed: int) -> Job:
    """The job with its stack planned, and a clocking for each component that can be turned and has none.

    Both aim at the least unbalance before the parts of the rows are placed, which then cancel what is left.
    A rotor whose unbalance was measured is built, and is left as it is.
    """
    if job.all(Measured):
        return job
    if job.all(Stage):
        from rotorplan.sorting.clocking.stacks import clock_stack

        job = clock_stack(job, "unbalance", seed, with_trade=False).job
    if any((c.positions or 1) > 1 and c.clocking_deg is None for c in job.components):
        from rotorplan.sorting.clocking.components import clock_components

        job = clock_components(job, seed)
    return job
