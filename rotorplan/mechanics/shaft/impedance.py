"""The dynamic stiffness of bearings, seals and pedestals at each speed."""

import numpy as np

from rotorplan.mechanics.arrays import Array, Complexes, Floats
from rotorplan.mechanics.shaft.supports import Support
from rotorplan.mechanics.vectors import RAD_S_PER_RPM

_TO_WHIRL = np.array([[1, 1j], [1, -1j]]) / 2
"""From the complex amplitudes in x and y to the forward and the backward whirl."""
_FROM_WHIRL = np.array([[1, 1], [-1j, 1j]])


def monotone_cubic(known_x: Floats, known_y: Floats, x: Floats) -> Floats:
    """Interpolate each column of `known_y` by cubics that do not overshoot. Beyond the ends, y is held.

    The slope at a point is the weighted harmonic mean of the chords beside it, or 0 where they differ in sign.
    This is scipy's `PchipInterpolator`, whose import takes longer than a whole shaft model.

    >>> monotone_cubic(np.array([0.0, 1, 2]), np.array([[0.0], [1], [1]]), np.array([1.5, 9])).ravel().tolist()
    [1.0, 1.0]
    """
    steps = np.diff(known_x)[:, None]
    chords = np.diff(known_y, axis=0) / steps
    slopes = np.concatenate([chords, chords[-1:]])
    if len(steps) > 1:
        before, after = 2 * steps[1:] + steps[:-1], steps[1:] + 2 * steps[:-1]
        product, weighted = chords[:-1] * chords[1:], before * chords[1:] + after * chords[:-1]
        slopes[1:-1] = np.divide((before + after) * product, weighted, out=0 * product, where=product > 0)
        for end, inner in ((0, 1), (-1, -2)):
            parabola = chords[end] + (chords[end] - chords[inner]) * steps[end] / (steps[end] + steps[inner])
            slopes[end] = np.clip(parabola, np.minimum(0, 3 * chords[end]), np.maximum(0, 3 * chords[end]))
    k = np.searchsorted(known_x[1:-1], x)
    t = np.clip((x - known_x[k])[:, None] / steps[k], 0, 1)
    bulge = (1 - t) * (slopes[k] - chords[k]) - t * (slopes[k + 1] - chords[k])
    return np.asarray(known_y[k] + steps[k] * t * (chords[k] + (1 - t) * bulge), float)


def coefficients_at(support: Support, speeds_rpm: Floats) -> Floats:
    """The stiffness, the damping and the added mass, as [3, speed, 2, 2] in SI units."""
    table = np.array([line.matrices for line in support.lines], float).reshape(-1, 12)
    if len(table) == 1:
        values = np.broadcast_to(table, (len(speeds_rpm), 12))
    else:
        values = monotone_cubic(np.array([line.speed_rpm for line in support.lines]), table, speeds_rpm)
    return values.reshape(-1, 3, 2, 2).swapaxes(0, 1)


def in_whirl_coordinates(matrices: Array) -> Complexes:
    """Matrices [..., 2, 2] that act on x and y, as they act on the forward and the backward whirl."""
    return np.asarray(_TO_WHIRL @ matrices @ _FROM_WHIRL, complex)


def film_impedance(support: Support, speeds_rpm: Floats, modal_damping: float) -> Complexes:
    """Z = K + iΩC − Ω²M in N/m between the shaft and the housing, as [speed, 2, 2] in whirl coordinates.

    A bearing's stiffness has the same loss factor 2ζ as the shaft, so that every mode gets the damping ratio ζ.
    """
    stiffness, damping, mass = coefficients_at(support, speeds_rpm)
    omega = (speeds_rpm * RAD_S_PER_RPM)[:, None, None]
    loss = 0 if support.is_seal else modal_damping * (stiffness + stiffness.mT)
    return in_whirl_coordinates(stiffness + 1j * (omega * damping + loss) - omega**2 * mass)


def housing_motion(support: Support, speeds_rpm: Floats, modal_damping: float) -> Complexes:
    """The motion of the housing for a unit motion of the journal, [speed, 2, 2] in whirl coordinates.

    It is (Z + P)⁻¹ Z, for the film's impedance Z and the pedestal's P = k + iΩc − Ω²m.
    """
    pedestal, omega = support.pedestal, speeds_rpm * RAD_S_PER_RPM
    if pedestal is None:
        return np.zeros((len(speeds_rpm), 2, 2), complex)
    own = pedestal.stiffness_n_per_m * (1 + 2j * modal_damping) + 1j * omega * pedestal.damping_ns_per_m
    own -= omega**2 * pedestal.mass_kg
    film = film_impedance(support, speeds_rpm, modal_damping)
    return np.asarray(np.linalg.solve(film + own[:, None, None] * np.eye(2), film), complex)


def support_impedance(support: Support, speeds_rpm: Floats, modal_damping: float) -> Complexes:
    """The force on the film for a unit motion of the journal, [speed, 2, 2], with the pedestal in series."""
    film = film_impedance(support, speeds_rpm, modal_damping)
    if support.pedestal is None:
        return film
    return np.asarray(film - film @ housing_motion(support, speeds_rpm, modal_damping), complex)
