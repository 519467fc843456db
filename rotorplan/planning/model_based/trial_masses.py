"""Trial masses that can be read clearly and are safe all the way up."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from rotorplan.job.errors import InputError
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
from rotorplan.planning.rule_based import (
    FROM_STOCK,
    NOT_FROM_STOCK,
    as_trial_mass,
    trial_holes,
    trial_radius_mm,
)
from rotorplan.planning.speeds import round_figure
from rotorplan.planning.steps import TrialMass
from rotorplan.weights.placement import PlacedWeight, onto_free_holes, stock_of, total_g
from rotorplan.weights.stock_patterns import SET_TOLERANCE, StockPatterns

CLEAR_TIMES_NOISE, READABLE_TIMES_NOISE = 5, 2
LEAST_TIMES_NOISE = 2.5
"""For the sake of errors that are only assumed, a run does not get lighter than this."""
CHANGE = 0.5
"""A trial run should change a reading by 30 %. Aiming higher leaves room for the model's error."""
SHARE_OF_ROOM = 2 / 3
"""The rest is kept for a rotor whose damping is less than the model's."""
NEGLIGIBLE = 0.01
WIDEST_PAIR_DEG = 150
STOCK_SCALES = (0.96, 0.85, 0.75, 0.65, 0.5)
"""The sizes at which a set from the stock is tried. With its tolerance, the set stays within the full size."""
MOST_STOCK_ANGLES = 24


def watched(job: Job, speeds_rpm: Floats, z_mm: Sequence[float] | Floats) -> Complexes:
    """The orbits at the probes and in the bearings, [2, speed, where, source], for 1 g·mm."""
    return shaft_model(job).watched(speeds_rpm, z_mm, job.probes)


@dataclass(frozen=True)
class TrialRun:
    masses: tuple[TrialMass, ...]
    warnings: tuple[str, ...]


class TrialSizer:
    """Sizes trial runs on top of the vibration that is expected of `unbalance`.

    `likely` is the same rotor with its assumed errors too. They make a run lighter, but never too light to be read
    against `true_noise_um`, which is the job's noise by default.
    """

    def __init__(
        self,
        job: Job,
        unbalance: UnbalanceDistribution,
        speeds_rpm: Sequence[float],
        likely: UnbalanceDistribution | None = None,
        true_noise_um: float | None = None,
    ) -> None:
        self.job, self.model, self.speeds_rpm = job, shaft_model(job), speeds_rpm
        self.sweep = sweep_speeds(self.model, max(speeds_rpm))
        orbits = watched(job, self.sweep, unbalance.z_mm)
        self.expected, self.spread = unbalance.known(orbits), unbalance.uncertainty(orbits).sum(axis=0)
        self.readings = unbalance.known(self.model.effect(speeds_rpm, unbalance.z_mm, probes_of(job)))
        self.limit_um = safe_limit_um(job)
        self.least_change_um = LEAST_TIMES_NOISE * (noise_um(job) if true_noise_um is None else true_noise_um)
        self.likely_um = np.abs(self.expected).sum(axis=0) + self.spread
        if likely is not None:
            orbits = watched(job, self.sweep, likely.z_mm)
            self.likely_um = (np.abs(likely.known(orbits)) + likely.uncertainty(orbits)).sum(axis=0)

    def peak_um(self, added: Complexes | float = 0.0) -> float:
        """The highest vibration on the way up, with its uncertainty."""
        return float((np.abs(self.expected + added).sum(axis=0) + self.spread).max())

    def run(self, name: str, planes: Sequence[Plane], pattern: Floats) -> TrialRun:
        """Masses in the proportions of `pattern`, at the angle that gives the lowest peak."""
        orbits = watched(self.job, self.sweep, positions_mm(planes))
        seen = self.model.effect(self.speeds_rpm, positions_mm(planes), probes_of(self.job))
        size, why = self._size(planes, pattern, orbits @ pattern, np.abs(seen @ pattern))
        pattern = pattern * np.sign(pattern[np.abs(pattern).argmax()])
        options = _from_stock(planes, size * pattern)
        if any(stock_of(plane) for plane in planes):
            why = f"{why} {FROM_STOCK if options else NOT_FROM_STOCK}"
        options = options or _at_every_angle(planes, size * pattern, uses_stock=False)
        best = min(
            options, key=lambda one: (not one.is_true, round(self.peak_um(orbits @ one.fitted_gmm), 6))
        )
        fitted, peak = best.fitted_gmm, round(self.peak_um(orbits @ best.fitted_gmm), 6)
        change = float(np.abs(seen @ fitted).max())
        is_known = np.abs(self.expected).sum(axis=0).max() > self.spread.max()
        side = "At the angle that gives the lowest peak." if is_known else "The light side is not known."
        outlook = f"It should change a reading by {change:.1f} µm, with a peak below {math.ceil(peak)} µm."
        reason = f"{why} {side} {outlook}"
        trials = tuple(as_trial_mass(name, plane, place, reason) for plane, place in best.masses)
        return TrialRun(trials, tuple(self._warnings(name, change, peak, not best.is_true)))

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
        likely = SHARE_OF_ROOM * float(((self.limit_um - self.likely_um) / np.maximum(peak, 1e-12)).min())
        caps.append(
            (max(likely, self.least_change_um / change), "Limited to leave room for the assumed errors.")
        )
        caps += [
            (
                plane.max_mass_g * trial_radius_mm(plane) / abs(share),
                f"Limited by the largest mass of {plane.name}.",
            )
            for plane, share in zip(planes, pattern.tolist(), strict=True)
            if plane.max_mass_g and share
        ]
        return min([clear, *caps], key=lambda each: round(each[0], 9))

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


