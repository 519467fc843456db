"""The update of every source by low-speed measurements: the Kalman filter for a quantity that does not change.

The errors x are independent, with variances Σ. The readings see them as y = H x, where the machine's own errors
are among x. The estimate moves by K (y − expected) with K = Σ Hᵀ (H Σ Hᵀ)⁻¹, and the error that is left is
(I − K H) x. That is still a sum of the same independent errors, so each source keeps its kind and only gets a new
pattern along the shaft.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rotorplan.mechanics.arrays import Complexes, Floats
from rotorplan.mechanics.estimate.hidden_errors import MACHINE
from rotorplan.mechanics.estimate.observations import Observation
from rotorplan.mechanics.estimate.state import Estimate, StageUpdate
from rotorplan.mechanics.sources import Source, Spot

SURPRISE_CHANCE = 0.001
"""A measurement is surprising if the stack-up gives one so far out less often than this."""
WIDENING = 1.5
"""After a surprise, every assumed error is this much larger."""


def chance_of_more(chi_squared: float, readings: int) -> float:
    """The chance that n complex readings scatter more than this: P = e^(−χ²/2) Σ_{k<n} (χ²/2)ᵏ / k!.

    Source: the χ² distribution with 2 n degrees of freedom.

    >>> round(chance_of_more(9.488, 2), 3)
    0.05
    """
    half = chi_squared / 2
    if half <= 0:
        return 1.0
    return sum(math.exp(k * math.log(half) - half - math.lgamma(k + 1)) for k in range(readings))


def kalman_gain(seen: Floats, variances: Floats) -> Floats:
    """The gain K = Σ Hᵀ (H Σ Hᵀ)⁻¹ [error, reading], for H = `seen` [reading, error] and independent errors.

    Source: the conditional mean of a normal distribution. For an unbalance with σ = 3 and a machine with σ = 1:

    >>> kalman_gain(np.array([[1.0, 1.0]]), np.array([9.0, 1.0])).round(3).ravel().tolist()
    [0.9, 0.1]
    """
    sigmas = np.sqrt(variances)
    return np.asarray(sigmas[:, None] * np.linalg.pinv(seen * sigmas, rcond=1e-12))


@dataclass(frozen=True, eq=False)
class _Error:
    """One independent error, and what each reading sees of it."""

    source: Source
    is_assumed: bool
    seen: Floats
    is_in_gain: bool = True


class _Filter:
    """The errors of a build and the readings of all stages."""

    def __init__(
        self, prior: Estimate, observations: Sequence[Observation], machine_sigma_gmm: float
    ) -> None:
        self.stations = [(each, reading.station) for each in observations for reading in each.readings]
        self.errors = [
            self.error(replace(source, vector_gmm=0j), is_assumed)
            for sources, is_assumed in ((prior.stated, False), (prior.assumed, True))
            for source in sources
            if source.variance
        ]
        readings = [(each, reading) for each in observations for reading in each.readings]
        differences = []
        for k, (each, reading) in enumerate(readings):
            station, difference = reading.station, reading.difference_gmm
            if difference is None:
                difference = reading.vector_gmm - each.expected_gmm(prior.stated, station)
            differences.append(difference - each.expected_gmm(prior.assumed, station))
            sigma_gmm = machine_sigma_gmm if reading.sigma_gmm is None else reading.sigma_gmm
            noise = Source(MACHINE, station.at, station.z_mm, sigma_gmm=sigma_gmm, pattern=())
            # With no stated error, the estimate follows a measurement of the complete rotor exactly.
            is_in_gain = reading.sigma_gmm is not None or bool(each.absent or each.stage)
            self.errors.append(_Error(noise, reading.sigma_gmm is None, np.eye(len(readings))[k], is_in_gain))
        self.differences: Complexes = np.array(differences, complex)

    def error(self, source: Source, is_assumed: bool) -> _Error:
        return _Error(source, is_assumed, np.array([each.sees(source, at) for each, at in self.stations]))

    def covariance(self, errors: Sequence[_Error]) -> Floats:
        """The covariance of the readings on one axis."""
        count = len(self.stations)
        return sum((e.source.variance * np.outer(e.seen, e.seen) for e in errors), np.zeros((count, count)))

    def innovation(self, covariance: Floats, own: slice) -> tuple[Complexes, Floats, float]:
        """For one stage, given the stages before it: the readings less the expected, their variances, and χ²."""
        before = slice(0, own.start)
        gain = covariance[own, before] @ np.linalg.pinv(covariance[before, before], hermitian=True)
        left = self.differences[own] - gain @ self.differences[before]
        spread = covariance[own, own] - gain @ covariance[before, own]
        floor = 1e-12 * (np.abs(covariance).max() + np.abs(self.differences).max() ** 2) + 1e-18
        solved = np.linalg.solve(spread + floor * np.eye(len(left)), left)
        return left, np.maximum(spread.diagonal(), 0), float((left.conj() @ solved).real)

    def widen_assumed(self) -> None:
        self.errors = [
            replace(e, source=e.source.scaled(WIDENING)) if e.is_assumed else e for e in self.errors
        ]

    def explain(self, shapes: Sequence[Source], own: slice, least: float) -> None:
        """Add errors of the given shapes, just large enough to make the stage's readings ordinary."""
        added = [self.error(source, False) for source in shapes]
        base, unit = self.covariance(self.errors), self.covariance(added)
        size = float(np.abs(self.differences).max() ** 2 / unit.diagonal()[own].max())
        low, high = least * size, 1e6 * size
        if not size:
            return
        for _ in range(40):
            middle = math.sqrt(low * high)
            is_enough = self.innovation(base + middle * unit, own)[2] <= 2 * (own.stop - own.start)
            low, high = (low, middle) if is_enough else (middle, high)
        self.errors += [replace(e, source=e.source.scaled(math.sqrt(high))) for e in added]


