"""Clocking: choosing the angle at which each stage of a stack, or each component of a rotor, is fitted.

Start at `stack.py` for a stack and at `components.py` for components. Both solve the problem of `problem.py`.
"""

from dataclasses import replace

from rotorplan.clocking.components import can_be_turned, clock_components
from rotorplan.clocking.stack import clock_stack
from rotorplan.job.model import Job
from rotorplan.job.tables.runout import Stage


def with_clocking(job: Job, seed: int) -> Job:
    """The job with its stack planned, and with an angle for each component that can be turned and has none.

    Both minimise the unbalance before the rows are sorted. The parts of the rows then cancel what is left.
    A rotor whose unbalance was measured is already built, so it is not changed.
    """
    if job.measurements:
        return job
    if job.all(Stage):
        stack = clock_stack(job, "unbalance", seed, with_pareto_front=False)
        job = stack.job
        if stack.build_count > 1:
            job = _with_status_note(job, "the stack", stack.is_proved)
    if any(map(can_be_turned, job.components)):
        turned, is_proved = clock_components(job, seed)
        if turned.components != job.components:
            job = _with_status_note(turned, "the components", is_proved)
    return job


def _with_status_note(job: Job, subject: str, is_proved: bool) -> Job:
    status = "optimal (proved)" if is_proved else "feasible (the best found, and not proved)"
    when = " before the rows are sorted" if job.rows else ""
    note = f"The clocking of {subject} for the least unbalance{when} is {status}."
    return replace(job, notes=(*job.notes, note))
