"""Judging a rotor as it is built."""

from rotorplan.api.result import Result
from rotorplan.job.errors import InputError
from rotorplan.limits.build_requirements import has_unbalance_data
from rotorplan.readers.load import Source, load
from rotorplan.reports.build.as_built import stackup_report
from rotorplan.reports.geometry.runout import with_runout
from rotorplan.workflows.build_plan import judge_as_built


def stackup(*sources: Source) -> Result:
    """Sum the unbalance of a rotor whose parts have their row and slot, and judge it against its limits."""
    build = judge_as_built(load(*sources))
    if not (build.job.components or has_unbalance_data(build.job)):
        raise InputError(
            "There is nothing to stack up. Give files with parts, components or known masses; see `rotorplan new`."
        )
    return Result(with_runout(stackup_report(build)))
