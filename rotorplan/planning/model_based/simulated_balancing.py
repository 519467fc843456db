"""The fewest sufficient planes, runs and speeds, found by balancing simulated rotors."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Plane
from rotorplan.limits.assessment import Assessment
from rotorplan.limits.permissible_unbalance import allowances
from rotorplan.limits.vibration import vibration_limit
from rotorplan.mechanics import body
from rotorplan.mechanics.arrays import Complexes, Floats
from rotorplan.mechanics.lever_rule import positions_mm
from rotorplan.mechanics.shaft.model import shaft_model
from rotorplan.mechanics.shaft.plane_sets import mode_shape_matrix
from rotorplan.mechanics.shaft.run_up import UnbalanceDistribution, probes_of
from rotorplan.mechanics.shaft.sweep import sweep_speeds
from rotorplan.mechanics.uncertainty import RADIUS_95_PER_SIGMA
from rotorplan.planning.model_based.low_speed_correction import lever_rule, unknown_unbalance

ROTORS, SEED = 100, 0
MOST_LEFT, IN_SHARE_OF_ROTORS = 0.1, 0.75
UNKNOWN_TIMES_ALLOWANCE = 2
NOISE_UM = 2.0
SETS_KEPT, MOST_EXTRA_SPEEDS, MOST_SPARE_PLANES = 4, 2, 3
INDEPENDENT = 0.02


@dataclass(frozen=True, eq=False)
class Scheme:
    """One way to balance at high speed, and how it did in three of four simulated rotors."""

    planes: tuple[Plane, ...]
    speeds_rpm: tuple[float, ...]
    patterns: Floats
    """[plane, run]: the proportions of each trial run's unbalances."""
    keeps_rigid: bool
    left: float
    """The share that is left of an unknown unbalance's peak vibration."""
    utilisation: float
    """Of the nearest limit, for this rotor and with noise in the readings."""
    residual_um: Floats
    """[speed, probe]: what 95 % of those rotors stay below afterwards."""

    @property
    def shortfall(self) -> float:
        """At most 1 for a sufficient scheme."""
        return max(self.left / MOST_LEFT, self.utilisation)


def noise_um(job: Job) -> float:
    """The radius that holds 95 % of a reading's error."""
    return job.rotor.noise_um or NOISE_UM


def modal_sets(matrix: Floats) -> Floats:
    """Trial sets [plane, run] with no static unbalance and no couple, from the rows of `plane_sets.holds`.

    Each is the lightest that excites one mode and leaves the lower ones alone, which is Zorzi, Lee and
    Giordano's constraint with the orbits of a critical speed stated as that mode's unbalance.
    """
    found: list[Floats] = []
    for k, row in enumerate(matrix):
        for earlier in found:
            row = row - (row @ earlier) * earlier  # noqa: PLW2901
        if np.linalg.norm(row) > (INDEPENDENT if k >= 2 else 0):
            found.append(row / np.linalg.norm(row))
    return np.array(found[2:]).reshape(-1, matrix.shape[1]).T


