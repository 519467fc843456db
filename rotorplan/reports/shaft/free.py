"""The report of a shaft with no bearings, as it hangs in slings for a hammer test."""

from functools import partial

from rotorplan.job.model import Job
from rotorplan.mechanics.shaft.agreement import drawing_warnings
from rotorplan.mechanics.shaft.refinement import RefinedMesh
from rotorplan.reports.document import Block, Facts, Figure, Heading, Report, Section, Table, Text
from rotorplan.reports.figures.shaft import mode_shapes
from rotorplan.reports.shaft.tuning import tuning_parts

SHAPES_DRAWN = 3


def free_report(job: Job, refined: RefinedMesh) -> Report:
    mesh, shaft = refined.mesh, refined.mesh.drawing
    named = {f"bending {number}": mode for number, mode in enumerate(refined.modes, 1)}
    headings = [Heading("Mode"), Heading("Frequency Hz", "number", 1), Heading("Nodes")]
    rows = [
        (name, mode.frequency_hz, ", ".join(f"{z_mm:.0f} mm" for z_mm in mode.nodes_mm))
        for name, mode in named.items()
    ]
    drawn = {f"{name}, {mode.frequency_hz:.4g} Hz": mode for name, mode in list(named.items())[:SHAPES_DRAWN]}
    blocks: list[Block] = [
        Table(headings, rows),
        Text(
            "These are the frequencies of a hammer test, and not critical speeds. Hang the rotor in soft slings "
            "at the nodes of the first mode, and strike and measure near its ends.",
            "note",
        ),
        Facts([("Mass", f"{shaft.mass_kg:.5g} kg, with its centre at z = {shaft.cm_z_mm:.1f} mm")]),
        Figure("The shaft with its free-free modes", partial(mode_shapes, drawn, job.planes), True),
    ]
    tuning, tuning_data = tuning_parts(job)
    data = {
        "mass_kg": shaft.mass_kg,
        "cm_z_mm": shaft.cm_z_mm,
        "bearings": [],
        "frequencies_hz": [mode.frequency_hz for mode in refined.modes],
        "criticals_rpm": [],
        "modes": [
            {"name": name, "frequency_hz": mode.frequency_hz}
            | {"modal_mass_kg": mode.modal_mass_kg, "nodes_z_mm": mode.nodes_mm}
            for name, mode in named.items()
        ],
        "shapes": [
            {"mode": name, "z_mm": z, "deflection": y}
            for name, mode in named.items()
            for z, y in zip(mesh.z_mm.tolist(), mode.shape(mesh.z_mm).tolist(), strict=True)
        ],
        "elements": len(mesh.z_mm) - 1,
        **tuning_data,
    }
    first, second = (mode.frequency_hz for mode in refined.modes[:2])
    headline = (
        f"With no bearings, the first free-free bending frequencies are {first:.1f} and {second:.1f} Hz."
    )
    sections = [Section("Free-free modes", blocks), *tuning]
    warnings = tuple(drawing_warnings(job, shaft, refined.change))
    return Report("Shaft model", headline, sections, data, job=job, warnings=warnings)
