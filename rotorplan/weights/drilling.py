"""Correction by drilling. The unbalance of a radial hole is the removed mass times the radius of its centroid."""

import math
from dataclasses import dataclass

from rotorplan.job.errors import InputError
from rotorplan.job.tables.balancing import Drill

SHALLOWEST_MM = 1e-12


@dataclass(frozen=True)
class Bore:
    """A drilled hole."""

    depth_mm: float
    """From the surface to the drill's tip."""
    mass_g: float
    centroid_radius_mm: float

    @property
    def unbalance_gmm(self) -> float:
        return self.mass_g * self.centroid_radius_mm


def radial_hole(
    depth_mm: float, drill_mm: float, point_deg: float, surface_radius_mm: float, density_kg_m3: float
) -> Bore:
    """The mass and the centroid of a radial hole, which is a cylinder of length l and a cone of height h.

    U = ρ (V_cylinder (R − l / 2) + V_cone (R − l − h / 4)) in g·mm, where R is the radius of the surface. The
    surface is taken as flat across the drill. Source: the centroids of a cylinder and of a cone.

    >>> round(radial_hole(10.17, 8, 180, 30, 7850).unbalance_gmm)
    100
    """
    radius_mm = drill_mm / 2
    point_length_mm = radius_mm * math.tan(math.radians(90 - point_deg / 2))
    cone_mm = min(depth_mm, point_length_mm)
    cylinder_mm = depth_mm - cone_mm
    cylinder_mm3 = math.pi * radius_mm**2 * cylinder_mm
    cone_mm3 = 0.0
    if cone_mm:
        cone_radius_mm = radius_mm * cone_mm / point_length_mm
        cone_mm3 = math.pi * cone_radius_mm**2 * cone_mm / 3
    cylinder_centroid_mm = surface_radius_mm - cylinder_mm / 2
    cone_centroid_mm = surface_radius_mm - cylinder_mm - cone_mm / 4
    volume_mm3 = cylinder_mm3 + cone_mm3
    centroid_mm = (cylinder_mm3 * cylinder_centroid_mm + cone_mm3 * cone_centroid_mm) / volume_mm3
    return Bore(depth_mm, volume_mm3 * density_kg_m3 * 1e-6, centroid_mm)


def bore(drill: Drill, surface_radius_mm: float, depth_mm: float) -> Bore:
    """The hole that a drill of the drills table makes at this depth."""
    return radial_hole(depth_mm, drill.drill_mm, drill.point_deg, surface_radius_mm, drill.density_kg_m3)


def bore_for(unbalance_gmm: float, drill: Drill, surface_radius_mm: float) -> Bore:
    """The hole that removes an unbalance. It raises InputError if the deepest permitted hole removes too little."""
    from scipy.optimize import brentq

    def removed_gmm(depth_mm: float) -> float:
        return bore(drill, surface_radius_mm, depth_mm).unbalance_gmm

    deepest_mm = min(drill.max_depth_mm or math.inf, surface_radius_mm)
    if removed_gmm(deepest_mm) < unbalance_gmm:
        message = (
            f"A hole of {drill.drill_mm:g} mm, {deepest_mm:g} mm deep, removes {removed_gmm(deepest_mm):.4g} g·mm, "
            f"and {unbalance_gmm:.4g} g·mm are needed. Use a larger drill, or drill several holes."
        )
        raise InputError(drill.problem("drill_mm", message))
    if unbalance_gmm <= removed_gmm(SHALLOWEST_MM):
        return bore(drill, surface_radius_mm, SHALLOWEST_MM)
    depth_mm = brentq(lambda depth: removed_gmm(depth) - unbalance_gmm, SHALLOWEST_MM, deepest_mm)
    return bore(drill, surface_radius_mm, depth_mm)
