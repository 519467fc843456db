"""Giving each reading its unit, so that no calculation has to look for the default."""

from dataclasses import replace

from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Balancing, CheckPoint, Coefficient, Reading, StatedMode


def with_reading_units(job: Job) -> Job:
    """The job with `balancing.unit` on each amplitude that has no unit of its own."""
    default = job.one(Balancing).unit
    if default is None:
        return job
    tables = dict(job.tables)
    for kind in (Reading, Coefficient, CheckPoint, StatedMode):
        lines: tuple[Reading | Coefficient | CheckPoint | StatedMode, ...] = job.all(kind)
        if lines:
            tables[kind.table.name] = tuple(
                replace(line, unit=default) if line.unit is None and line.amplitude is not None else line
                for line in lines
            )
    return replace(job, tables=tables)
