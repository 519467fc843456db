"""Trial masses that can be read clearly and are safe all the way up."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Plane
from rotorplan.limits.vibration import safe_limit_um
from rotorplan.mechanics.angles import angle_difference_deg
from rotorplan.mechanics.arrays import Complexes, Floats
from rotorplan.mechanics.lever_rule import positions_mm
from rotorplan.mechanics.shaft.model import shaft_model
from rotorplan.mechanics.shaft.run_up import UnbalanceDistribution, probes_of
from rotorplan.mechanics.shaft.sweep import sweep_speeds
from rotorplan.mechanics.vectors import angle_deg, vector
from rotorplan.planning.model_based.simulated_balancing import noise_um
from rotorplan.planning.rule_based import trial_holes, trial_radius_mm
from rotorplan.planning.speeds import round_figure
from rotorplan.planning.steps import TrialMass
from rotorplan.weights.split import sine_rule_split

CLEAR_TIMES_NOISE, READABLE_TIMES_NOISE = 5, 2
CHANGE = 0.5
"""A trial run should change a reading by 30 %. Aiming higher leaves room for the model's error."""
SHARE_OF_ROOM = 2 / 3
"""The rest is kept for a rotor whose damping is less than the model's."""
NEGLIGIBLE = 0.01


def watched(job: Job, speeds_rpm: Floats, z_mm: Sequence[float] | Floats) -> Complexes:
    """The orbits at the probes and in the bearings, [2, speed, where, source], for 1 g·mm."""
    return shaft_model(job).watched(speeds_rpm, z_mm, job.probes)


@dataclass(frozen=True)
class TrialRun:
    masses: tuple[TrialMass, ...]
    warnings: tuple[str, ...]


