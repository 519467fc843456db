"""The run-up: the vibration and the bearing forces that a rotor's unbalance causes at each speed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Probe
from rotorplan.mechanics.arrays import Array, Complexes, Floats
from rotorplan.mechanics.shaft.model import ShaftModel
from rotorplan.mechanics.sources import Source
from rotorplan.mechanics.uncertainty import RADIUS_95_PER_SIGMA


@dataclass(frozen=True, eq=False)
class UnbalanceDistribution:
    """The sources of unbalance as arrays. `shares` [place, source] puts each source at its places in `z_mm`."""

    z_mm: Floats
    shares: Floats
    vectors_gmm: Complexes
    sigmas_gmm: Floats
    bounds_gmm: Floats

    @classmethod
    def of(cls, sources: Sequence[Source]) -> "UnbalanceDistribution":
        """The distribution of the sources. A couple becomes two opposite unbalances 1 mm apart."""
        entries = []  # Each has a position, the index of a source, and a factor.
        for k, source in enumerate(sources):
            for spot, share in source.spots:
                if spot.is_couple:
                    entries += [(spot.z_mm + 0.5, k, share), (spot.z_mm - 0.5, k, -share)]
                else:
                    entries.append((spot.z_mm, k, share))
        z_mm = np.unique([z for z, _, _ in entries] or [0.0])
        shares = np.zeros((len(z_mm), len(sources)))
        if entries:
            places_mm, columns, factors = zip(*entries, strict=True)
            np.add.at(shares, (np.searchsorted(z_mm, places_mm), list(columns)), factors)
        vectors_gmm = np.array([source.vector_gmm for source in sources], complex)
        sigmas_gmm = np.array([source.sigma_gmm for source in sources], float)
        bounds_gmm = np.array([source.bound_gmm for source in sources], float)
        return cls(z_mm, shares, vectors_gmm, sigmas_gmm, bounds_gmm)

    def corrected(self, planes_z_mm: Sequence[float], rule: Floats) -> "UnbalanceDistribution":
        """The distribution after a measured correction, which also corrects the errors.

        `rule` [plane, place] is the correction in each plane for 1 g·mm at each place.
        """
        shares = np.concatenate([self.shares, rule @ self.shares])
        return replace(self, z_mm=np.concatenate([self.z_mm, planes_z_mm]), shares=shares)

    def known(self, influence: Array) -> Complexes:
        """The effect of the known unbalance. `influence` [..., place] is the effect of 1 g·mm at each place."""
        return np.asarray(influence @ (self.shares @ self.vectors_gmm), complex)

    def uncertainty(self, influence: Array) -> Floats:
        """The 95 % radius of that effect. It is `uncertainty.radius_95` for whole arrays."""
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
    """The predicted run-up. Vibration is in µm zero-to-peak, and forces are in N."""

    speeds_rpm: Floats
    readings: Complexes
    """[speed, probe], with the phase as the job's instrument counts it."""
    probes: Curves
    journals: Curves
    """The longest radius of the orbit in each bearing, relative to its housing."""
    reactions: Curves
    """The largest force on each bearing in the course of a turn."""


def probes_of(job: Job) -> tuple[Probe, ...]:
    """The job's probes, or else one at each bearing in line with the tachometer pickup."""
    return job.probes or tuple(Probe(name=bearing.name, z_mm=bearing.z_mm) for bearing in job.bearings)


def run_up(
    model: ShaftModel, unbalance: UnbalanceDistribution, probes: Sequence[Probe], speeds_rpm: Floats
) -> RunUp:
    """The readings, the orbits in the bearings and the bearing forces at each speed."""
    bearings = model.drawing.bearings
    coefficients = model.effect(speeds_rpm, unbalance.z_mm, probes)
    orbits, forces = model.in_bearings(speeds_rpm, unbalance.z_mm)

    def curves(names: Sequence[str], parts: Complexes) -> Curves:
        sizes = np.abs(unbalance.known(parts)).sum(axis=0)
        return Curves(tuple(names), sizes, unbalance.uncertainty(parts).sum(axis=0))

    names = [bearing.name for bearing in bearings]
    at_probes = curves([probe.name for probe in probes], coefficients[None])
    readings = model.as_read(unbalance.known(coefficients))
    return RunUp(speeds_rpm, readings, at_probes, curves(names, orbits), curves(names, forces))
