"""The report of the choice of planes."""

import math
from functools import partial
from typing import Any

from rotorplan.job.model import Job
from rotorplan.limits.stability import stability_warnings
from rotorplan.mechanics.shaft.agreement import model_warnings
from rotorplan.mechanics.vectors import angle_deg
from rotorplan.planning.plane_choice import PlaneChoice, PlaneSet
from rotorplan.reports.document import Block, Figure, Heading, Report, Section, Table, Text, Value, amount
from rotorplan.reports.figures.shaft import mode_shapes


def planes_report(job: Job, choice: PlaneChoice) -> Report:
    best = choice.sets[0]
    where = f"at z = {_names(best)} mm" if choice.is_proposed else f"in {_names(best)}"
    headline = f"Balance {where}. Pinned there, the shaft's first frequency is {amount(best.pinned_hz)} Hz"
    if best.amplification is not None:
        headline += f", and its amplification at the service speed {best.amplification:.2f}"
    elif job.rotor.speed_rpm:
        headline += ", which is below the service speed: more planes are needed"
    data = {
        **_set_data(best),
        "planes": [
            {"name": plane.name, "z_mm": plane.z_mm, "unbalance_gmm": abs(equivalent.vector)}
            | {"angle_deg": angle_deg(equivalent.vector), "uncertainty_gmm": equivalent.uncertainty}
            for plane, equivalent in zip(best.planes, choice.equivalents, strict=True)
        ],
        "modes_rpm": [mode.speed_rpm for mode in choice.modes],
        "ranked_by": choice.by,
        "proposed": choice.is_proposed,
        "status": "optimal" if choice.is_complete else "feasible",
        "sets": [_set_data(each) for each in choice.sets],
        "findings": choice.findings,
    }
    sections = [_chosen_section(job, choice), _ranking_section(choice)]
    return Report(
        "Choice of planes",
        f"{headline}.",
        sections,
        data,
        job=job,
        warnings=(*stability_warnings(job), *model_warnings(job)),
        next_steps=["Put the chosen planes into the planes table of the spec."],
    )


def _names(each: PlaneSet) -> str:
    return ", ".join(plane.name for plane in each.planes)


def _chosen_section(job: Job, choice: PlaneChoice) -> Section:
    planes, modes = choice.sets[0].planes, choice.modes
    headings = [Heading("Plane"), Heading("z mm", "number", 1)]
    headings += [Heading(f"Mode {k}", "number", 2, terminal=k <= 5) for k in range(1, len(modes) + 1)]
    rows: list[list[Value]] = [
        [p.name, p.z_mm, *(mode.shape(p.required("z_mm")) for mode in modes)] for p in planes
    ]
    note = "A mode's figure is its deflection in that plane, with 1 as its largest."
    if any(equivalent.vector for equivalent in choice.equivalents):
        headings += [Heading("g·mm", "number"), Heading("Angle °", "angle", 0), Heading("±", "number")]
        for row, each in zip(rows, choice.equivalents, strict=True):
            row += [abs(each.vector), angle_deg(each.vector), round(each.uncertainty, 6) or None]
        note += " The unbalances in these planes are together equivalent to the job's, and point to the heavy side."
    named = {f"mode {k}, {mode.speed_rpm:.0f} rpm": mode for k, mode in enumerate(modes, 1)}
    figure = Figure("The chosen planes and the modes", partial(mode_shapes, named, planes), True)
    blocks: list[Block] = [Table(headings, rows), Text(note, "note"), *map(Text, choice.findings), figure]
    return Section("Chosen planes", blocks)


def _ranking_section(choice: PlaneChoice) -> Section:
    headings = [Heading("z mm" if choice.is_proposed else "Planes"), Heading("Pinned Hz", "number")]
    for rule in ("N", "N+2"):
        headings += [Heading(f"Effect {rule}", "number", 2), Heading(f"Cond. {rule}", "number", 1)]
    figures = (
        "pinned_frequency_hz",
        "sensitivity_n",
        "condition_n",
        "sensitivity_n_plus_2",
        "condition_n_plus_2",
    )
    rows = [[_names(each), *map(_set_data(each).get, figures)] for each in choice.sets]
    note = (
        f"N = {len(choice.modes)}: the bending modes at {', '.join(f'{m.speed_rpm:.0f}' for m in choice.modes)} "
        "rpm. N + 2 adds the static unbalance and the couple. Effect is the least effect of 1 g·mm on any mix of "
        "them, and should be large; the condition number should be small. "
    )
    note += (
        "Every set was tried."
        if choice.is_complete
        else "Not every set was tried, so a better one may exist."
    )
    title = "Sets by pinned frequency" if choice.by == "pinned" else "Sets by their effect on the modes"
    return Section(title, [Table(headings, rows), Text(note, "note")])


def _set_data(each: PlaneSet) -> dict[str, Any]:
    data: dict[str, Any] = {
        "planes": [plane.name for plane in each.planes],
        "pinned_frequency_hz": each.pinned_hz,
        "amplification": each.amplification,
    }
    for rule, least, condition in zip(("n", "n_plus_2"), each.sensitivity, each.condition, strict=True):
        data[f"sensitivity_{rule}"] = least
        data[f"condition_{rule}"] = condition if math.isfinite(condition) else None
    return data
