"""What a report says of traces, stacks and turned components, whichever command it comes from."""

from dataclasses import dataclass, replace
from typing import Any

from rotorplan.job.errors import listing
from rotorplan.job.model import Job
from rotorplan.job.tables.runout import Stage
from rotorplan.mechanics.runout import has_surfaces
from rotorplan.planning.clocking import Turned, turned_components
from rotorplan.reports.document import Heading, Report, Section, Table, Text
from rotorplan.reports.geometry.tir_columns import tir_cells, tir_headings


@dataclass(frozen=True)
class RunoutParts:
    """What a job's traces, stages and turned components add to a report."""

    lead: str
    sections: list[Section]
    data: dict[str, Any]
    warnings: list[str]


def runout_parts(job: Job) -> RunoutParts:
    lead = ""
    sections: list[Section] = []
    data: dict[str, Any] = {}
    warnings: list[str] = []
    spares: set[str | None] = set()
    if job.all(Stage):
        from rotorplan.mechanics.stack.checks import stage_checks
        from rotorplan.reports.geometry import stack

        stages = list(stage_checks(job))
        spares = {stage.part for stage in job.all(Stage)} - {one.part.stage.part for one in stages}
        sections += stack.stack_sections(job, stages)
        data["stages"] = [stack.stage_data(job, one) for one in stages]
        warnings += stack.seating_warnings(stages)
        if off := [one.part.stage.name for one in stages if one.spigot.is_off or one.face.is_off]:
            lead = f"Check the seating of {listing(off)}. "
    if turned := list(turned_components(job)):
        sections.append(_component_section(turned))
        data["clocking"] = [_component_data(one) for one in turned]
        if unsure := [one.component.name for one in turned if one.needs_seat]:
            warnings.append(
                f"The seat under {listing(unsure)} was not read, so all of the runout is taken to turn with the "
                "component. Check the expected runout once it is fitted."
            )
    if has_surfaces(job):
        from rotorplan.mechanics.traces.seating import PartPoses
        from rotorplan.reports.geometry import traces

        seating = PartPoses(job)
        sections += traces.trace_sections(seating)
        data["surfaces"] = [traces.surface_data(job, one) for one in seating.survey.surfaces]
        warnings += traces.trace_warnings(seating)
        for one in seating.survey.surfaces:
            if one.reading.surface.on in spares and one.is_over_limit:
                warnings.append(f"{one.reading.name} is over its drawing limit. That part is not used.")
    return RunoutParts(lead, sections, data, warnings)


def with_runout(report: Report) -> Report:
    """The report with the runout parts of its job."""
    parts = runout_parts(report.job)
    at = next(
        (k for k, s in enumerate(report.sections) if s.sheet != "Summary" or s.new_page), len(report.sections)
    )
    return replace(
        report,
        headline=parts.lead + report.headline,
        sections=[*report.sections[:at], *parts.sections, *report.sections[at:]],
        data={**report.data, **parts.data},
        warnings=(*report.warnings, *parts.warnings),
    )


def _component_section(turned: list[Turned]) -> Section:
    headings = [Heading("Component"), Heading("Position", "strong"), Heading("Mark at °", "angle", 1)]
    headings += [*tir_headings("Radial"), *tir_headings("Face"), Heading("± µm", "number", 1)]
    rows = [
        [
            one.component.name,
            one.position,
            one.component.clocking_deg,
            *tir_cells(one.radial),
            *tir_cells(one.face),
            None if one.radial is None and one.face is None else one.window_um,
        ]
        for one in turned
    ]
    note = (
        "Position 1 is at the rotor's zero mark. The runouts are those to expect once it is fitted: what "
        "was read on a component counts from its own mark and turns with it, unless it is marked as built."
    )
    if bores := [one.component.name for one in turned if one.radial_name == "bore"]:
        note += f" The radial runout of {listing(bores)} is read in its bore."
    return Section("Clocking of the components", [Table(headings, rows), Text(note, "note")])


def _component_data(one: Turned) -> dict[str, Any]:
    names = ("radial_tir_um", "radial_high_deg", "face_tir_um", "face_high_deg")
    expected = dict(zip(names, [*tir_cells(one.radial), *tir_cells(one.face)], strict=True))
    turn = {"name": one.component.name, "position": one.position, "clocking_deg": one.component.clocking_deg}
    return turn | expected | {"window_um": one.window_um}
