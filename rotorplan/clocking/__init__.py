"""Turning the stages of a stack, and the components of a rotor, on their joints."""

from dataclasses import replace

from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Measured
from rotorplan.job.tables.runout import Stage


def with_clocking(job: Job, seed: int) -> Job:
    """The job with its stack planned, and a clocking for each component that can be turned and has none.

    Both aim at the least unbalance before the parts of the rows are placed, which then cancel what is left.
    A rotor whose unbalance was measured is built, and is left as it is.
    """
    if job.all(Measured):
        return job
    if job.all(Stage):
        from rotorplan.clocking.stack import clock_stack

        stack = clock_stack(job, "unbalance", seed, with_trade=False)
        job = _with_status(stack.job, "the stack", stack.is_proved) if stack.build_count > 1 else stack.job
    if any((c.positions or 1) > 1 and c.clocking_deg is None for c in job.components):
        from rotorplan.clocking.components import clock_components

        turned, is_proved = clock_components(job, seed)
        job = (
            job if turned.components == job.components else _with_status(turned, "the components", is_proved)
        )
    return job


def _with_status(job: Job, what: str, is_proved: bool) -> Job:
    status = "optimal (proved)" if is_proved else "feasible (the best found, and not proved)"
    before = " before the rows are sorted" if job.rows else ""
    return replace(
        job, notes=(*job.notes, f"The clocking of {what} for the least unbalance{before} is {status}.")
    )
