"""The geometry, masses and bearings that the shaft model takes from a job, as plain values."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

from rotorplan.job import size_limits
from rotorplan.job.errors import InputProblem, refuse, setting
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Offset, Row
from rotorplan.job.tables.machine import Seal
from rotorplan.job.tables.rotor import Bearing, Component, Plane, Probe, Sleeve
from rotorplan.mechanics import rings
from rotorplan.mechanics.shaft.supports import Support, coefficient_tables, supports_of
from rotorplan.mechanics.shaft.tubes import Tube, section_tube, sleeve_tube

SAME_PLACE_MM = 0.001
NOMINAL_WITHIN = 0.01
"""The nominal mass is used if the mean weighed mass is this close to it, so that a series shares one model."""
LEAST_STIFFNESS_N_PER_M_KG = 10
"""On a softer bearing, the rotor would sink by a metre under its own weight."""


@dataclass(frozen=True, slots=True)
class Disc:
    """A rigid mass at one place: a component, or a row as a thin ring."""

    z_mm: float
    mass_kg: float
    polar_kg_m2: float
    diametral_kg_m2: float


@dataclass(frozen=True)
class ShaftDrawing:
    """The input of the shaft model. Two jobs with equal drawings have the same model."""

    sections: tuple[Tube, ...]
    sleeves: tuple[Tube, ...]
    discs: tuple[Disc, ...]
    supports: tuple[Support, ...]
    """The bearings, and then the seals."""
    modal_damping: float
    """A damping ratio that every mode has besides what the bearings give it."""

    @property
    def bearings(self) -> tuple[Support, ...]:
        return tuple(support for support in self.supports if not support.is_seal)

    @property
    def tubes(self) -> tuple[Tube, ...]:
        return self.sections + self.sleeves

    @property
    def length_mm(self) -> float:
        return self.sections[-1].end_mm

    @cached_property
    def is_round(self) -> bool:
        """Whether every bearing and seal acts alike in all directions."""
        return all(support.is_round for support in self.supports)

    @cached_property
    def has_simple_bearings(self) -> bool:
        """Whether the supports are constant springs and dampers, for which undamped critical speeds are used."""
        return all(support.is_simple for support in self.supports)

    @cached_property
    def mass_kg(self) -> float:
        return self.mass_between_kg(-math.inf, math.inf)

    def mass_between_kg(self, start_mm: float, end_mm: float) -> float:
        """The mass from one place up to, but not including, another."""
        of_tubes = sum(tube.mass_and_moment(start_mm, end_mm)[0] for tube in self.tubes)
        return of_tubes + sum(disc.mass_kg for disc in self.discs if start_mm <= disc.z_mm < end_mm)

    @cached_property
    def cm_z_mm(self) -> float:
        of_tubes = sum(tube.mass_and_moment()[1] for tube in self.tubes)
        return (of_tubes + sum(disc.mass_kg * disc.z_mm for disc in self.discs)) / self.mass_kg

    def stiffened(self, factor: float) -> "ShaftDrawing":
        """The drawing with Young's modulus of every section and sleeve multiplied by a factor."""
        sections = tuple(tube.stiffened(factor) for tube in self.sections)
        return replace(
            self, sections=sections, sleeves=tuple(tube.stiffened(factor) for tube in self.sleeves)
        )


def tubes_of(job: Job) -> tuple[tuple[Tube, ...], tuple[Tube, ...]]:
    """The job's shaft sections, and its sleeves."""
    starts_mm = accumulate((section.length_mm for section in job.shaft), initial=0.0)
    return tuple(map(section_tube, job.shaft, starts_mm)), tuple(map(sleeve_tube, job.all(Sleeve)))


def drawing_of(job: Job) -> ShaftDrawing:
    """The drawing of the job's shaft. It raises InputError if there is no shaft, or a part has no place on it."""
    refuse(_geometry_problems(job))
    discs = [Disc(c.z_mm, c.mass_kg, c.polar_kg_m2, c.diametral_kg_m2) for c in job.components]
    for row in job.rows:
        mass_kg = row.slots * part_mass_g(job, row) / 1000
        if not mass_kg:
            message = f"the shaft model needs the mass of the parts in row {row.name}. Give nominal_mass_g."
            refuse([row.problem("nominal_mass_g", message)])
        assert row.z_mm is not None  # A row with no position was refused above.
        # A row with no radius is a point mass.
        polar_kg_m2 = 0.0 if row.radius_mm is None else mass_kg * (row.radius_mm / 1000) ** 2
        discs.append(Disc(row.z_mm, mass_kg, polar_kg_m2, polar_kg_m2 / 2))
    return ShaftDrawing(*tubes_of(job), tuple(discs), supports_of(job), job.rotor.modal_damping_percent / 100)


def part_mass_g(job: Job, row: Row) -> float:
    """The mass of a typical part of the row, whether or not the parts are placed. It is 0 if it is not known."""
    parts = [part for part in job.parts if part.row == row.name]
    if len(parts) < row.slots and all(other.nominal_mass_g == row.nominal_mass_g for other in job.rows):
        parts += [part for part in job.parts if part.row is None]
    nominal_g = row.nominal_mass_g
    if not parts:
        return 0 if nominal_g is None else nominal_g
    mean_g = math.fsum(rings.mass_g(row, part) for part in parts) / len(parts)
    if nominal_g is not None and abs(mean_g - nominal_g) <= NOMINAL_WITHIN * nominal_g:
        return nominal_g
    return mean_g


