"""Comparing each rival explanation with "no mistake" by Bayes' rule.

P(rival | runs) ∝ P(rival) · p(runs | rival), where p is the marginal likelihood, summed over the noise levels.
"""

import hashlib
import pickle
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import lru_cache, partial

import numpy as np

from rotorplan.balancing.estimation.likelihood import log_evidence, misfit_by_point, spare_runs
from rotorplan.balancing.estimation.noise import NoiseGrid, noise_grid
from rotorplan.balancing.estimation.observations import AS_ENTERED, Observations
from rotorplan.balancing.mistakes.proportion import largest_reading, log_proportion_gain
from rotorplan.balancing.mistakes.reading_rivals import all_run_rivals, one_reading_rivals, whole_run_rivals
from rotorplan.balancing.mistakes.rival import Rival
from rotorplan.balancing.mistakes.weight_rivals import (
    all_trial_rivals,
    left_on_rivals,
    misplaced_weight_rivals,
)
from rotorplan.mechanics.arrays import Array, Floats, Ints

MOST_POINTS, MOST_SUSPECT_POINTS, MOST_SUSPECT_RUNS = 12, 4, 8
"""A large job is screened on a sample of its points, and where it fits worst."""
TYPED_READINGS = 16
"""In a job with more readings than this, each one is less likely to be wrong."""
SHORT_LIST, LEAST_ODDS = 30, 3e-4
LEAST_PROBABILITY, LEAST_LIKELIHOOD_RATIO = 0.02, 2.0
"""A rival remains possible if it has this probability, and if the runs speak for it by this factor."""
LEAST_BY_A_MODEL = 0.15
"""The least probability if only a shaft model speaks for a rival. Its error is alike at all probes."""


@dataclass(frozen=True, eq=False)
class Screening:
    possible: tuple[tuple[Rival, float], ...] = ()
    """The rivals that remain possible, each with its posterior probability, the most probable first."""
    no_mistake: float = 1.0
    """The posterior probability that the runs are as they were entered."""


def sample_points(observed: Observations, speeds_rpm: Sequence[float | None]) -> Ints:
    """All the points of a small job. Of a large one: all probes at the speeds that fit worst, and at some others."""
    if len(speeds_rpm) <= MOST_POINTS:
        return np.arange(len(speeds_rpm))
    worst = np.argsort(-misfit_by_point(observed, noise_grid(observed)))
    spread = np.linspace(0, len(speeds_rpm) - 1, MOST_POINTS).astype(int)
    seeds = [*worst[:2], *spread[::2], *spread[1::2]]
    companions = [k for seed in seeds for k, speed in enumerate(speeds_rpm) if speed == speeds_rpm[seed]]
    return np.sort(list(dict.fromkeys([*worst[:2], *companions]))[:MOST_POINTS])


def screen(observed: Observations, swaps: Sequence[Array], readings_in_job: int) -> Screening:
    """The rivals that remain possible. The latest answers are kept, as each step of a job asks for all its groups."""
    given = [getattr(observed, each.name) for each in fields(observed)]
    key = hashlib.sha256(pickle.dumps((given, swaps, readings_in_job))).digest()
    return _remembered(_Question(key, partial(_screen, observed, swaps, readings_in_job)))


@dataclass(frozen=True)
class _Question:
    digest: bytes
    answer: Callable[[], Screening] = field(compare=False)


@lru_cache(maxsize=8)
def _remembered(question: _Question) -> Screening:
    return question.answer()


