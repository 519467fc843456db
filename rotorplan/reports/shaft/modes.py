"""The report of the shaft model."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from rotorplan.job.model import Job
from rotorplan.limits.critical_speeds import classify
from rotorplan.limits.separation_margins import Separation, separations
from rotorplan.limits.stability import instability_in_service, range_top_rpm, stability_warnings
from rotorplan.mechanics.shaft.agreement import model_warnings
from rotorplan.mechanics.shaft.model import ShaftModel
from rotorplan.mechanics.shaft.modes import OVERDAMPED
from rotorplan.mechanics.shaft.run_up import UnbalanceDistribution
from rotorplan.mechanics.shaft.stability import frequencies_at_rest_hz
from rotorplan.mechanics.shaft.statics import journal_loads_kg
from rotorplan.reports.document import (
    Block,
    Facts,
    Figure,
    Heading,
    Report,
    Section,
    Table,
    Text,
    Value,
    amount,
)
from rotorplan.reports.figures.shaft import mode_name, mode_shapes, named_modes
from rotorplan.reports.shaft.damped import damped_parts
from rotorplan.reports.shaft.response import response_parts
from rotorplan.reports.shaft.tuning import tuning_parts
from rotorplan.standards.verdict import Verdict

FREQUENCIES = 6


def modes_report(
    job: Job,
    model: ShaftModel,
    unbalance: UnbalanceDistribution,
    speeds_rpm: Sequence[float],
    campbell_rpm: Sequence[float],
) -> Report:
    """`speeds_rpm` are those at which the response is tabled, and `campbell_rpm` those of the damped modes."""
    judged, loads = separations(job, model), journal_loads_kg(model)
    at_rest = frequencies_at_rest_hz(model, max(FREQUENCIES, len(model.modes)))
    service, bending = job.rotor.speed_rpm, model.bending_modes
    beyond = next(
        (mode for mode in bending if mode.speed_rpm > (service or bending[0].speed_rpm)), bending[-1]
    )
    top_rpm = max(1.15 * beyond.speed_rpm, service or 0)
    shown = named_modes(model, [mode for mode in model.modes if mode.speed_rpm <= top_rpm])
    blocks = [
        *_critical_blocks(job, model, judged),
        Figure("The shaft with its planes and modes", partial(mode_shapes, shown, job.planes), True),
    ]
    # Beyond its table a bearing is not known, so the diagram then ends soon after the service speed.
    is_tabled = any(support.range_rpm for support in model.drawing.supports)
    diagram_rpm = (range_top_rpm(job) if is_tabled else None) or top_rpm
    damped, damped_data = damped_parts(job, model, campbell_rpm, diagram_rpm, 1.1 * max(top_rpm, diagram_rpm))
    tuning, tuning_data = tuning_parts(job)
    sections = [
        Section("Forward critical speeds", blocks),
        *damped,
        *tuning,
        _shaft_section(job, model, loads, at_rest),
    ]
    response, response_data = response_parts(job, model, unbalance, speeds_rpm, top_rpm)
    behaviour = classify(job).behaviour if service else None
    data = {
        "mass_kg": model.mass_kg,
        "cm_z_mm": model.cm_z_mm,
        "bearings": [{"name": name, "load_kg": load} for name, load in loads.items()],
        "frequencies_hz": at_rest,
        "criticals_rpm": [mode.speed_rpm for mode in model.modes],
        "behaviour": behaviour,
        "modes": [_mode_data(model, each) for each in judged],
        "shapes": [
            {"mode": mode_name(model, mode), "z_mm": z, "deflection": y}
            for mode in model.modes
            for z, y in zip(model.mesh.z_mm.tolist(), mode.shape(model.mesh.z_mm).tolist(), strict=True)
        ],
        "elements": len(model.mesh.z_mm) - 1,
        "youngs_factor": model.youngs_factor,
        **damped_data,
        **tuning_data,
        **response_data,
    }
    headline = f"The first bending critical speeds are {bending[0].speed_rpm:.0f} and {bending[1].speed_rpm:.0f} rpm."
    if (lowest_rpm := min(bending[0].split_rpm, default=math.inf)) < bending[0].speed_rpm:
        headline += f" The first mode is already met at {lowest_rpm:.0f} rpm."
    verdict: Verdict | None = None
    if service:
        close = [mode_name(model, each.resonance.mode) for each in judged if each.verdict == "fail"]
        headline += f" At {service:g} rpm the rotor is {behaviour}, and "
        headline += f"too close to {' and '.join(close)}." if close else "clear of every resonance."
        verdict = "fail" if close else "pass"
    next_step = "Compare the critical speeds with a run-up or a tap test before you rely on them."
    if unstable := instability_in_service(job):
        headline, verdict = f"{unstable}. {headline}", "fail" if service else None
        next_step = "Check the bearings and seals with the designer before the rotor runs."
    warnings = (*stability_warnings(job), *model_warnings(job, [*speeds_rpm, *campbell_rpm]))
    return Report(
        "Shaft model",
        headline,
        [*sections, *response],
        data,
        verdict,
        job,
        warnings=warnings,
        next_steps=[next_step],
    )


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


def _critical_blocks(job: Job, model: ShaftModel, judged: Sequence[Separation]) -> list[Block]:
    figures = {"Critical rpm": 0, "Damping %": 1, "Peak rpm": 0, "AF": 1, "Margin %": 0, "Needs %": 0}
    headings = [Heading("Mode"), *(Heading(title, "number", places) for title, places in figures.items())]
    rows = [
        (
            mode_name(model, mode := each.resonance.mode),
            mode.speed_rpm,
            100 * mode.damping_ratio if mode.damping_ratio != OVERDAMPED else None,
            each.resonance.peak_rpm,
            _finite(each.resonance.amplification),
            each.margin_percent,
            each.required_percent,
            each.verdict if job.rotor.speed_rpm else None,
        )
        for each in judged
    ]
    is_simple = model.drawing.has_simple_bearings
    why_split = "The bearings differ in x and y, so" if is_simple else "On these bearings,"
    basis = "undamped" if is_simple else "those of the damped response, or undamped where a mode has no peak"
    notes = [
        f"Critical speeds are {basis}. AF is the amplification factor of the damped peak, and the margin its "
        "distance from the service speeds; API 617 asks for none below an AF of 2.5."
    ]
    notes += [
        f"{why_split} {mode_name(model, mode)} is also met at "
        f"{' and '.join(f'{rpm:.0f}' for rpm in mode.split_rpm)} rpm."
        for mode in model.modes
        if mode.split_rpm
    ]
    if len(notes) > 1 and job.rotor.speed_rpm:
        notes.append("The margin of such a mode is that of its critical speed with the least to spare.")
    return [Table([*headings, Heading("Verdict", "verdict")], rows), *(Text(note, "note") for note in notes)]


def _shaft_section(job: Job, model: ShaftModel, loads: dict[str, float], at_rest: Sequence[float]) -> Section:
    change = f"the last halving moved no critical speed by more than {100 * model.mesh_change:.2f} %"
    facts = [
        ("Mass", f"{model.mass_kg:.5g} kg, with its centre at z = {model.cm_z_mm:.1f} mm"),
        ("Journal loads", ", ".join(f"{name} {amount(load)} kg" for name, load in loads.items())),
        ("Frequencies at rest", ", ".join(map(amount, at_rest)) + " Hz"),
        ("Mesh", f"{len(model.mesh.z_mm) - 1} elements; {change}"),
    ]
    if job.rotor.scale_to_criticals:
        facts.append(
            ("Scaled", f"Young's modulus × {model.youngs_factor:.3f}, to the stated critical speeds")
        )
    blocks: list[Block] = [Facts(facts)]
    places = [(f"plane {p.name}", p.z_mm) for p in job.planes if p.z_mm is not None]
    places += [(f"probe {probe.name}", probe.z_mm) for probe in job.probes]
    if places:
        modes = model.modes[:5]
        headings = [Heading(mode_name(model, mode).capitalize(), "number", 2) for mode in modes]
        rows: list[list[Value]] = [[name, z, *(mode.shape(z) for mode in modes)] for name, z in places]
        caption = "Mode shapes, with 1 as the largest deflection"
        blocks.append(Table([Heading("At"), Heading("z mm", "number", 0), *headings], rows, caption))
    return Section("The shaft", blocks)


def _mode_data(model: ShaftModel, judged: Separation) -> dict[str, Any]:
    mode = judged.resonance.mode
    return {
        "name": mode_name(model, mode),
        "speed_rpm": mode.speed_rpm,
        "is_bending": mode.is_bending,
        "split_rpm": mode.split_rpm,
        "damping_ratio": mode.damping_ratio,
        "modal_mass_kg": mode.modal_mass_kg,
        "nodes_z_mm": mode.nodes_mm,
        "peak_rpm": judged.resonance.peak_rpm,
        "amplification": _finite(judged.resonance.amplification),
        "margin_percent": judged.margin_percent,
        "required_margin_percent": judged.required_percent,
        "verdict": judged.verdict,
    }
