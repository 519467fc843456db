"""Simulated rotors: what is true of each, and what the shop would measure."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Row, Runout
from rotorplan.job.tables.rotor import Component
from rotorplan.job.tables.study import StudySettings
from rotorplan.mechanics.arrays import Complexes, Floats, Ints
from rotorplan.mechanics.components import clearance_unbalance_gmm
from rotorplan.mechanics.estimate.hidden_errors import SHAFT, HiddenErrors, hidden_errors, likely_carrier_kg
from rotorplan.mechanics.rings import position_sigma_gmm
from rotorplan.mechanics.runout import eccentricities
from rotorplan.mechanics.sources import stated_or_left_out
from rotorplan.mechanics.stackup import layout_so_far
from rotorplan.mechanics.vectors import vector
from rotorplan.simulation.design import carriers_of, places_of, tolerances_of


@dataclass(frozen=True, eq=False)
class Population:
    """Arrays by rotor, and then by part or by place. `design.places_of` gives the places."""

    design: Job
    masses_g: Floats
    weighed_g: Floats
    eccentricities_mm: Complexes
    gauged_mm: Complexes
    known_gmm: Complexes
    """Own unbalance that the sort is told of."""
    hidden_gmm: Mapping[str, Complexes]
    """By cause: the unbalance that no scale or gauge sees."""
    core_gmm: Complexes
    """The true unbalance before any part is fitted."""
    machine_errors: Complexes
    """[rotor, station]: the errors of a balancing machine, in standard deviations."""

    def sources(self, orders: Ints | None = None) -> dict[str, Complexes]:
        """The unbalance by cause, rotor and place, which adds up to the true one.

        `orders` has a line of part numbers for each of the first rotors. With none, all are built at random.
        """
        count = len(self.masses_g) if orders is None else len(orders)
        true_g, weighed_g = self.masses_g[:count], self.weighed_g[:count]
        if orders is not None:
            true_g, weighed_g = (np.take_along_axis(masses, orders, axis=1) for masses in (true_g, weighed_g))
        rows = self.design.rows
        starts = np.cumsum([0, *(row.slots for row in rows)])[:-1]
        arms_mm = np.array(
            [vector(row.required("radius_mm"), degrees) for row in rows for degrees in row.angles_deg]
        )

        def by_place(values: np.ndarray) -> np.ndarray:
            return np.pad(
                np.add.reduceat(values, starts, axis=1), ((0, 0), (0, self.core_gmm.shape[1] - len(rows)))
            )

        moved_g = by_place(true_g) + _carried_g(self.design)
        found = {
            "parts": by_place(weighed_g * arms_mm),
            "scale": by_place((true_g - weighed_g) * arms_mm),
            "runout": moved_g * self.gauged_mm[:count],
            "gauge": moved_g * (self.eccentricities_mm - self.gauged_mm)[:count],
            "own unbalance": self.known_gmm[:count],
        }
        for cause, values in self.hidden_gmm.items():
            found[cause] = found.get(cause, 0) + values[:count]
        return found


def _by_place(design: Job, of_carriers: ArrayLike) -> np.ndarray:
    """Values for the first places, with zeros for the rest."""
    values = np.asarray(of_carriers)
    return np.pad(values, (0, len(places_of(design)) - len(values)))


def _carried_g(design: Job) -> Floats:
    """By place: the mass that is stated to run out with the seat, without the parts."""
    rows_kg = [stated_or_left_out(row.carrier_mass_kg) for row in design.rows]
    return np.asarray(
        1000 * _by_place(design, [*rows_kg, *(component.mass_kg for component in design.components)])
    )


def hidden_errors_of(design: Job) -> HiddenErrors:
    """The stack-up's hidden errors for this design, without those that the study draws from its tolerances."""
    tolerances = tolerances_of(design)
    varying = {each.on for each in tolerances if each.max_unbalance_gmm}
    nominal = (
        design.having(
            Runout,
            (Runout(on=t.on, tir_um=t.max_tir_um / 2, high_spot_deg=0) for t in tolerances if t.max_tir_um),
        )
        .having(Row, (replace(r, unbalance_gmm=0) if r.name in varying else r for r in design.rows))
        .having(
            Component, (replace(c, unbalance_gmm=0) if c.name in varying else c for c in design.components)
        )
    )
    found = hidden_errors(nominal, layout_so_far(nominal), eccentricities(nominal), has_bow=False)
    # A design has no weighings whose last digit could show the step of the scale.
    assumed = [source for source in found.assumed if source.kind != "scale"]
    return HiddenErrors(found.stated, assumed, [each for each in found.assumptions if each.kind != "scale"])