def updated(
    prior: Estimate, observations: Sequence[Observation], masses: Sequence[Source], machine_sigma_gmm: float
) -> Estimate:
    """The estimate after the measurements.

    `masses` has every mass of the rotor as a source with a σ in proportion to it. Unbalance that the stated and
    assumed errors cannot explain is taken to lie on those masses.
    """
    state, updates, start, is_widened = _Filter(prior, observations, machine_sigma_gmm), [], 0, False
    confirmed = 0.0
    for k, each in enumerate(observations):
        own = slice(start, start := start + len(each.readings))
        left, variances, chi_squared = state.innovation(state.covariance(state.errors), own)
        confirmed = max(confirmed, min(1.0, chi_squared / (2 * len(each.readings))))
        is_far = chance_of_more(chi_squared, len(each.readings)) < SURPRISE_CHANCE
        is_surprising = is_far and bool(variances.max() > 1e-9 * np.abs(left).max() ** 2)
        if is_surprising and not is_widened:
            state.widen_assumed()
            is_widened = True
        in_gain = state.covariance([e for e in state.errors if e.is_in_gain])
        if is_far or np.linalg.matrix_rank(in_gain[: own.stop, : own.stop]) < own.stop:
            shapes = list(_unexplained(masses, each, observations[k - 1] if k else None))
            state.explain(shapes, own, least=1e-14)
        updates.append(_stage_update(each, left, variances, is_surprising))
    stated, assumed = _posterior(prior, state, confirmed)
    return replace(prior, stated=stated, assumed=assumed, updates=tuple(updates), is_widened=is_widened)


def _stage_update(each: Observation, left: Complexes, variances: Floats, is_surprising: bool) -> StageUpdate:
    places = [reading.station.at for reading in each.readings]
    measured = {r.station.at: r.vector_gmm for r in each.readings} if each.lines else {}
    return StageUpdate(
        stage=each.stage,
        absent=each.absent,
        measured=measured,
        differences=dict(zip(places, left.tolist(), strict=True)),
        sigmas_gmm=dict(zip(places, np.sqrt(variances).tolist(), strict=True)),
        is_surprising=is_surprising,
        tooling_gmm={r.station.at: r.tooling_gmm for r in each.readings if r.tooling_gmm is not None},
    )


