"""The runout of surfaces and of stacked stages, against the limits of the drawing."""

from typing import TYPE_CHECKING

from rotorplan.job.model import Job
from rotorplan.job.tables.runout import Stacking, Stage
from rotorplan.limits.verdict import Acceptance, Evidence, checked
from rotorplan.mechanics.runout import has_surfaces
from rotorplan.standards.verdict import Check

if TYPE_CHECKING:
    from rotorplan.mechanics.stack.checks import StageCheck
    from rotorplan.mechanics.traces.datum import ReferredReading


def top_check(job: Job, one: "StageCheck") -> Check:
    """The TIR in µm of a stage's top spigot."""
    name, limit = f"the top of {one.part.stage.name}", job.one(Stacking).runout_limit_um
    return Check(name, 2 * abs(one.eccentricity_um), limit, 2 * one.uncertainty_um)


def drawing_check(one: "ReferredReading") -> Check:
    """The TIR in µm of a measured surface."""
    return Check(one.reading.name, round(one.tir_um, 6), one.reading.surface.limit_um)


def runout_evidence(job: Job) -> list[Evidence]:
    """Each runout that has a limit. The surfaces of spare stages do not count."""
    checks: list[Check] = []
    spares: set[str | None] = set()
    if job.all(Stage):
        from rotorplan.mechanics.stack.checks import stage_checks

        stages = list(stage_checks(job))
        spares = {stage.part for stage in job.all(Stage)} - {one.part.stage.part for one in stages}
        checks += (top_check(job, one) for one in stages[:-1])
    if has_surfaces(job):
        from rotorplan.mechanics.traces.seating import PartPoses

        surfaces = PartPoses(job).survey.surfaces
        checks += (drawing_check(one) for one in surfaces if one.reading.surface.on not in spares)
    return [each for check in checks for each in checked("runout", check.name, "the runout readings", check)]


def runout_fault(acceptance: Acceptance) -> str:
    """A sentence on the worst runout that is above its limit; empty if none is."""
    runouts = acceptance.of_kind("runout")
    worst, count = runouts.worst, sum(line.verdict == "fail" for line in runouts.lines)
    if worst is None or not count:
        return ""
    more = f", and {count - 1} more over their limits" if count > 1 else ""
    spread = f" ± {worst.uncertainty:.1f}" if worst.uncertainty else ""
    return f"Runout of {worst.name} is {worst.actual:.1f}{spread} µm TIR against {worst.limit:g} µm{more}."
