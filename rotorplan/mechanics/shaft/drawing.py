"""The geometry, masses and bearings that the shaft model takes from a job, as plain values."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import accumulate

from rotorplan.job import size_limits
from rotorplan.job.errors import InputProblem, refuse, setting
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Offset, Row
from rotorplan.job.tables.rotor import Bearing, Component, Plane, Probe, ShaftSection
from rotorplan.mechanics import rings

SAME_PLACE_MM = 0.001
NOMINAL_WITHIN = 0.01
"""The nominal mass is used if the mean weighed mass is this close to it, so that a series shares one model."""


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

    sections: tuple[ShaftSection, ...]
    discs: tuple[Disc, ...]
    bearings: tuple[Bearing, ...]
    modal_damping: float
    """A damping ratio that every mode has besides what the bearings give it."""

    @property
    def edges_mm(self) -> list[float]:
        """The positions at which the sections start and end."""
        return [0.0, *accumulate(section.length_mm for section in self.sections)]

    @property
    def length_mm(self) -> float:
        return self.edges_mm[-1]

    @property
    def masses(self) -> list[tuple[float, float]]:
        """The centre in mm and the mass in kg of each section and disc."""
        of_sections = [
            (start + s.length_mm / 2, s.density_kg_m3 * area_m2(s) * s.length_mm / 1000)
            for start, s in zip(self.edges_mm, self.sections, strict=False)
        ]
        return of_sections + [(disc.z_mm, disc.mass_kg) for disc in self.discs]

    @property
    def mass_kg(self) -> float:
        return sum(mass for _, mass in self.masses)

    def mass_between_kg(self, start_mm: float, end_mm: float) -> float:
        """The mass from one place up to, but not including, another."""
        of_sections = sum(
            s.density_kg_m3 * area_m2(s) * max(0, min(end_mm, z + s.length_mm) - max(start_mm, z)) / 1000
            for z, s in zip(self.edges_mm, self.sections, strict=False)
        )
        return of_sections + sum(disc.mass_kg for disc in self.discs if start_mm <= disc.z_mm < end_mm)

    @property
    def cm_z_mm(self) -> float:
        return sum(z * mass for z, mass in self.masses) / self.mass_kg


def area_m2(section: ShaftSection) -> float:
    """The area of the cross-section: A = π (D² − d²) / 4."""
    return math.pi * (section.outer_mm**2 - section.inner_mm**2) / 4e6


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
    return ShaftDrawing(job.shaft, tuple(discs), job.bearings, job.rotor.modal_damping_percent / 100)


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
    if len(job.shaft) + len(job.components) + len(job.rows) > size_limits.ELEMENTS:
        yield job.shaft[-1].problem(
            "",
            f"the shaft has over {size_limits.ELEMENTS} sections and discs. Join sections of similar diameter.",
        )
    length_mm = sum(section.length_mm for section in job.shaft)
    placed: tuple[Bearing | Component | Row | Plane | Probe | Offset, ...]
    placed = (*job.bearings, *job.components, *job.rows, *job.planes, *job.probes, *job.all(Offset))
    for item in placed:
        if item.z_mm is None and isinstance(item, Row):
            yield item.problem("z_mm", f"the shaft model needs z_mm of row {item.name}. Add it.")
        if item.z_mm is not None and not -SAME_PLACE_MM <= item.z_mm <= length_mm + SAME_PLACE_MM:
            yield item.problem(
                "z_mm",
                f"{item.name} is at {item.z_mm:g} mm, off the shaft, which runs from 0 to {length_mm:g} mm. "
                "Check z_mm and the sections' lengths.",
            )


def bearing_problems(drawing: ShaftDrawing) -> Iterator[InputProblem]:
    """What is missing or wrong in the bearings, so that the shaft has no modes."""
    places = [bearing.z_mm for bearing in drawing.bearings]
    if not places or max(places) - min(places) < 1e-3 * drawing.length_mm:
        yield (drawing.bearings or drawing.sections)[0].problem(
            "", "the shaft model needs two bearings at different places, with stiffness_n_per_m. Add them."
        )
    for bearing in drawing.bearings:
        if bearing.stiffness_n_per_m is None:
            message = f"the shaft model needs the stiffness of bearing {bearing.name}. Add stiffness_n_per_m."
            path = "bearings.stiffness_n_per_m"
            remedy = setting("give the stiffness without changing the file", path)
            problem = bearing.problem("stiffness_n_per_m", message)
            yield replace(problem, code="missing-value", subject=path, remedies=(remedy,))
        for column in ("stiffness_n_per_m", "stiffness_y_n_per_m"):
            stiffness = getattr(bearing, column)
            if stiffness and stiffness < 10 * drawing.mass_kg:
                yield bearing.problem(
                    column,
                    f"{stiffness:g} N/m would let the rotor sink by metres. Check the unit: 1 N/µm is 1e6 N/m.",
                )
