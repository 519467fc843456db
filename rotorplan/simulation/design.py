"""The rotor type that a study simulates, and the places on it that carry unbalance."""

from dataclasses import replace

from rotorplan.job.errors import InputError, refuse
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Row
from rotorplan.job.tables.rotor import Component
from rotorplan.job.tables.study import Tolerance
from rotorplan.mechanics.estimate.hidden_errors import SHAFT, shaft_segments
from rotorplan.mechanics.sources import Source, Spot
from rotorplan.mechanics.stackup import layout_so_far

DESIGN_TABLES = (
    "rotor",
    "bearings",
    "planes",
    "probes",
    "shaft",
    "components",
    "rows",
    "tolerances",
    "study",
)
_GEOMETRY = (
    "name",
    "slots",
    "z_mm",
    "radius_mm",
    "first_slot_deg",
    "slot_angles",
    "nominal_mass_g",
    "pattern",
)
_ERRORS = ("mass_tolerance_g", "seating_sigma_um", "cm_sigma_um", "glue_sigma_g", "pull_n")
_CARRIER = ("carrier_mass_kg", "unbalance_gmm", "unbalance_deg", "max_unbalance_gmm")


def design_of(job: Job) -> Job:
    """The rotor type alone. It has no measurements of one rotor, and no sorting rules but the pattern and the limit."""
    if not job.rows and not job.components:
        raise InputError(
            "A study needs a spec with rows or components. `rotorplan new tolerance-study` writes an example."
        )
    refuse(
        row.problem(name, f"a study needs {name} for row {row.name}. Add it to the rows table.")
        for row in job.rows
        for name in ("radius_mm", "nominal_mass_g", "mass_tolerance_g", *(["z_mm"] if job.bearings else []))
        if getattr(row, name) is None
    )
    refuse(
        row.problem(
            "mass_tolerance_g", "the tolerance is a quarter of the nominal mass or more. Check its unit."
        )
        for row in job.rows
        if 4 * row.required("mass_tolerance_g") >= row.required("nominal_mass_g")
    )
    kept = (*_GEOMETRY, *_ERRORS, *_CARRIER)
    rows = [Row(**{name: getattr(row, name) for name in kept}, places=row.places) for row in job.rows]
    design = replace(job, tables={name: job.tables.get(name, ()) for name in DESIGN_TABLES})
    return design.having(Row, rows)


def carriers_of(design: Job) -> list[Row | Component]:
    """What has a seat and an own unbalance: the rows, and then the components."""
    return [*design.rows, *design.components]


def tolerances_of(design: Job) -> list[Tolerance]:
    """The tolerances of each carrier. One with no line in the table does not vary."""
    stated = {tolerance.on: tolerance for tolerance in design.all(Tolerance)}
    return [stated.get(carrier.name, Tolerance(on=carrier.name)) for carrier in carriers_of(design)]


def places_of(design: Job) -> list[Spot]:
    """Where a simulated rotor has unbalance: the carriers, and then the pieces of the bare shaft."""
    shaft = [Spot(SHAFT, z_mm) for z_mm, _ in shaft_segments(design, layout_so_far(design))]
    return [*(Source("", carrier.name, carrier.z_mm).spot for carrier in carriers_of(design)), *shaft]