def _screen(observed: Observations, swaps: Sequence[Array], readings_in_job: int) -> Screening:
    rarity = min(1.0, TYPED_READINGS / readings_in_job)
    if not spare_runs(observed):
        return _out_of_proportion(observed, rarity)
    grid = noise_grid(observed)
    by_level = log_evidence(observed, [AS_ENTERED], grid)[0] + grid.log_probability
    as_entered = np.logaddexp.reduce(by_level)

    # All rivals are tried at two noise levels: the usual one, and the one that the runs suggest as they are.
    two_levels = grid.only(np.unique([0, by_level.argmax()]))
    rivals = _rivals(observed, swaps, two_levels, rarity)
    rough = _log_odds(observed, rivals, two_levels) - np.logaddexp.reduce(by_level[[0, by_level.argmax()]])
    best = np.argsort(-rough)[:SHORT_LIST]
    short_list = [rivals[k] for k in best if rough[k] > np.log(LEAST_ODDS) + max(rough.max(), 0)]
    if not short_list:
        return Screening()
    log_odds = _log_odds(observed, short_list, grid) - as_entered
    log_total = np.logaddexp.reduce([0.0, *log_odds])
    possible = _merged(short_list, log_odds, log_total)
    if observed.prior and observed.prior.gain and not spare_runs(replace(observed, prior=None)):
        gains = log_proportion_gain(observed, [rival for rival, _ in possible])
        possible = tuple(
            entry for entry, gain in zip(possible, gains, strict=True) if gain or entry[1] >= LEAST_BY_A_MODEL
        )
    return Screening(possible, float(np.exp(-log_total)))


def _out_of_proportion(observed: Observations, rarity: float) -> Screening:
    """With no spare run, only one sign is left: a trial reading that is far larger than the other readings."""
    point, run = largest_reading(observed)
    rivals = list(whole_run_rivals(observed, run, ()))
    for column in np.flatnonzero(observed.is_read[point]):
        rivals += one_reading_rivals(observed, point, int(column), rarity)
    gains = log_proportion_gain(observed, rivals)
    favoured = [rival for rival, gain in zip(rivals, gains, strict=True) if gain > 0]
    log_odds = gains[gains > 0] + np.log([rival.prior_probability for rival in favoured])
    log_total = np.logaddexp.reduce([0.0, *log_odds])
    return Screening(_merged(favoured, log_odds, log_total), float(np.exp(-log_total)))


def _log_odds(observed: Observations, rivals: Sequence[Rival], grid: NoiseGrid) -> Floats:
    by_level = log_evidence(observed, [rival.revision for rival in rivals], grid) + grid.log_probability
    log_prior = np.log([rival.prior_probability for rival in rivals]) + log_proportion_gain(observed, rivals)
    return np.asarray(np.logaddexp.reduce(by_level, axis=1) + log_prior)


def _rivals(observed: Observations, swaps: Sequence[Array], grid: NoiseGrid, rarity: float) -> list[Rival]:
    points, runs = observed.readings.shape
    of_run = [list(whole_run_rivals(observed, run, swaps)) for run in range(runs)]
    suspect_runs, suspect_points = list(range(runs)), list(range(points))
    if runs > MOST_SUSPECT_RUNS:
        general = [next(rival for rival in own if rival.kind == "wrong-run") for own in of_run]
        worst = np.argsort(-_log_odds(observed, general, grid))[: MOST_SUSPECT_RUNS - 1]
        suspect_runs = sorted({*worst.tolist(), runs - 1})
    if points > MOST_SUSPECT_POINTS:
        suspect_points = np.argsort(-misfit_by_point(observed, grid))[:MOST_SUSPECT_POINTS].tolist()
    rivals = [*all_run_rivals(observed, swaps), *all_trial_rivals(observed)]
    for run in suspect_runs:
        rivals += [*of_run[run], *left_on_rivals(observed, run), *misplaced_weight_rivals(observed, run)]
        for point in suspect_points:
            if observed.is_read[point, run]:
                rivals += one_reading_rivals(observed, point, run, rarity)
    return rivals


def _merged(rivals: Sequence[Rival], log_odds: Floats, log_total: float) -> tuple[tuple[Rival, float], ...]:
    """One entry for each explanation: its best rival, with the probability of all its rivals."""
    best: dict[tuple[object, ...], Rival] = {}
    probability: dict[tuple[object, ...], float] = {}
    for index in np.argsort(-log_odds):
        rival = rivals[index]
        if log_odds[index] > np.log(LEAST_LIKELIHOOD_RATIO * rival.prior_probability):
            best.setdefault(rival.identity, rival)
            probability[rival.identity] = probability.get(rival.identity, 0.0) + np.exp(
                log_odds[index] - log_total
            )
    entries = [(best[key], float(p)) for key, p in probability.items() if p >= LEAST_PROBABILITY]
    return tuple(sorted(entries, key=lambda entry: -entry[1]))
