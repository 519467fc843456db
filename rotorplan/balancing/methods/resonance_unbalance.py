"""A mode's unbalance from its resonance (Preciado and Bannister).

At its resonance a mode reads v = φ(probe) · U / (2 ζ m), a quarter turn behind its unbalance U, where m is the
modal mass. Speed, damping and v are measured, so only the shape and the modal mass come from a model.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rotorplan.balancing.methods.modal_sets import Shape
from rotorplan.balancing.methods.resonance_fit import FittedResonance, orbit_roundness, principal_axis
from rotorplan.balancing.runs.model import Point, phase_sense
from rotorplan.job.errors import InputError, listing
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import StatedMode
from rotorplan.job.tables.rotor import Probe
from rotorplan.mechanics import vibration_units
from rotorplan.mechanics.angles import reversed_if
from rotorplan.mechanics.arrays import Array
from rotorplan.mechanics.vectors import vector

HALVES_DIFFER = 0.1
"""The share by which the unbalances from the two halves of a split mode may differ. The figure is ours."""
STRAIGHT_ORBIT = 0.3
"""An orbit counts as a line if its short axis is below this share of its long axis. The figure is ours."""


def resonance_unbalance_gmm(
    reading_um: complex, damping_ratio: float, modal_mass_kg: float, shape: float
) -> complex:
    """The modal unbalance from the resonance vector v (zero-to-peak): U = 2 j ζ m v / φ, in g·mm.

    m is the modal mass and φ the shape factor at the probe. Angles count with the rotation, from the probe.
    Source: Preciado and Bannister, equation 8. Their plane has a radius of 100 mm and a shape factor of 2.394:

    >>> round(abs(resonance_unbalance_gmm(263 / 2, 0.02351, 499.58, 1)) / (100 * 2.394), 2)
    12.9
    """
    return 2j * damping_ratio * modal_mass_kg * reading_um / shape


@dataclass(frozen=True)
class Peak:
    """A resonance as the user's instrument would show it, on the principal axis if a probe pair gives one."""

    speed_rpm: float
    damping_ratio: float
    probe: str
    axis_deg: float | None
    vector_um: complex


@dataclass(frozen=True)
class ResonanceUnbalance:
    shape: Shape
    unbalance_gmm: complex
    """Where the shape is 1."""
    peaks: tuple[Peak, ...]
    response: Mapping[Point, complex]
    """This mode's part of the readings, in their unit."""
    warnings: tuple[str, ...] = ()


def with_rotation(job: Job, value: complex) -> complex:
    return reversed_if(value, job.rotor.angles == "against-rotation")


def _modal_mass_kg(shape: Shape, probes: Sequence[str]) -> float:
    if not shape.modal_mass_kg or not any(shape.probes.get(name) for name in probes):
        raise InputError(
            f"Mode {shape.number} needs its modal_mass_kg in resonances, and a factor other than 0 at "
            f"{listing(probes)} in mode_shapes. Add them."
        )
    return shape.modal_mass_kg


def from_stated(job: Job, shapes: Sequence[Shape]) -> list[ResonanceUnbalance]:
    """The modes whose resonance vector the job gives."""
    found = []
    for mode in (mode for mode in job.all(StatedMode) if mode.amplitude is not None):
        probe = next((probe for probe in job.probes if probe.name == mode.probe), None)
        factor = vibration_units.displacement_factor(mode.unit, mode.speed_rpm, job.rotor.angles)
        if not (probe and factor and mode.damping_ratio and job.rotor.angles) or mode.phase_deg is None:
            message = (
                "a resonance vector needs its phase_deg, damping_ratio, unit and measure, a probe from probes, and "
                "rotor.angles (with-rotation or against-rotation). Add what is missing."
            )
            raise InputError(mode.problem("amplitude", message))
        shape = next(shape for shape in shapes if shape.number == mode.mode)
        reading = factor * phase_sense(job, vector(mode.required("amplitude"), mode.phase_deg))
        mass_kg = _modal_mass_kg(shape, [probe.name])
        from_probe = resonance_unbalance_gmm(
            with_rotation(job, reading), mode.damping_ratio, mass_kg, shape.probes[probe.name]
        )
        unbalance = with_rotation(job, from_probe) * vector(1, probe.direction_deg)
        peak = Peak(mode.speed_rpm, mode.damping_ratio, probe.name, None, reading)
        found.append(ResonanceUnbalance(shape, unbalance, (peak,), {}))
    return found


