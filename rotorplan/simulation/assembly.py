"""Sorting simulated rotors with the real sorter, which sees only what was measured."""

import math
from dataclasses import replace
from typing import TypeVar

import numpy as np

from rotorplan.budget import WORK_PER_SECOND, WorkBudget
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Measured, Part, Row, Runout
from rotorplan.job.tables.rotor import Component
from rotorplan.job.tables.study import Tolerance
from rotorplan.mechanics.arrays import Ints
from rotorplan.mechanics.estimate.hidden_errors import machine_sigma_gmm
from rotorplan.mechanics.rings import slot_types
from rotorplan.mechanics.stackup import layout_so_far
from rotorplan.mechanics.vectors import angle_deg
from rotorplan.planning.measuring import CORE, stations_of, step_without
from rotorplan.simulation.design import places_of, tolerances_of
from rotorplan.simulation.population import Population
from rotorplan.sorting.build_problem import constrained_problem, with_objective
from rotorplan.sorting.infeasibility.conflict_set import feasible_order
from rotorplan.sorting.solve import search_order

RANDOM, ROW_BY_ROW, WHOLE_ROTOR, MEASURED = "random", "row-by-row", "whole-rotor", "measured"
WORK_A_ROW = 0.01 * WORK_PER_SECOND
TARGET_SHARE = 0.01
"""The sort stops at this share of the unbalance that a row has when it is built at random."""

Carrier = TypeVar("Carrier", Row, Component)


def sorting_strategies(design: Job) -> tuple[str, ...]:
    """The ways to sort this design. A measured build needs places where a machine can read the core."""
    if not design.rows:
        return ()
    return (ROW_BY_ROW, WHOLE_ROTOR, MEASURED) if stations_of(design) else (ROW_BY_ROW, WHOLE_ROTOR)


def _parts(population: Population, rotor: int, may_share: bool) -> list[Part]:
    """With `may_share`, rows of like parts share them."""
    rows = population.design.rows
    is_pooled = may_share and len({(row.nominal_mass_g, row.mass_tolerance_g) for row in rows}) == 1
    seats = [(None if is_pooled else row.name, kind) for row in rows for kind in slot_types(row, ())]
    masses = population.weighed_g[rotor].tolist()
    return [Part(id=str(k), mass_g=masses[k], row=row, type=kind) for k, (row, kind) in enumerate(seats)]


def _as_known(carrier: Carrier, known_gmm: complex, tolerance: Tolerance) -> Carrier:
    """The carrier with its measured unbalance, or else with the root mean square size that its tolerance allows."""
    if known_gmm:
        return replace(carrier, unbalance_gmm=abs(known_gmm), unbalance_deg=angle_deg(known_gmm))
    if tolerance.max_unbalance_gmm and carrier.unbalance_gmm is None:
        return replace(carrier, unbalance_gmm=tolerance.max_unbalance_gmm / math.sqrt(3))
    return carrier


def _core_readings(population: Population, rotor: int) -> list[Measured]:
    """What a balancing machine shows for the core, with the machine's error."""
    design = population.design
    step, sigma_gmm = step_without(design, CORE, design.rows), design.rotor.machine_sigma_gmm
    if sigma_gmm is None:
        sigma_gmm = (
            machine_sigma_gmm(design, layout_so_far(design)) if design.rotor.assume == "typical" else 0.0
        )
    lines = []
    for station, error in zip(step.stations, population.machine_errors[rotor], strict=False):
        shares = [
            station.share(place) * (place.name not in step.components_left) for place in places_of(design)
        ]
        value = complex(population.core_gmm[rotor] @ shares + sigma_gmm * error)
        line = Measured(
            at=station.at, unbalance_gmm=abs(value), angle_deg=angle_deg(value), sigma_gmm=sigma_gmm
        )
        lines.append(replace(line, stage=step.stage, without=step.without))
    return lines


def measured_job(population: Population, rotor: int, strategy: str) -> Job:
    """What the sorter knows of one rotor. Row by row, it knows only the masses."""
    design, parts = population.design, _parts(population, rotor, may_share=strategy != ROW_BY_ROW)
    # The simulated parts have no magnet strength.
    design = design.having(
        Row, (replace(r, strength_orders=None, max_strength_percent=None) for r in design.rows)
    )
    if strategy == ROW_BY_ROW:
        bare = (replace(row, unbalance_gmm=None, max_unbalance_gmm=None) for row in design.rows)
        return Job().having(Row, bare).having(Part, parts)
    known_gmm, tolerances, rows = (
        population.known_gmm[rotor].tolist(),
        tolerances_of(design),
        len(design.rows),
    )
    runouts = (
        Runout(on=each.on, tir_um=2000 * abs(seat_mm), high_spot_deg=angle_deg(seat_mm))
        for each, seat_mm in zip(tolerances, population.gauged_mm[rotor].tolist(), strict=False)
        if seat_mm
    )
    return (
        design.having(Row, map(_as_known, design.rows, known_gmm, tolerances))
        .having(Component, map(_as_known, design.components, known_gmm[rows:], tolerances[rows:]))
        .having(Part, parts)
        .having(Runout, runouts)
        .having(Measured, _core_readings(population, rotor) if strategy == MEASURED else ())
    )


def sorted_order(population: Population, rotor: int, strategy: str, rng: np.random.Generator) -> Ints:
    """The part number in each slot."""
    job, budget = measured_job(population, rotor, strategy), WorkBudget()
    typical_gmm = min(
        r.required("mass_tolerance_g") / 3 * r.required("radius_mm") * r.slots**0.5 for r in job.rows
    )
    problem, order = feasible_order(job, constrained_problem(job), rng, budget)
    problem = with_objective(job, problem, order, TARGET_SHARE * typical_gmm)
    order = search_order(problem, order, WORK_A_ROW * len(job.rows) ** 0.5, rng, budget)
    if budget.interrupted:
        raise KeyboardInterrupt
    return order
