"""Critical speeds on bearings that change with speed, couple x and y, or stand on pedestals.

A damped critical speed is a speed at which a damped natural frequency equals the speed. One shape of the shaft
may be met at several of them: in x and in y, or with the pedestals in and out of phase. Balancing deals with
shapes, so the critical speeds are grouped by the undamped mode that they are most like.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rotorplan.mechanics.arrays import Complexes, Floats
from rotorplan.mechanics.shaft.damped.system import DampedMode, DampedSystem
from rotorplan.mechanics.shaft.impedance import film_impedance
from rotorplan.mechanics.shaft.modes import BENDING_FROM, OVERDAMPED, SPLIT_FROM, Mode, largest_deflection
from rotorplan.mechanics.shaft.peaks import SHARP_BELOW
from rotorplan.mechanics.vectors import RAD_S_PER_RPM

SEARCH_SPEEDS, MOST_STEPS, CLOSE_ENOUGH = 24, 12, 2e-4
NO_PEAK_FROM = 0.5**0.5
"""With this damping ratio, a mode has no peak in its response."""
IGNORED_FROM = 0.8
LEAST_DAMPING = 0.005
"""In judging whether a resonance would show, no damping ratio is taken to be smaller."""
SIMILAR_FROM = 0.8
"""A damped shape replaces the undamped one if their modal assurance criterion reaches this value."""
APART_FROM = 1.5
"""Critical speeds of one shape that are further apart than this factor are not met together."""
SPARE_SHAPES = 2
"""Shapes above the wanted ones, which take the critical speeds that belong to none of those."""


def damped_critical_modes(system: DampedSystem, count: int) -> tuple[Mode, ...]:
    """The lowest `count` modes. A mode that is too heavily damped to resonate keeps its undamped speed."""
    undamped = list(_undamped_modes(system, count + SPARE_SHAPES))
    shapes = np.array([shape / np.linalg.norm(shape) for _, shape in undamped])
    speeds_rpm = [mode.speed_rpm for mode, _ in undamped[:count]]
    groups: list[list[DampedMode]] = [[] for _ in undamped]
    for critical in _crossings(system, speeds_rpm[0] / 4, 1.5 * speeds_rpm[-1]):
        if critical.forward_share >= SPLIT_FROM or _strength(critical) >= 1:
            groups[int(np.abs(shapes @ critical.forward).argmax())].append(critical)
    modes = [_damped(system, *undamped[k], groups[k]) for k in range(len(speeds_rpm))]
    return tuple(sorted(modes, key=lambda mode: mode.speed_rpm))


def _strength(critical: DampedMode) -> float:
    """About the height of the peak, as a multiple of the eccentricity of the mode's unbalance."""
    return critical.forward_share / (2 * max(abs(critical.damping_ratio), LEAST_DAMPING))


def _damped(system: DampedSystem, mode: Mode, shape: Floats, criticals: Sequence[DampedMode]) -> Mode:
    """An undamped mode with the speed and damping of the strongest of its damped critical speeds.

    On pedestals a shape may return at a far higher speed. The mode is then the one that a run-up meets first.
    """
    if not criticals:
        return mode
    sharp = [c for c in criticals if abs(c.damping_ratio) < SHARP_BELOW and c.forward_share >= SPLIT_FROM]
    first_rpm = min((critical.speed_rpm for critical in sharp), default=math.inf)
    main = max((c for c in criticals if c.speed_rpm <= APART_FROM * first_rpm), key=_strength)
    is_far_below = mode.speed_rpm > APART_FROM * main.speed_rpm and main in sharp
    others = [c for c in criticals if c is not main and abs(c.damping_ratio) < SHARP_BELOW]
    others.sort(key=lambda critical: critical.speed_rpm)
    # The real shape that is nearest to the complex one.
    in_phase = (main.forward * np.exp(-0.5j * np.angle(main.forward @ main.forward))).real
    if is_far_below or (in_phase @ shape) ** 2 >= SIMILAR_FROM * (in_phase @ in_phase) * (shape @ shape):
        mode = replace(mode, **_scaled_shape(system, in_phase), _shape_cache={})
    return replace(
        mode,
        speed_rpm=main.speed_rpm,
        damping_ratio=main.damping_ratio,
        modal_mass_kg=mode.modal_mass_kg / main.forward_share,
        split_rpm=tuple(critical.speed_rpm for critical in others),
        split_damping=tuple(critical.damping_ratio for critical in others),
    )


def _scaled_shape(system: DampedSystem, shape: Floats) -> dict[str, Any]:
    """The nodal shape with +1 as its largest deflection, and the modal mass on that scale."""
    nodal, size = system.basis @ shape[:, None], len(shape)
    peak = largest_deflection(nodal)
    inertia = shape @ shape - shape @ system.gyroscopic[:size, :size] @ shape
    return {"nodal": nodal / peak, "modal_mass_kg": abs(float(inertia)) / peak**2}