def _draw_masses(design: Job, count: int, rng: np.random.Generator, factor: float) -> tuple[Floats, Floats]:
    """The true and the weighed masses, by rotor and part."""
    slots, rotor = [row.slots for row in design.rows], design.rotor
    nominal_g = np.array([row.required("nominal_mass_g") for row in design.rows for _ in range(row.slots)])
    tolerance_g = np.array(
        [row.required("mass_tolerance_g") for row in design.rows for _ in range(row.slots)]
    )
    shape = (count, sum(slots))
    if design.one(StudySettings).mass_distribution == "uniform":
        spread = rng.uniform(-1, 1, shape)
    else:
        spread = np.clip(rng.normal(0, 1 / 3, shape), -1, 1)
    masses_g = nominal_g + factor * tolerance_g * spread
    weighed_g = masses_g + rng.normal(0, stated_or_left_out(rotor.scale_sigma_g), shape)
    if rotor.scale_resolution_g:
        weighed_g = np.maximum(np.rint(weighed_g / rotor.scale_resolution_g), 1) * rotor.scale_resolution_g
    return masses_g, weighed_g


def draw(design: Job, count: int, rng: np.random.Generator, tolerance_factor: float = 1.0) -> Population:
    """Random rotors of one design. `tolerance_factor` multiplies the tolerance of the parts."""
    carriers, tolerances, places = carriers_of(design), tolerances_of(design), places_of(design)
    shape, layout = (count, len(places)), layout_so_far(design)

    def at_any_angle(sizes: ArrayLike) -> Complexes:
        return np.asarray(_by_place(design, sizes) * np.exp(2j * np.pi * rng.random(shape)))

    def normal(*size: int) -> Complexes:
        return np.asarray(rng.normal(size=(*size, 2)) @ [1, 1j])

    masses_g, weighed_g = _draw_masses(design, count, rng, tolerance_factor)
    runouts_mm = rng.random(shape) * at_any_angle([each.max_tir_um / 2000 for each in tolerances])
    gauge_mm = stated_or_left_out(design.rotor.runout_sigma_um) / 1000
    gauged_mm = runouts_mm + normal(*shape) * _by_place(
        design, [gauge_mm * (t.max_tir_um > 0) for t in tolerances]
    )
    own_gmm = rng.random(shape) * at_any_angle([each.max_unbalance_gmm for each in tolerances])
    is_told = _by_place(design, [each.unbalance_measured for each in tolerances]).astype(bool)
    stated = [(stated_or_left_out(each.unbalance_gmm), each.unbalance_deg) for each in carriers]
    known_gmm = own_gmm * is_told + _by_place(
        design, [0 if deg is None else vector(u, deg) for u, deg in stated]
    )
    fits_gmm = [
        clearance_unbalance_gmm(1000 * c.mass_kg, stated_or_left_out(c.fit_clearance_um))
        for c in design.components
    ]
    hidden = {
        "unmeasured unbalance": own_gmm * ~is_told + at_any_angle([u * (deg is None) for u, deg in stated]),
        "fit": at_any_angle([0.0] * len(design.rows) + fits_gmm),
    }
    errors = hidden_errors_of(design)
    unstated = {source.name for source in errors.assumed if source.kind == "carrier mass"}
    under_kg = [likely_carrier_kg(design, r, layout[r.name])[0] * (r.name in unstated) for r in design.rows]
    hidden["carrier mass"] = 1000 * _by_place(design, under_kg) * runouts_mm
    core_gmm = _carried_g(design) * runouts_mm + known_gmm + sum(hidden.values())
    seating_gmm = [
        position_sigma_gmm(
            [row.required("nominal_mass_g")] * row.slots, stated_or_left_out(row.seating_sigma_um)
        )
        for row in design.rows
    ]
    hidden["seating"] = normal(*shape) * _by_place(design, seating_gmm)
    index = {(place.name, place.z_mm if place.name == SHAFT else None): k for k, place in enumerate(places)}
    for source in (each for each in (*errors.stated, *errors.assumed) if each.sigma_gmm):
        cause = "unmeasured unbalance" if source.kind == "own unbalance" else source.kind
        error_gmm = source.sigma_gmm * normal(count)
        for spot, share in source.spots:
            k = index[spot.name, spot.z_mm if spot.name == SHAFT else None]
            hidden.setdefault(cause, np.zeros(shape, complex))[:, k] += share * error_gmm
            core_gmm[:, k] += (1 - spot.with_parts) * share * error_gmm
    return Population(
        design, masses_g, weighed_g, runouts_mm, gauged_mm, known_gmm, hidden, core_gmm, normal(count, 2)
    )
