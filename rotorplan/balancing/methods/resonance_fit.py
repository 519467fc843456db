"""Fitting resonances to a run-down.

Each probe reads Σ residue · η² / (1 − η² + 2jζη), with η the speed over the resonance's, plus a smooth
background from the modes outside the range. All probes share the resonances' speeds and damping.
"""

from dataclasses import dataclass

import numpy as np

from rotorplan.mechanics.arrays import Array

LEAST_SPEEDS = 8
DAMPING_RANGE = (5e-4, 0.4)
BACKGROUND_TERMS = 3


@dataclass(frozen=True, eq=False)
class FittedResonance:
    speed_rpm: float
    damping_ratio: float
    residues: Array
    """By probe. At the resonance the probe reads residue / 2jζ."""

    def response(self, speeds_rpm: Array) -> Array:
        """[speed, probe]."""
        return np.outer(_amplification(speeds_rpm, self.speed_rpm, self.damping_ratio), self.residues)


def _amplification(speeds_rpm: Array, at_rpm: float, damping_ratio: float) -> Array:
    eta = speeds_rpm / at_rpm
    return np.asarray(eta**2 / (1 - eta**2 + 2j * damping_ratio * eta))


def fit_resonances(speeds_rpm: Array, readings: Array, most: int) -> tuple[list[FittedResonance], float]:
    """The resonances in readings [speed, probe] whose phase falls through each, and the share left unexplained.

    They are added one by one for as long as each explains much of what was left. For given speeds and damping
    the residues are linear, so only those two are searched.
    """
    from scipy.optimize import least_squares

    low, high = speeds_rpm.min(), speeds_rpm.max()
    background = np.vander((2 * speeds_rpm - low - high) / (high - low), BACKGROUND_TERMS)

    def fitted(logs: Array) -> tuple[Array, Array]:
        poles = [_amplification(speeds_rpm, *np.exp(pair)) for pair in logs.reshape(-1, 2)]
        design = np.column_stack([*poles, background])
        factors = np.linalg.lstsq(design, readings, rcond=None)[0]
        return factors, readings - design @ factors

    def misses(logs: Array) -> Array:
        return np.asarray(fitted(logs)[1] / abs(readings).max(), complex).ravel().view(float)

    starts = [
        np.log([at, zeta]) for at in np.quantile(speeds_rpm, np.linspace(0, 1, 40)) for zeta in (0.008, 0.05)
    ]
    logs = np.zeros(0)
    for count in range(1, min(most, (len(speeds_rpm) - BACKGROUND_TERMS) // 3) + 1):
        bounds = [
            np.tile(np.log(pair), count) for pair in zip((0.7 * low, 1.4 * high), DAMPING_RANGE, strict=True)
        ]
        best = sorted(
            (np.concatenate([logs, start]) for start in starts), key=lambda x: np.linalg.norm(misses(x))
        )
        found = min(
            (least_squares(misses, x, bounds=bounds, x_scale=np.tile([0.02, 1], count)) for x in best[:3]),
            key=lambda r: r.cost,
        )
        if np.linalg.norm(found.fun) > 0.8 * np.linalg.norm(misses(logs)):
            break
        logs = found.x
        if np.sqrt(np.mean(found.fun**2)) < 5e-4:
            break
    factors, left = fitted(logs)
    pairs = zip(np.exp(logs).reshape(-1, 2), factors, strict=False)
    resonances = [FittedResonance(float(at), float(zeta), residues) for (at, zeta), residues in pairs]
    return sorted(resonances, key=lambda r: r.speed_rpm), float(
        np.linalg.norm(left) / np.linalg.norm(readings)
    )


def _whirl_parts(residues: Array, angles_deg: Array) -> Array:
    """The forward and the backward circle of an orbit."""
    turns = np.exp(1j * np.radians(angles_deg))
    return np.asarray(np.linalg.lstsq(np.column_stack([1 / turns, turns]), residues, rcond=None)[0])


def orbit_roundness(residues: Array, angles_deg: Array) -> float:
    """The short axis of an orbit over its long axis: ||f| − |b|| / (|f| + |b|), with f and b its two circles.

    It is 0 for a line and 1 for a circle. Source: the ellipse as the sum of two circles.

    >>> round(orbit_roundness(np.array([4, -1j]), np.array([0, 90])), 2)
    0.25
    """
    forward, backward = abs(_whirl_parts(residues, angles_deg))
    return float(abs(forward - backward) / (forward + backward))


def principal_axis(residues: Array, angles_deg: Array) -> tuple[float, complex]:
    """The direction in which a probe would read most, from two or more at one place, and its reading there.

    A probe at θ reads forward · e^(−jθ) + backward · e^(jθ), which is equation 16 of Preciado and Bannister.
    """
    forward, backward = _whirl_parts(residues, angles_deg)
    axis = (np.angle(forward) - np.angle(backward)) / 2 % np.pi
    return float(np.degrees(axis)), complex(forward * np.exp(-1j * axis) + backward * np.exp(1j * axis))