def _geometry_problems(job: Job) -> Iterator[InputProblem]:
    """What is missing or wrong in the shaft table and in the positions on the shaft."""
    if not job.shaft:
        yield InputProblem(
            "the job has no shaft table. Add its sections in order from z = 0, each with length_mm, "
            "outer_mm, youngs_gpa and density_kg_m3."
        )
        return
    counted = (job.shaft, job.components, job.rows, job.bearings, job.all(Sleeve), job.all(Seal))
    if sum(map(len, counted)) > size_limits.ELEMENTS:
        yield job.shaft[-1].problem(
            "",
            f"the shaft has over {size_limits.ELEMENTS} sections and discs. Join sections of similar diameter.",
        )
    length_mm = sum(section.length_mm for section in job.shaft)
    placed: tuple[Bearing | Component | Row | Plane | Probe | Offset, ...]
    placed = (*job.bearings, *job.components, *job.rows, *job.planes, *job.probes, *job.all(Offset))
    for sleeve in job.all(Sleeve):
        end_mm = sleeve.start_mm + sleeve.length_mm
        if sleeve.start_mm < -SAME_PLACE_MM or end_mm > length_mm + SAME_PLACE_MM:
            yield sleeve.problem(
                "start_mm",
                f"{sleeve.name} runs from {sleeve.start_mm:g} to {end_mm:g} mm, and the shaft from 0 to "
                f"{length_mm:g} mm. Check start_mm and length_mm.",
            )
    for item in (*placed, *job.all(Seal)):
        if item.z_mm is None and isinstance(item, Row):
            yield item.problem("z_mm", f"the shaft model needs z_mm of row {item.name}. Add it.")
        if item.z_mm is not None and not -SAME_PLACE_MM <= item.z_mm <= length_mm + SAME_PLACE_MM:
            yield item.problem(
                "z_mm",
                f"{item.name} is at {item.z_mm:g} mm, off the shaft, which runs from 0 to {length_mm:g} mm. "
                "Check z_mm and the sections' lengths.",
            )


def bearing_problems(job: Job, drawing: ShaftDrawing) -> Iterator[InputProblem]:
    """What is missing or wrong in the bearings, so that the shaft has no critical speeds."""
    places = [bearing.z_mm for bearing in job.bearings]
    if not places or max(places) - min(places) < 1e-3 * drawing.length_mm:
        yield (job.bearings or job.shaft)[0].problem(
            "", "the shaft model needs two bearings at different places, with stiffness_n_per_m. Add them."
        )
    tables = coefficient_tables(job)
    for bearing, support in zip(job.bearings, drawing.bearings, strict=True):
        if not support.lines:
            message = (
                f"the shaft model needs the stiffness of bearing {bearing.name}. "
                "Add stiffness_n_per_m, or its lines in bearing_coefficients."
            )
            path = "bearings.stiffness_n_per_m"
            remedy = setting("give the stiffness without changing the file", path)
            problem = bearing.problem("stiffness_n_per_m", message)
            yield replace(problem, code="missing-value", subject=path, remedies=(remedy,))
            continue
        in_x, in_y = replace(support, pedestal=None).springs_n_per_m
        if bearing.name in tables:
            line = tables[bearing.name][0]
            stated = [(line.place("kxx_n_per_m"), in_x), (line.place("kyy_n_per_m"), in_y)]
        else:
            stated = [
                (bearing.place("stiffness_n_per_m"), in_x),
                (bearing.place("stiffness_y_n_per_m"), in_y),
            ]
        stated = stated[:1] if in_x == in_y else stated
        if support.pedestal:
            stated.append((bearing.place("support_stiffness_n_per_m"), support.pedestal.stiffness_n_per_m))
        for place, stiffness in stated:
            if stiffness < LEAST_STIFFNESS_N_PER_M_KG * drawing.mass_kg:
                message = "would let the rotor sink by metres. Check the unit: 1 N/µm is 1e6 N/m."
                yield InputProblem(f"{stiffness:g} N/m {message}", place)


def housing_of(drawing: ShaftDrawing, probe: Probe) -> Support | None:
    """The bearing whose moving housing is a part of the probe's reading, if there is one.

    A probe is on the housing of the bearing that it names, or else of a bearing at its own position.
    """
    if probe.reads == "absolute":
        return None
    for bearing in drawing.bearings:
        is_here = abs(bearing.z_mm - probe.z_mm) <= SAME_PLACE_MM
        if bearing.pedestal and (bearing.name == probe.bearing if probe.bearing else is_here):
            return bearing
    return None


def probe_problems(job: Job, drawing: ShaftDrawing) -> Iterator[InputProblem]:
    """The probes whose reading the model cannot give."""
    for probe in job.probes:
        if probe.reads == "housing" and housing_of(drawing, probe) is None:
            yield probe.problem(
                "reads",
                f"probe {probe.name} reads a housing, and no housing moves there in the shaft model. "
                "Name its bearing in probes.bearing, and give that bearing's support_stiffness_n_per_m.",
            )