def _unexplained(masses: Sequence[Source], each: Observation, before: Observation | None) -> Iterator[Source]:
    """Where unexplained unbalance may lie: on what was fitted since the last stage, and a little at the stations."""
    fitted = [mass for mass in masses if each.fitted_share(mass.spot)]
    new = [mass for mass in fitted if before is None or not before.fitted_share(mass.spot)] or fitted
    after_stage = None if before is None else before.stage
    stations = [reading.station for reading in each.readings]
    seen = [mass for mass in new if any(station.share(mass.spot) for station in stations)]
    size = 0.1 * max((mass.sigma_gmm for mass in seen), default=10.0)
    for source in (*seen, *(Source("", station.at, station.z_mm, sigma_gmm=size) for station in stations)):
        yield replace(source, kind="unexplained", after_stage=after_stage)


def _posterior(
    prior: Estimate, state: _Filter, confirmed: float
) -> tuple[tuple[Source, ...], tuple[Source, ...]]:
    """The stated and the assumed sources after the update.

    A measured difference is evidence that the assumed errors which it saw are real, and it does not say where along
    the shaft they lie. The share `confirmed` of their variance therefore counts like a stated error from now on.
    """
    errors = [error for error in state.errors if error.source.variance]
    known = [replace(s, sigma_gmm=0.0, bound_gmm=0.0) for s in prior.stated if s.vector_gmm or not s.variance]
    # An assumed unbalance was part of what the readings were compared with, so it now counts as measured.
    known += [replace(s, kind="measured", sigma_gmm=0.0) for s in prior.assumed if s.vector_gmm]
    if not errors:
        return tuple(known), ()
    spots = list(dict.fromkeys(spot for error in errors for spot, _ in error.source.spots))
    index = {spot: k for k, spot in enumerate(spots)}
    shares = np.zeros((len(spots), len(errors)))
    for j, error in enumerate(errors):
        for spot, share in error.source.spots:
            shares[index[spot], j] += share
    seen = np.array([error.seen for error in errors]).T
    gain = shares @ kalman_gain(seen, np.array([e.source.variance * e.is_in_gain for e in errors]))
    known += _moves(spots, gain @ state.differences, {s.name: s.z_mm for s in (e.source for e in errors)})
    found: dict[bool, list[Source]] = {False: known, True: []}
    for error, column in zip(errors, (shares - gain @ seen).T.tolist(), strict=True):
        source = error.source
        if error.seen.any():
            pattern = tuple((spot, share) for spot, share in zip(spots, column, strict=True) if share)
            source = replace(source, pattern=pattern, after_stage=None)
        if error.is_assumed and error.seen.any() and source.kind != MACHINE:
            found[False].append(source.scaled(math.sqrt(confirmed)))
            source = source.scaled(math.sqrt(1 - confirmed))
        found[error.is_assumed].append(source)
    return tuple(found[False]), tuple(found[True])


def _moves(spots: Sequence[Spot], moves_gmm: Complexes, stated_z: dict[str, float | None]) -> list[Source]:
    """How far the estimate moved at each place. A row with no stated position keeps none."""
    summed: dict[tuple[str, float, bool], complex] = {}
    for spot, move_gmm in zip(spots, moves_gmm.tolist(), strict=True):
        key = spot.name, spot.z_mm, spot.is_couple
        summed[key] = summed.get(key, 0j) + move_gmm
    return [
        Source(
            "measured", name, None if stated_z.get(name, z_mm) is None else z_mm, move, is_couple=is_couple
        )
        for (name, z_mm, is_couple), move in summed.items()
        if move
    ]
