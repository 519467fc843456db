"""Sorting simulated rotors with the real sorter, which sees only what was measured."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from rotorplan.budget import WORK_PER_SECOND, WorkBudget
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Part, Row, Runout
from rotorplan.job.tables.rotor import Component
from rotorplan.mechanics.arrays import Ints
from rotorplan.mechanics.rings import slot_types
from rotorplan.mechanics.vectors import angle_deg
from rotorplan.simulation.population import Population
from rotorplan.sorting.build_problem import constrained_problem, with_objective
from rotorplan.sorting.infeasibility.conflict_set import feasible_order
from rotorplan.sorting.solve import search_order

WORK_A_ROW = 0.01 * WORK_PER_SECOND
CLOSE_ENOUGH = 0.01
"""The sort stops at this share of the unbalance that a row has when it is built at random."""

Carrier = TypeVar("Carrier", Row, Component)


def _parts(population: Population, rotor: int, whole: bool) -> list[Part]:
    """In a whole-rotor sort, rows of like parts share them."""
    rows = population.design.rows
    is_pooled = whole and len({(row.nominal_mass_g, row.mass_tolerance_g) for row in rows}) == 1
    seats = [(None if is_pooled else row.name, kind) for row in rows for kind in slot_types(row, ())]
    masses = population.weighed_g[rotor].tolist()
    return [Part(id=str(k), mass_g=masses[k], row=row, type=kind) for k, (row, kind) in enumerate(seats)]


def _told(place: Carrier, known_gmm: complex) -> Carrier:
    return (
        replace(place, unbalance_gmm=abs(known_gmm), unbalance_deg=angle_deg(known_gmm))
        if known_gmm
        else place
    )


def measured_job(population: Population, rotor: int, whole: bool) -> Job:
    """Row by row, the sorter knows the masses alone."""
    design, parts = population.design, _parts(population, rotor, whole)
    if not whole:
        bare = (replace(row, unbalance_gmm=None, max_unbalance_gmm=None) for row in design.rows)
        return Job().having(Row, bare).having(Part, parts)
    known, names = (
        population.known_gmm[rotor].tolist(),
        [p.name for t in (design.rows, design.components) for p in t],
    )
    runouts = (
        Runout(on=name, tir_um=2000 * abs(seat), high_spot_deg=angle_deg(seat))
        for name, seat in zip(names, population.gauged_mm[rotor].tolist(), strict=True)
        if seat
    )
    return (
        design.having(Row, map(_told, design.rows, known))
        .having(Component, map(_told, design.components, known[len(design.rows) :]))
        .having(Part, parts)
        .having(Runout, runouts)
    )


def sorted_order(population: Population, rotor: int, whole: bool, rng: np.random.Generator) -> Ints:
    """The part number in each slot."""
    job, budget = measured_job(population, rotor, whole), WorkBudget()
    typical_gmm = min((r.mass_tolerance_g or 0) / 3 * (r.radius_mm or 0) * r.slots**0.5 for r in job.rows)
    problem, order = feasible_order(job, constrained_problem(job), rng, budget)
    problem = with_objective(job, problem, order, CLOSE_ENOUGH * typical_gmm)
    order = search_order(problem, order, WORK_A_ROW * len(job.rows) ** 0.5, rng, budget)
    if budget.interrupted:
        raise KeyboardInterrupt
    return order