class Rehearsal:
    """Rotors that were corrected at low speed in `pair`. Columns are the places of unbalance, then the planes."""

    def __init__(
        self,
        job: Job,
        assessment: Assessment,
        planes: Sequence[Plane],
        pair: Sequence[Plane],
        speeds: Sequence[float],
    ) -> None:
        model, probes, rng = shaft_model(job), probes_of(job), np.random.default_rng(SEED)
        allowed, limit = allowances(job), vibration_limit(job)

        def normal(*shape: int) -> Complexes:
            return np.asarray(rng.normal(size=(*shape, ROTORS, 2)) @ [1, 1j], complex)

        spread, rms = unknown_unbalance(model)
        stated = UnbalanceDistribution.of(assessment.stackup.sources)
        z = np.concatenate([spread, stated.z_mm, positions_mm(planes)])
        self.planes, self.speeds, self.pair = list(planes), list(speeds), tuple(pair)
        self.first_plane = len(z) - len(planes)
        self.noise = noise_um(job) / RADIUS_95_PER_SIGMA * normal(len(speeds), len(probes))
        # [0] has only the unknown unbalance, and [1] the stack-up and its errors as well.
        rotors = np.zeros((2, len(z), ROTORS), complex)
        rotors[:, : len(spread)] = (
            UNKNOWN_TIMES_ALLOWANCE * allowed.total_gmm * rms[:, None] * normal(len(rms)) / 2**0.5
        )
        errors = np.hypot(stated.sigmas_gmm, stated.bounds_gmm / 2**0.5)
        variance = stated.shares**2 @ errors**2
        rotors[1, len(spread) : self.first_plane] = (stated.shares @ stated.vectors_gmm)[:, None]
        rotors[1, len(spread) : self.first_plane] += np.sqrt(variance)[:, None] * normal(len(variance))
        watched = model.effect(sweep_speeds(model, max(speeds)), z, probes).reshape(-1, len(z))
        self.peak_before = np.abs(watched @ rotors[0]).max(axis=0)
        if len(pair) == 2:
            rotors[:, self._columns(pair)] -= lever_rule(pair, z) @ rotors
        self.rotors, self.watched, self.limit_um = rotors, watched, limit[0] if limit else np.inf
        self.read = model.effect(speeds, z, probes)
        self.holds = mode_shape_matrix(model, model.bending_modes, z)
        # Each row gives the share of one limit that an unbalance uses.
        rows = [
            [share(x) / allowed.bearings[name] for x in z.tolist()]
            for name, share in body.bearing_shares(job).items()
        ]
        judged = [(m.weighting, m.check.limit) for m in assessment.modes if m.in_range and m.check.limit]
        self.limits = np.array(
            rows + [[weighting(x).real / most for x in z.tolist()] for weighting, most in judged]
        )

    def _columns(self, planes: Sequence[Plane]) -> list[int]:
        return [self.first_plane + self.planes.index(plane) for plane in planes]

    def schemes(self, planes: Sequence[Plane], speeds_rpm: Sequence[float]) -> Iterator[Scheme]:
        """With modal sets, and with one trial mass a run. Corrections are by plain least squares."""
        columns, at = self._columns(planes), [self.speeds.index(speed) for speed in speeds_rpm]
        read = self.read[at].reshape(-1, self.read.shape[-1])
        sets = modal_sets(self.holds[:, columns]) if len(self.pair) == 2 else np.zeros((0, 0))
        for patterns in (sets, np.eye(len(planes))):
            if not patterns.size:
                continue
            readings = read @ self.rotors
            readings[1] += self.noise[at].reshape(-1, ROTORS)
            after = self.rotors.copy()
            after[:, columns] -= patterns @ np.linalg.pinv(read[:, columns] @ patterns, 1e-9) @ readings
            peaks = np.abs(self.watched @ after).max(axis=1)
            used = np.maximum(np.abs(self.limits @ after[1]).max(axis=0), peaks[1] / self.limit_um)
            left, utilisation = np.quantile(
                [peaks[0] / self.peak_before, used], IN_SHARE_OF_ROTORS, axis=1
            ).tolist()
            residual = np.quantile(np.abs(self.read[at] @ after[1]), 0.95, axis=-1)
            yield Scheme(
                tuple(planes), tuple(speeds_rpm), patterns, patterns is sets, left, utilisation, residual
            )


def leanest_scheme(rehearsal: Rehearsal, needed: Mapping[float, str], modes: int) -> Scheme:
    """The first sufficient scheme, by planes, then runs, then speeds; else the one that comes nearest.

    Sets of planes grow from the low-speed ones by one plane at a time. Every scheme reads the `needed` speeds.
    """
    optional = [speed for speed in rehearsal.speeds if speed not in needed]
    extras = [more for count in range(MOST_EXTRA_SPEEDS + 1) for more in combinations(optional, count)]
    sets, tried = [rehearsal.pair], []
    while sets and len(sets[0]) <= modes + 2 + MOST_SPARE_PLANES:
        speeds = sorted([*needed, *extras[-1]])
        sets.sort(key=lambda planes: min(scheme.shortfall for scheme in rehearsal.schemes(planes, speeds)))
        found = [
            scheme
            for planes in sets[:SETS_KEPT]
            for more in extras
            for scheme in rehearsal.schemes(planes, sorted([*needed, *more]))
        ]
        if enough := [scheme for scheme in found if scheme.shortfall <= 1]:
            return min(enough, key=lambda s: (s.patterns.shape[1], len(s.speeds_rpm), round(s.shortfall, 9)))
        tried += found
        grown = (
            tuple(p for p in rehearsal.planes if p in planes or p == new)
            for planes in sets[:SETS_KEPT]
            for new in rehearsal.planes
            if new not in planes
        )
        sets = list(dict.fromkeys(grown))
    nearest = min(scheme.shortfall for scheme in tried)
    # More planes and speeds must earn their runs.
    return next(scheme for scheme in tried if scheme.shortfall <= 1.1 * nearest)