@dataclass(frozen=True, eq=False)
class _TrialSet:
    """The masses of one trial run, turned to one angle."""

    masses: Sequence[tuple[Plane, PlacedWeight]]
    fitted_gmm: Complexes
    is_true: bool
    """Whether the masses have the wanted proportions. If not, a set is no longer a modal set."""


def _from_stock(planes: Sequence[Plane], set_gmm: Floats) -> list[_TrialSet]:
    """The options with the fewest weights that the stock can make, at the full size or down to half of it."""
    if not any(stock_of(plane) for plane in planes):
        return []
    lead = int(set_gmm.argmax())
    lead_g = set_gmm[lead] / trial_radius_mm(planes[lead])
    one_weight = [g / lead_g for g in stock_of(planes[lead]) if STOCK_SCALES[-1] <= g / lead_g <= 1][-1:]
    for scale in (*one_weight, *STOCK_SCALES):
        options = _at_every_angle(planes, scale * set_gmm, uses_stock=True)
        if options := [one for one in options if one.is_true]:
            fewest = min(len(one.masses) for one in options)
            return [one for one in options if len(one.masses) == fewest]
    return []


def _at_every_angle(planes: Sequence[Plane], set_gmm: Floats, uses_stock: bool) -> list[_TrialSet]:
    """The set with its largest mass in each free hole."""
    lead, options = int(set_gmm.argmax()), []
    angles_deg = list(trial_holes(planes[lead]).values()) or list(range(0, 360, 5))
    step = math.ceil(len(angles_deg) / MOST_STOCK_ANGLES) if uses_stock else 1
    for degrees in angles_deg[::step]:
        wanted_gmm, masses, fitted_gmm = vector(1, degrees) * set_gmm, [], np.zeros(len(planes), complex)
        for k, plane in enumerate(planes):
            radius_mm, places = trial_radius_mm(plane), list[PlacedWeight]()
            wanted_g = complex(wanted_gmm[k]) / radius_mm
            if uses_stock and stock_of(plane):
                tolerance_g = SET_TOLERANCE * set_gmm[lead] / radius_mm
                places = StockPatterns.of(wanted_g, plane).fewest(tolerance_g) or []
            elif abs(set_gmm[k]) > NEGLIGIBLE * set_gmm[lead]:
                places = _in_holes(plane, wanted_g)
            masses += [(plane, place) for place in places]
            fitted_gmm[k] = total_g(places) * radius_mm
        is_true = np.abs(fitted_gmm - wanted_gmm).max() < 0.05 * set_gmm[lead]
        options.append(_TrialSet(masses, fitted_gmm, bool(is_true)))
    return options


def _in_holes(plane: Plane, wanted_g: complex) -> list[PlacedWeight]:
    """One weight, or two on either side where no free hole is at the angle."""
    holes, degrees = trial_holes(plane), angle_deg(wanted_g)
    if not holes:
        return [PlacedWeight(None, round(degrees, 1) % 360, _rounded(abs(wanted_g)))]
    nearest = min(holes, key=lambda hole: abs(angle_difference_deg(holes[hole], degrees)))
    places = [PlacedWeight(nearest, holes[nearest], abs(wanted_g))]
    if abs(angle_difference_deg(holes[nearest], degrees)) >= 0.5:
        with suppress(InputError):  # No two holes are on either side.
            pair = onto_free_holes(wanted_g, replace(plane, max_weights=None))
            if abs(angle_difference_deg(pair[0].angle_deg, pair[-1].angle_deg)) <= WIDEST_PAIR_DEG:
                places = sorted(pair, key=lambda place: place.hole != nearest)
    return [replace(place, mass_g=_rounded(place.mass_g)) for place in places]


def _rounded(mass_g: float) -> float:
    """Three digits, rounded down: with two, a set would not keep its proportions."""
    return round_figure(mass_g, math.floor, 3)