def _equivalent_springs(system: DampedSystem, speed_rpm: float) -> Floats:
    """A real spring for each support. A bearing holds the shaft by its damping too, so |Z| is taken."""
    springs, omega = [], speed_rpm * RAD_S_PER_RPM
    for support in system.mesh.drawing.supports:
        forward = complex(film_impedance(support, np.array([speed_rpm]), 0)[0, 0, 0])
        if support.is_seal:
            springs.append(max(forward.real, 0))
            continue
        spring = max(abs(forward), 1e-3 * min(support.springs_n_per_m))
        if pedestal := support.pedestal:
            terms = pedestal.stiffness_n_per_m, omega * pedestal.damping_ns_per_m, omega**2 * pedestal.mass_kg
            spring = 1 / (1 / spring + 1 / math.hypot(*terms))
        springs.append(spring)
    return np.array(springs)


def _undamped_modes(system: DampedSystem, count: int) -> Iterator[tuple[Mode, Floats]]:
    """Each undamped forward mode on the equivalent springs at its own critical speed, with its vector."""
    size = system.basis.shape[-1]
    bending, films = system.stiffness[:size, :size], system.films[:, :size]
    inertia = np.eye(size) - system.gyroscopic[:size, :size]
    speed_rpm = 0.0
    for number in range(min(count, int((np.linalg.eigvalsh(inertia) > 0).sum()))):
        for _ in range(2 * MOST_STEPS):
            stiffness = bending + films.T * _equivalent_springs(system, speed_rpm) @ films
            whiten = np.linalg.inv(np.linalg.cholesky(stiffness)).T
            values, vectors = np.linalg.eigh(whiten.T @ inertia @ whiten)
            before_rpm, speed_rpm = speed_rpm, float(values[-1 - number] ** -0.5) / RAD_S_PER_RPM
            if abs(before_rpm / speed_rpm - 1) < 10 * CLOSE_ENOUGH:
                break
        shape = whiten @ vectors[:, -1 - number]
        shaft_share = float(shape @ bending @ shape)
        mode = Mode(
            speed_rpm=speed_rpm,
            is_bending=number >= 2 or shaft_share >= BENDING_FROM,
            damping_ratio=OVERDAMPED,
            shaft_share=shaft_share,
            split_rpm=(),
            mesh=system.mesh,
            **_scaled_shape(system, shape),
        )
        yield mode, shape


def _crossings(system: DampedSystem, lowest_rpm: float, highest_rpm: float) -> Iterator[DampedMode]:
    """The damped modes whose frequency equals the speed, if they are damped lightly enough to have a peak.

    In falling order, the k-th frequency is a continuous function of the speed, so no mode has to be followed.
    Roots with no peak fade to 0, because one that rises through the speed would hide another that falls through it.
    """

    def ranked(speeds_rpm: Floats) -> Complexes:
        values = system.eigenvalues(speeds_rpm) / RAD_S_PER_RPM
        ratios = np.abs(values.real) / np.maximum(np.abs(values), 1e-30)
        values = values * np.clip((IGNORED_FROM - ratios) / (IGNORED_FROM - NO_PEAK_FROM), 0, 1)
        return np.take_along_axis(values, np.argsort(-values.imag, axis=1), axis=1)

    speeds = np.concatenate([[0], np.geomspace(lowest_rpm, highest_rpm, SEARCH_SPEEDS)])
    excess = ranked(speeds).imag - speeds[:, None]
    is_above = excess > 0
    for step, rank in zip(*np.nonzero(is_above[:-1] != is_above[1:]), strict=True):
        (first_rpm, last_rpm), (first, last) = speeds[step : step + 2], excess[step : step + 2, rank]
        # The Illinois form of the method of false position.
        for _ in range(MOST_STEPS):
            rpm = max(float((first_rpm * last - last_rpm * first) / (last - first)), 1e-3 * lowest_rpm)
            value = complex(ranked(np.array([rpm]))[0, rank])
            if abs(value.imag - rpm) < CLOSE_ENOUGH * rpm:
                break
            if (value.imag - rpm) * last < 0:
                first_rpm, first = last_rpm, last
            else:
                first /= 2
            last_rpm, last = rpm, value.imag - rpm
        if value.imag > 0 and abs(value.real) < NO_PEAK_FROM * abs(value):
            mode = min(
                system.modes_at(rpm, rpm / 30), key=lambda m: abs(m.eigenvalue / RAD_S_PER_RPM - value)
            )
            yield replace(mode, speed_rpm=value.imag)
