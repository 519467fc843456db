"""Judging a rotor as it is built."""

from rotorplan.api.result import Result
from rotorplan.job.errors import InputError
from rotorplan.job.tables.assembly import Offset
from rotorplan.job.tables.runout import Stage
from rotorplan.limits.assessment import assess
from rotorplan.mechanics.measurement import with_measurement
from rotorplan.mechanics.rings import layout_as_built
from rotorplan.mechanics.runout import has_surfaces
from rotorplan.mechanics.stackup import stack_up
from rotorplan.readers.load import Source, load
from rotorplan.reports.build.as_built import stackup_report
from rotorplan.reports.geometry.runout import with_runout
from rotorplan.sorting.verify import find_violations


def stackup(*sources: Source) -> Result:
    """Sum the unbalance of a rotor whose parts have their row and slot, and judge it against its limits."""
    job = with_measurement(load(*sources))
    if not (job.rows or job.components or job.all(Offset) or job.all(Stage) or has_surfaces(job)):
        raise InputError(
            "There is nothing to stack up. Give files with parts, components or known masses; see `rotorplan new`."
        )
    layout = layout_as_built(job)
    return Result(
        with_runout(stackup_report(job, assess(job, stack_up(job, layout)), find_violations(job, layout)))
    )
