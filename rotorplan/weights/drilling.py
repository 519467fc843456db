"""Correction by drilling. The unbalance of a hole is the removed mass times the radius of its centroid."""

import math
from dataclasses import dataclass

from rotorplan.job.errors import InputError
from rotorplan.job.tables.balancing import Drill

SHALLOWEST_MM = 1e-12
WALL = 0.5
"""The wall that is left between two holes, as a share of the drill's diameter. The figure is ours."""
DEEPEST_AXIAL = 5
"""The depth of an axial hole in drill diameters, if the job states no greatest depth. The figure is ours."""


@dataclass(frozen=True)
class Bore:
    """A drilled hole."""

    depth_mm: float
    """From the surface to the drill's tip."""
    mass_g: float
    centroid_radius_mm: float
    is_axial: bool = False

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


def axial_hole(
    depth_mm: float, drill_mm: float, point_deg: float, radius_mm: float, density_kg_m3: float
) -> Bore:
    """The mass and the centroid of a hole in an end face, parallel to the shaft, at the radius R.

    U = ρ (V_cylinder + V_cone) R in g·mm. Source: the volumes of a cylinder and of a cone.

    >>> round(axial_hole(10, 8, 180, 30, 7850).unbalance_gmm, 1)
    118.4
    """
    mass_g = radial_hole(depth_mm, drill_mm, point_deg, radius_mm, density_kg_m3).mass_g
    return Bore(depth_mm, mass_g, radius_mm, is_axial=True)


def hole_spacing_deg(width_mm: float, radius_mm: float, radial_depth_mm: float | None = None) -> float:
    """The least angle between two holes that each need the width w, at the radius R.

    Axial holes need 2 arcsin(w / 2R). Radial holes of depth l come closest at the bottom, and need
    2 arctan(w / 2(R − l)). Source: plane geometry.

    >>> round(hole_spacing_deg(12, 60), 1), round(hole_spacing_deg(12, 60, radial_depth_mm=20), 1)
    (11.5, 17.1)
    """
    if radial_depth_mm is None:
        return 2 * math.degrees(math.asin(min(1.0, width_mm / 2 / radius_mm)))
    return 2 * math.degrees(math.atan2(width_mm / 2, radius_mm - radial_depth_mm))


def bore(drill: Drill, radius_mm: float, depth_mm: float) -> Bore:
    """The hole that a drill of the drills table makes at this depth."""
    hole = axial_hole if drill.direction == "axial" else radial_hole
    return hole(depth_mm, drill.drill_mm, drill.point_deg, radius_mm, drill.density_kg_m3)


def deepest_mm(drill: Drill, radius_mm: float, is_one_of_several: bool = False) -> float:
    """The greatest depth: as stated, or else to the axis. Several radial holes go only halfway, or they would meet."""
    if drill.direction == "axial":
        return DEEPEST_AXIAL * drill.drill_mm if drill.max_depth_mm is None else drill.max_depth_mm
    if drill.max_depth_mm is None:
        return radius_mm / 2 if is_one_of_several else radius_mm
    return min(drill.max_depth_mm, radius_mm)


def spacing_deg(drill: Drill, radius_mm: float) -> float:
    """The angle between neighbouring holes: as stated, or else what leaves a wall, in whole degrees."""
    depth_mm = None if drill.direction == "axial" else deepest_mm(drill, radius_mm, is_one_of_several=True)
    if drill.spacing_deg is None:
        return math.ceil(hole_spacing_deg((1 + WALL) * drill.drill_mm, radius_mm, depth_mm))
    touching_deg = hole_spacing_deg(drill.drill_mm, radius_mm, depth_mm)
    if drill.spacing_deg <= touching_deg:
        message = (
            f"Holes of {drill.drill_mm:g} mm that are {drill.spacing_deg:g}° apart would cut into each other. "
            f"Space them more than {touching_deg:.1f}° apart."
        )
        raise InputError(drill.problem("spacing_deg", message))
    return drill.spacing_deg


def bore_for(unbalance_gmm: float, drill: Drill, radius_mm: float) -> Bore:
    """The hole that removes an unbalance, or the deepest hole if that removes less."""
    from scipy.optimize import brentq

    def too_much_gmm(depth_mm: float) -> float:
        return bore(drill, radius_mm, depth_mm).unbalance_gmm - unbalance_gmm

    deepest = deepest_mm(drill, radius_mm)
    if too_much_gmm(SHALLOWEST_MM) >= 0:
        return bore(drill, radius_mm, SHALLOWEST_MM)
    if too_much_gmm(deepest) <= 0:
        return bore(drill, radius_mm, deepest)
    return bore(drill, radius_mm, brentq(too_much_gmm, SHALLOWEST_MM, deepest))
