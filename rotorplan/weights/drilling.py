"""Correcting by a radial hole. What counts is the radius to the centroid of what is removed."""

import math
from dataclasses import dataclass

from rotorplan.job.errors import InputError
from rotorplan.job.tables.balancing import Drill


@dataclass(frozen=True)
class Bore:
    depth_mm: float
    """From the surface to the drill's tip."""
    mass_g: float
    centroid_radius_mm: float

    @property
    def unbalance_gmm(self) -> float:
        return self.mass_g * self.centroid_radius_mm


def bore(drill: Drill, surface_radius_mm: float, depth_mm: float) -> Bore:
    """A cylinder and the cone of the point. The surface is taken as flat across the drill."""
    radius = drill.drill_mm / 2
    point = radius * math.tan(math.radians(90 - drill.point_deg / 2))
    cone = min(depth_mm, point)
    shank = depth_mm - cone
    volumes = math.pi * radius**2 * shank, math.pi * (radius * cone / point) ** 2 * cone / 3 if cone else 0
    moment = volumes[0] * (surface_radius_mm - shank / 2) + volumes[1] * (
        surface_radius_mm - shank - cone / 4
    )
    return Bore(depth_mm, sum(volumes) * drill.density_kg_m3 * 1e-6, moment / sum(volumes))


def bore_for(unbalance_gmm: float, drill: Drill, surface_radius_mm: float) -> Bore:
    """100 g·mm in steel of 60 mm diameter take a flat hole of 8 mm that is 10.17 mm deep."""
    low, high = 0.0, min(drill.max_depth_mm or math.inf, surface_radius_mm)
    if (most := bore(drill, surface_radius_mm, high).unbalance_gmm) < unbalance_gmm:
        raise InputError(
            drill.problem(
                "drill_mm",
                f"A hole of {drill.drill_mm:g} mm, {high:g} mm deep, removes {most:.4g} g·mm, and "
                f"{unbalance_gmm:.4g} are needed. Use a larger drill, or drill several holes.",
            )
        )
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (
            (middle, high)
            if bore(drill, surface_radius_mm, middle).unbalance_gmm < unbalance_gmm
            else (low, middle)
        )
    return bore(drill, surface_radius_mm, high)
