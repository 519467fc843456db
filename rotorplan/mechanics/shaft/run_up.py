"""What a rotor's unbalance does on the way up to speed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Probe
from rotorplan.mechanics.arrays import Array, Complexes, Floats
from rotorplan.mechanics.shaft.model import ShaftModel
from rotorplan.mechanics.sources import Source
from rotorplan.mechanics.uncertainty import RADIUS_95_PER_SIGMA
from rotorplan.mechanics.vectors import RAD_S_PER_RPM


@dataclass(frozen=True, eq=False)
class UnbalanceDistribution:
    """Sources as arrays. `shares` [place, source] puts each source at `z_mm`, and a couple at two places."""

    z_mm: Floats
    shares: Floats
    vectors_gmm: Complexes
    sigmas_gmm: Floats
    bounds_gmm: Floats

    @classmethod
    def of(cls, sources: Sequence[Source]) -> "UnbalanceDistribution":
        arms = {False: ((0.0, 1),), True: ((0.5, 1), (-0.5, -1))}
        spots = [
            ((s.z_mm or 0) + dz, k, sign) for k, s in enumerate(sources) for dz, sign in arms[s.is_couple]
        ]
        z_mm = np.unique([z for z, _, _ in spots] or [0.0])
        shares = np.zeros((len(z_mm), len(sources)))
        for z, k, sign in spots:
            shares[np.searchsorted(z_mm, z), k] = sign
        vectors = np.array([source.vector_gmm for source in sources], complex)
        sigmas, bounds = np.array([[s.sigma_gmm for s in sources], [s.bound_gmm for s in sources]], float)
        return cls(z_mm, shares, vectors, sigmas, bounds)

    def corrected(self, planes_z_mm: Sequence[float], rule: Floats) -> "UnbalanceDistribution":
        """With a correction that is measured, and so follows the errors too: `rule` is [plane, place]."""
        shares = np.concatenate([self.shares, rule @ self.shares])
        return replace(self, z_mm=np.concatenate([self.z_mm, planes_z_mm]), shares=shares)

    def known(self, influence: Array) -> Complexes:
        """The effect of what is known, given that of 1 g·mm at each place as [..., place]."""
        return np.asarray(influence @ (self.shares @ self.vectors_gmm), complex)

    def uncertainty(self, influence: Array) -> Floats:
        """The radius that holds 95 % of that effect, as `sources.combine` gives it."""
        weights = np.abs(influence @ self.shares)
        variance = weights**2 @ self.sigmas_gmm**2
        as_random = RADIUS_95_PER_SIGMA * np.sqrt(variance + weights**2 @ self.bounds_gmm**2 / 2)
        return np.asarray(
            np.minimum(as_random, RADIUS_95_PER_SIGMA * np.sqrt(variance) + weights @ self.bounds_gmm), float
        )


@dataclass(frozen=True, eq=False)
class Curves:
    """Sizes and their uncertainties, [speed, name]."""

    names: tuple[str, ...]
    sizes: Floats
    uncertainties: Floats

    def worst(self, k: int) -> int:
        """The index of the speed at which size plus uncertainty is largest."""
        return int((self.sizes[:, k] + self.uncertainties[:, k]).argmax())


@dataclass(frozen=True, eq=False)
class RunUp:
    """Vibration is in µm zero-to-peak, and forces in N."""

    speeds_rpm: Floats
    readings: Complexes
    """[speed, probe], with the phase as the job's instrument counts it."""
    probes: Curves
    journals: Curves
    """The longest radius of the orbit in each bearing."""
    reactions: Curves
    """The largest force on each bearing in the course of a turn."""


def probes_of(job: Job) -> tuple[Probe, ...]:
    """The job's probes, or else one at each bearing in line with the tachometer pickup."""
    return job.probes or tuple(Probe(name=bearing.name, z_mm=bearing.z_mm) for bearing in job.bearings)


def run_up(
    model: ShaftModel, unbalance: UnbalanceDistribution, probes: Sequence[Probe], speeds_rpm: Floats
) -> RunUp:
    bearings = model.drawing.bearings
    seen = model.effect(speeds_rpm, unbalance.z_mm, probes)
    orbits = model.whirl(speeds_rpm, unbalance.z_mm, [bearing.z_mm for bearing in bearings])
    # Each bearing's force for 1 µm, as [direction, speed, bearing, 1].
    springs = np.array([bearing.springs_n_per_m for bearing in bearings]).T[:, None, :, None]
    dampers = np.array([bearing.dampers_ns_per_m for bearing in bearings]).T[:, None, :, None]
    lag = 2 * model.drawing.modal_damping * springs + dampers * speeds_rpm[:, None, None] * RAD_S_PER_RPM
    in_x, in_y = 1e-6 * (springs + (-1j if model.against_rotation else 1j) * lag)
    forces = (in_x + in_y) / 2 * orbits + (in_x - in_y) / 2 * orbits[::-1]

    def curves(names: Sequence[str], parts: Complexes) -> Curves:
        sizes = np.abs(unbalance.known(parts)).sum(axis=0)
        return Curves(tuple(names), sizes, unbalance.uncertainty(parts).sum(axis=0))

    names = [bearing.name for bearing in bearings]
    at_probes = curves([probe.name for probe in probes], seen[None])
    readings = model.as_read(unbalance.known(seen))
    return RunUp(speeds_rpm, readings, at_probes, curves(names, orbits), curves(names, forces))