def _stations(probes: Sequence[Probe]) -> list[list[int]]:
    return [
        [k for k, probe in enumerate(probes) if probe.z_mm == z]
        for z in dict.fromkeys(p.z_mm for p in probes)
    ]


def _halves_differ(
    resonances: Sequence[FittedResonance],
    station: Sequence[int],
    angles_deg: Array,
    along_axes: Sequence[complex],
) -> bool:
    """Whether the two halves of a split mode each give an unbalance of their own, and the two differ.

    A half gives the unbalance alone only if it moves along a line, which is its principal axis.
    """
    if len(resonances) != 2:
        return False
    at = list(station)
    is_straight = all(orbit_roundness(r.residues[at], angles_deg[at]) < STRAIGHT_ORBIT for r in resonances)
    return is_straight and abs(along_axes[0] - along_axes[1]) > HALVES_DIFFER * max(map(abs, along_axes))


def modal_unbalance(
    job: Job,
    shape: Shape,
    resonances: Sequence[FittedResonance],
    probes: Sequence[Probe],
    response: Mapping[Point, complex],
    warnings: list[str],
) -> ResonanceUnbalance:
    mass_kg = _modal_mass_kg(shape, [probe.name for probe in probes])
    sense = -1 if job.rotor.angles == "against-rotation" else 1
    angles = sense * np.array([probe.direction_deg for probe in probes])
    factors, heavy, peaks = [], [], {}
    for station in _stations(probes):
        factor = next(filter(None, (shape.probes.get(probes[k].name) for k in station)), 0.0)
        is_pair = abs(np.sin(np.radians(angles[station] - angles[station[0]]))).max() > 0.3
        turned = [
            principal_axis(r.residues[station], angles[station])
            if is_pair
            else (angles[station[0]], r.residues[station[0]])
            for r in resonances
        ]
        along_axes = [residue * vector(1, axis) for axis, residue in turned]
        if len(resonances) == 1:
            heavy.append(along_axes[0])
        elif job.all(StatedMode) and is_pair and _halves_differ(resonances, station, angles, along_axes):
            own = int(np.argmin([abs(r.speed_rpm - shape.speed_rpm) for r in resonances]))
            heavy.append(along_axes[own])
            ratio = abs(along_axes[1 - own] / along_axes[own])
            turn_deg = abs(np.degrees(np.angle(along_axes[1 - own] / along_axes[own])))
            warnings.append(
                f"The two resonances of mode {shape.number} do not show the same unbalance. The correction is from "
                f"the one at {resonances[own].speed_rpm:.0f} rpm, because the stated modal mass belongs to it. The "
                f"one at {resonances[1 - own].speed_rpm:.0f} rpm would give {ratio:.2f} times as much, "
                f"{turn_deg:.0f}° away. It probably has another modal mass or shape."
            )
        else:  # A mode split by unequal bearings: its two halves add up to the whole in any direction.
            heavy.append(
                np.mean([sum(r.residues[k] for r in resonances) * vector(1, angles[k]) for k in station])
            )
        factors.append(factor)
        peaks[abs(factor), is_pair] = tuple(
            Peak(
                r.speed_rpm,
                r.damping_ratio,
                " + ".join(probes[k].name for k in station),
                float(sense * axis) % 180 if is_pair else None,
                # Counted the user's way, an axis may come to point the other way along itself.
                with_rotation(job, complex(residue) / (2j * r.damping_ratio))
                * (sense if is_pair and axis else 1),
            )
            for r, (axis, residue) in zip(resonances, turned, strict=True)
        )
    phi, seen = np.array(factors), np.array(heavy)
    eccentricity = complex(phi @ seen / (phi @ phi))
    if np.linalg.norm((seen - phi * eccentricity)[phi != 0]) > 0.3 * np.linalg.norm(seen):
        warnings.append(
            f"The probes do not show the shape of mode {shape.number}. Check their angles and the model."
        )
    if len(resonances) == 1 and not any(is_pair for _, is_pair in peaks) and not _is_round(job):
        warnings.append(
            f"Mode {shape.number} is read in one direction. If the bearings are stiffer one way, the angle is off by "
            "as much as the probe is from the principal axis. A second probe at the same z_mm settles that."
        )
    unbalance = with_rotation(job, eccentricity * mass_kg)
    return ResonanceUnbalance(shape, unbalance, peaks[max(peaks)], response, tuple(warnings))


def _is_round(job: Job) -> bool:
    from rotorplan.mechanics.shaft.model import shaft_model

    return job.has_complete_model and shaft_model(job).drawing.is_round