class TrialSizer:
    """Sizes trial runs on top of the vibration that is expected of `unbalance`."""

    def __init__(self, job: Job, unbalance: UnbalanceDistribution, speeds_rpm: Sequence[float]) -> None:
        self.job, self.model, self.speeds_rpm = job, shaft_model(job), speeds_rpm
        self.sweep = sweep_speeds(self.model, max(speeds_rpm))
        orbits = watched(job, self.sweep, unbalance.z_mm)
        self.expected, self.spread = unbalance.known(orbits), unbalance.uncertainty(orbits).sum(axis=0)
        self.readings = unbalance.known(self.model.effect(speeds_rpm, unbalance.z_mm, probes_of(job)))
        self.limit_um = safe_limit_um(job)

    def peak_um(self, added: Complexes | float = 0.0) -> float:
        """The highest vibration on the way up, with its uncertainty."""
        return float((np.abs(self.expected + added).sum(axis=0) + self.spread).max())

    def run(self, name: str, planes: Sequence[Plane], pattern: Floats) -> TrialRun:
        """Masses in the proportions of `pattern`, at the angle that gives the lowest peak."""
        orbits = watched(self.job, self.sweep, positions_mm(planes))
        seen = self.model.effect(self.speeds_rpm, positions_mm(planes), probes_of(self.job))
        size, why = self._size(planes, pattern, orbits @ pattern, np.abs(seen @ pattern))
        lead = int(np.abs(pattern).argmax())
        pattern = pattern * np.sign(pattern[lead])
        options: list[tuple[bool, float, int, list[tuple[int, float, float, int | None]], Complexes]] = []
        for degrees in list(trial_holes(planes[lead]).values()) or range(0, 360, 5):
            masses = [
                (k, *mass)
                for k, plane in enumerate(planes)
                if abs(pattern[k]) > NEGLIGIBLE * pattern[lead]
                for mass in _in_holes(plane, vector(size, degrees) * float(pattern[k]))
            ]
            fitted = np.zeros(len(planes), complex)
            for k, mass_g, at_deg, _ in masses:
                fitted[k] += vector(mass_g * trial_radius_mm(planes[k]), at_deg)
            # A set that the holes cannot make is no longer a modal set.
            is_true = np.abs(fitted - vector(size, degrees) * pattern).max() < 0.05 * size
            options.append(
                (not is_true, round(self.peak_um(orbits @ fitted), 6), len(options), masses, fitted)
            )
        is_untrue, peak, _, masses, fitted = min(options)
        change = float(np.abs(seen @ fitted).max())
        is_known = np.abs(self.expected).sum(axis=0).max() > self.spread.max()
        side = "At the angle that gives the lowest peak." if is_known else "The light side is not known."
        outlook = f"It should change a reading by {change:.1f} µm, with a peak below {math.ceil(peak)} µm."
        reason = f"{why} {side} {outlook}"
        trials = tuple(
            TrialMass(
                name, planes[k].name, mass_g, degrees, hole, mass_g * trial_radius_mm(planes[k]), reason
            )
            for k, mass_g, degrees, hole in masses
        )
        return TrialRun(trials, tuple(self._warnings(name, change, peak, is_untrue)))

    def _size(
        self, planes: Sequence[Plane], pattern: Floats, orbit: Complexes, seen: Floats
    ) -> tuple[float, str]:
        best = np.unravel_index(seen.argmax(), seen.shape)
        change, peak = max(float(seen[best]), 1e-12), np.abs(orbit).sum(axis=0)
        clear = max(
            (
                CLEAR_TIMES_NOISE * noise_um(self.job) / change,
                "Sized to change a reading by five times the noise.",
            ),
            (
                CHANGE * float(abs(self.readings[best])) / change,
                "Sized to change the expected reading by half.",
            ),
        )
        # The room is what is left if the angle turns out to be the worst. With none, the run waits for a
        # rough balance at a lower speed, which has to free a third of the limit.
        used = np.minimum(np.abs(self.expected).sum(axis=0) + self.spread, self.limit_um)
        room = self.limit_um - used if self.peak_um() < self.limit_um else self.limit_um / 3
        safe = SHARE_OF_ROOM * float((room / np.maximum(peak, 1e-12)).min())
        caps = [(safe, "Limited to two thirds of the margin to the vibration limit.")]
        caps += [
            (
                plane.max_mass_g * trial_radius_mm(plane) / abs(share),
                f"Limited by the largest mass of {plane.name}.",
            )
            for plane, share in zip(planes, pattern.tolist(), strict=True)
            if plane.max_mass_g and share
        ]
        return min([clear, *caps])

    def _warnings(self, name: str, change_um: float, peak_um: float, is_untrue: bool) -> Iterator[str]:
        if change_um < READABLE_TIMES_NOISE * noise_um(self.job):
            yield (
                f"Trial run {name} should change a reading by only {change_um:.1f} µm, against "
                f"{noise_um(self.job):g} µm of noise, and cannot be heavier. Average several runs."
            )
        if self.peak_um() <= self.limit_um < peak_um:
            yield f"Trial run {name} may reach {peak_um:.0f} µm, which is over the vibration limit."
        if is_untrue:
            yield f"The free holes cannot give trial run {name} its proportions, so it changes the rigid balance."


def _in_holes(plane: Plane, unbalance_gmm: complex) -> list[tuple[float, float, int | None]]:
    """Mass, angle and hole of one weight, or of two on either side where no free hole is at the angle."""
    wanted_g, holes = unbalance_gmm / trial_radius_mm(plane), trial_holes(plane)
    degrees = angle_deg(wanted_g)
    if not holes:
        return [(_rounded(abs(wanted_g)), round(degrees, 1) % 360, None)]
    turns = {hole: angle_difference_deg(at, degrees) for hole, at in holes.items()}
    nearest = min(turns, key=lambda hole: abs(turns[hole]))
    beyond = min(
        (h for h in turns if turns[h] * turns[nearest] < 0), key=lambda h: abs(turns[h]), default=None
    )
    if abs(turns[nearest]) < 0.5 or beyond is None or abs(turns[nearest] - turns[beyond]) > 150:
        return [(_rounded(abs(wanted_g)), holes[nearest], nearest)]
    nearest_share, beyond_share = sine_rule_split(1.0, abs(turns[nearest]), abs(turns[beyond]))
    shares = {nearest: nearest_share, beyond: beyond_share}
    return [(_rounded(abs(wanted_g) * share), holes[hole], hole) for hole, share in shares.items()]


def _rounded(mass_g: float) -> float:
    """Three digits, rounded down: with two, a set would not keep its proportions."""
    return round_figure(mass_g, math.floor, 3)
