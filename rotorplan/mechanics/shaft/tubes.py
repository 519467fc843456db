"""A length of shaft or of a sleeve: a round tube whose diameters change linearly from end to end."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

from rotorplan.job.tables.rotor import ShaftSection, Sleeve, end_diameters_mm

TAPER_SEGMENTS = 8


@dataclass(frozen=True, slots=True)
class Tube:
    """The diameters are those at the start and at the end. A modulus or a density of 0 adds nothing."""

    name: str
    start_mm: float
    end_mm: float
    outer_mm: tuple[float, float]
    inner_mm: tuple[float, float]
    youngs_gpa: float
    density_kg_m3: float
    poisson: float

    def mass_per_length_kg_mm(self, z_mm: float) -> float:
        """ρ π (D² − d²) / 4 at a position."""
        along = (z_mm - self.start_mm) / (self.end_mm - self.start_mm)
        outer, inner = (first + along * (last - first) for first, last in (self.outer_mm, self.inner_mm))
        return self.density_kg_m3 * 1e-9 * math.pi * (outer**2 - inner**2) / 4

    def mass_and_moment(self, from_mm: float = -math.inf, to_mm: float = math.inf) -> tuple[float, float]:
        """The mass in kg between two positions, and its first moment about z = 0 in kg·mm.

        Simpson's rule is exact here, because the mass per length is quadratic in z.
        """
        first, last = max(from_mm, self.start_mm), min(to_mm, self.end_mm)
        if last <= first:
            return 0.0, 0.0
        mass_kg = moment_kg_mm = 0.0
        for z_mm, weight in ((first, 1 / 6), ((first + last) / 2, 4 / 6), (last, 1 / 6)):
            part_kg = weight * (last - first) * self.mass_per_length_kg_mm(z_mm)
            mass_kg, moment_kg_mm = mass_kg + part_kg, moment_kg_mm + part_kg * z_mm
        return mass_kg, moment_kg_mm

    def even_segments(self) -> list[tuple[float, float, float]]:
        """The tube as lengths of even mass, each with its start, its end and its mass in g/mm."""
        is_tapered = len(set(self.outer_mm)) > 1 or len(set(self.inner_mm)) > 1
        count = TAPER_SEGMENTS if is_tapered else 1
        edges_mm = [self.start_mm + (self.end_mm - self.start_mm) * k / count for k in range(count + 1)]
        return [(a, b, 1000 * self.mass_and_moment(a, b)[0] / (b - a)) for a, b in pairwise(edges_mm)]

    def stiffened(self, factor: float) -> "Tube":
        return replace(self, youngs_gpa=factor * self.youngs_gpa)


def section_tube(section: ShaftSection, start_mm: float) -> Tube:
    outer_mm, inner_mm = end_diameters_mm(section)
    material = section.youngs_gpa, section.density_kg_m3, section.poisson
    return Tube("", start_mm, start_mm + section.length_mm, outer_mm, inner_mm, *material)


def sleeve_tube(sleeve: Sleeve) -> Tube:
    youngs_gpa = 0.0 if sleeve.youngs_gpa is None else sleeve.youngs_gpa * sleeve.stiffness_percent / 100
    ends_mm = sleeve.start_mm, sleeve.start_mm + sleeve.length_mm
    of_unit_density = Tube(sleeve.name, *ends_mm, *end_diameters_mm(sleeve), youngs_gpa, 1.0, sleeve.poisson)
    if sleeve.mass_kg is not None:
        return replace(of_unit_density, density_kg_m3=sleeve.mass_kg / of_unit_density.mass_and_moment()[0])
    return replace(
        of_unit_density, density_kg_m3=0.0 if sleeve.density_kg_m3 is None else sleeve.density_kg_m3
    )
