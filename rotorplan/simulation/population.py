"""Simulated rotors: what is true of each, and what the shop would measure."""

from dataclasses import dataclass, replace

import numpy as np

from rotorplan.job.errors import InputError, refuse
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Offset, Row
from rotorplan.job.tables.rotor import Component
from rotorplan.job.tables.study import StudySettings, Tolerance
from rotorplan.mechanics.arrays import Complexes, Floats
from rotorplan.mechanics.vectors import vector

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
_ERRORS = ("mass_tolerance_g", "seating_sigma_um", "carrier_mass_kg", "unbalance_gmm", "unbalance_deg")


def design_of(job: Job) -> Job:
    """The rotor type alone: no one rotor's measurements, and of the sorting rules only the pattern and the limit."""
    if not job.rows and not job.components:
        raise InputError(
            "A study needs a spec with rows or components. `rotorplan new tolerance-study` writes an example."
        )
    refuse(
        row.problem(name, f"a study needs {name} for row {row.name}. Add it, or use --set rows.{name}=VALUE.")
        for row in job.rows
        for name in ("radius_mm", "nominal_mass_g", "mass_tolerance_g", *(["z_mm"] if job.bearings else []))
        if getattr(row, name) is None
    )
    refuse(
        row.problem(
            "mass_tolerance_g", "the tolerance is a quarter of the nominal mass or more. Check its unit."
        )
        for row in job.rows
        if 4 * (row.mass_tolerance_g or 0) >= (row.nominal_mass_g or 0)
    )
    kept = (*_GEOMETRY, *_ERRORS, "max_unbalance_gmm")
    rows = [Row(**{name: getattr(row, name) for name in kept}, places=row.places) for row in job.rows]
    design = replace(job, tables={name: job.tables.get(name, ()) for name in DESIGN_TABLES})
    return design.having(Row, rows).having(Offset, ())


@dataclass(frozen=True, eq=False)
class Population:
    """Arrays by rotor and then by part, or by place: first the rows, then the components."""

    design: Job
    masses_g: Floats
    weighed_g: Floats
    eccentricities_mm: Complexes
    gauged_mm: Complexes
    known_gmm: Complexes
    """Own unbalance that the sort is told of."""
    hidden_gmm: Complexes
    seating_gmm: Complexes
    fits_gmm: Complexes

    def sources(self, orders: np.ndarray | None = None) -> dict[str, Complexes]:
        """The unbalance by cause, rotor and place, which adds up to the true one.

        `orders` has a line of part numbers for each of the first rotors; with none, all are built as dealt.
        """
        count = len(self.masses_g) if orders is None else len(orders)
        true, weighed = (
            masses if orders is None else np.take_along_axis(masses[:count], orders, axis=1)
            for masses in (self.masses_g, self.weighed_g)
        )
        rows, components = self.design.rows, self.design.components
        starts = np.cumsum([0, *(row.slots for row in rows)])[:-1]
        arms = np.array([vector(row.radius_mm or 0, degrees) for row in rows for degrees in row.angles_deg])

        def by_place(values: np.ndarray) -> np.ndarray:
            return np.pad(np.add.reduceat(values, starts, axis=1), ((0, 0), (0, len(components))))

        carried_kg = [*(row.carrier_mass_kg or 0 for row in rows), *(c.mass_kg for c in components)]
        moved_g = by_place(true) + 1000 * np.array(carried_kg)
        return {
            "parts": by_place(weighed * arms),
            "scale": by_place((true - weighed) * arms),
            "runout": moved_g * self.gauged_mm[:count],
            "gauge": moved_g * (self.eccentricities_mm - self.gauged_mm)[:count],
            "own unbalance": self.known_gmm[:count],
            "unmeasured unbalance": self.hidden_gmm[:count],
            "seating": self.seating_gmm[:count],
            "fit": self.fits_gmm[:count],
        }


def draw(design: Job, count: int, rng: np.random.Generator, tolerance_factor: float = 1.0) -> Population:
    rotor, rows = design.rotor, design.rows
    places: list[Row | Component] = [*rows, *design.components]
    stated = {tolerance.on: tolerance for tolerance in design.all(Tolerance)}
    limits = [stated.get(place.name) or Tolerance(on=place.name) for place in places]

    def anywhere(sizes: object) -> Complexes:
        return np.asarray(np.asarray(sizes) * np.exp(2j * np.pi * rng.random((count, len(places)))))

    def scatter(sigmas: object) -> Complexes:
        return np.asarray(np.asarray(sigmas) * (rng.normal(size=(count, len(places), 2)) @ [1, 1j]))

    slots = [row.slots for row in rows]
    nominal, tolerance = (
        np.array([getattr(r, name) for r in rows for _ in range(r.slots)])
        for name in ("nominal_mass_g", "mass_tolerance_g")
    )
    shape, is_even = (count, sum(slots)), design.one(StudySettings).mass_distribution == "uniform"
    spread = rng.uniform(-1, 1, shape) if is_even else np.clip(rng.normal(0, 1 / 3, shape), -1, 1)
    masses = nominal + tolerance_factor * tolerance * spread
    weighed = masses + rng.normal(0, rotor.scale_sigma_g or 0, shape)
    if step := rotor.scale_resolution_g:
        weighed = np.maximum(np.rint(weighed / step), 1) * step
    runouts = anywhere(rng.random((count, len(places))) * [limit.max_tir_um / 2000 for limit in limits])
    own = anywhere(rng.random((count, len(places))) * [limit.max_unbalance_gmm for limit in limits])
    is_told = np.array([limit.unbalance_measured for limit in limits])
    fixed = [0 if p.unbalance_deg is None else vector(p.unbalance_gmm or 0, p.unbalance_deg) for p in places]
    seating = [(r.nominal_mass_g or 0) * r.slots**0.5 * (r.seating_sigma_um or 0) / 1000 for r in rows]
    return Population(
        design,
        masses,
        weighed,
        runouts,
        runouts + scatter([(rotor.runout_sigma_um or 0) / 1000 * (limit.max_tir_um > 0) for limit in limits]),
        own * is_told + fixed,
        own * ~is_told + anywhere([(p.unbalance_gmm or 0) * (p.unbalance_deg is None) for p in places]),
        scatter(seating + [0] * len(design.components)),
        anywhere([0] * len(rows) + [c.mass_kg * (c.fit_clearance_um or 0) / 2 for c in design.components]),
    )
