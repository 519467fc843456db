"""The explanations that remain possible for a speed group's runs, and the run that would decide between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from rotorplan.balancing.coefficients.fit import fit_influence
from rotorplan.balancing.coefficients.influence import InfluenceCoefficients
from rotorplan.balancing.coefficients.observed_runs import ObservedRuns
from rotorplan.balancing.estimation.estimator import is_determined
from rotorplan.balancing.estimation.noise import FIELD_ERROR
from rotorplan.balancing.estimation.observations import Revision
from rotorplan.balancing.mistakes.reading_rivals import all_run_rivals, probe_swaps, whole_run_rivals
from rotorplan.balancing.mistakes.rival import Rival
from rotorplan.balancing.mistakes.screening import sample_points, screen
from rotorplan.balancing.mistakes.wording import MistakeWording, weights_text, word_mistake
from rotorplan.job.model import Job
from rotorplan.mechanics.arrays import Complexes, Floats, Ints

CONTRADICTION = 0.8
"""The runs contradict each other if a mistake has this probability."""
MOST_EXPLANATIONS = 8
CLEAR_SEPARATION = 12.0
"""A run tells two explanations apart if the square of the difference is this many times its variance."""


@dataclass(frozen=True, eq=False)
class Explanation:
    rival: Rival
    probability: float
    wording: MistakeWording
    influence: InfluenceCoefficients | None
    """The estimate if this mistake was made. None if the runs would then be too few."""


@dataclass(frozen=True, eq=False)
class Diagnosis:
    explanations: tuple[Explanation, ...] = ()
    """The most probable first."""
    no_mistake: float = 1.0
    """The probability that the runs are as they were entered."""
    is_screened: bool = False
    """Whether the runs were compared with the rival explanations at all."""

    @property
    def is_contradiction(self) -> bool:
        return bool(self.explanations) and self.no_mistake <= 1 - CONTRADICTION


def diagnose(job: Job, runs: ObservedRuns) -> Diagnosis:
    observed = runs.observations
    if not (runs.has_phase and runs.group.has_phase) or len(runs.group.made) < 2:
        return Diagnosis()
    rows = sample_points(observed, [point.speed_rpm for point in runs.points])
    swaps = probe_swaps([runs.points[k].probe for k in rows], [runs.points[k].speed_rpm for k in rows])
    found = screen(observed.at_points(rows), swaps, int(observed.is_read.sum()))
    explanations = []
    for sampled, probability in found.possible[:MOST_EXPLANATIONS]:
        rival = _at_all_points(runs, sampled, rows)
        is_enough = is_determined(rival.revision.applied_to(observed)).all()
        influence = fit_influence(runs, rival.revision) if is_enough else None
        explanations.append(
            Explanation(rival, probability, word_mistake(job, runs, rival, influence), influence)
        )
    return Diagnosis(tuple(explanations), found.no_mistake, is_screened=True)


def _at_all_points(runs: ObservedRuns, rival: Rival, rows: Ints) -> Rival:
    """A rival that was found on a sample of the points, for the whole job."""
    observed, revision = runs.observations, rival.revision
    if len(rows) == len(runs.points) or (revision.readings is None and revision.extra_variance is None):
        return rival
    if rival.point is not None:
        readings, extra = observed.readings.copy(), np.zeros(observed.readings.shape)
        readings[rows] = revision.readings
        extra[rows] = 0 if revision.extra_variance is None else revision.extra_variance
        whole = Revision(readings, extra_variance=extra if extra.any() else None)
        return replace(rival, revision=whole, point=int(rows[rival.point]))
    swaps = probe_swaps([point.probe for point in runs.points], [point.speed_rpm for point in runs.points])
    candidates = (
        all_run_rivals(observed, swaps) if rival.run is None else whole_run_rivals(observed, rival.run, swaps)
    )

    def distance(other: Rival) -> float:
        on_sample = other.revision.applied_to(observed).readings[rows]
        return float(
            abs(
                on_sample - (observed.readings[rows] if revision.readings is None else revision.readings)
            ).sum()
        )

    return min(
        reversed([other for other in candidates if other.kind == rival.kind]), key=distance, default=rival
    )


def deciding_run(runs: ObservedRuns, as_entered: InfluenceCoefficients, diagnosis: Diagnosis) -> str | None:
    """The instruction for the one run that best tells the explanations apart. None if no run would."""
    accounts = [
        (each.probability, each.influence, each.rival.kind == "phase-sense")
        for each in diagnosis.explanations
        if each.influence
    ][:4]
    if diagnosis.no_mistake > 0.02:
        accounts.append((diagnosis.no_mistake, as_entered, False))
    if len(accounts) < 2:
        return None
    observed = runs.observations
    trials_g = list(np.unique(observed.trial_g[observed.has_trial], axis=0))
    options = [np.zeros(len(runs.weight_planes), complex), *trials_g, *(1j * trial_g for trial_g in trials_g)]
    scores = []
    for trial_g in options:
        predictions = [
            (
                probability,
                *_predicted(influence, np.asarray(trial_g @ observed.transfer, complex), is_mirrored),
            )
            for probability, influence, is_mirrored in accounts
        ]
        scores.append(_separation(predictions))
    if max(scores) < 0.5:
        return None
    chosen_g = next(
        trial_g for trial_g, score in zip(options, scores, strict=True) if score >= 0.9 * max(scores)
    )
    if not chosen_g.any():
        return "To decide, make one more run with the rotor as it is now, with no trial mass."
    return (
        f"To decide, make one more run with a trial mass of {weights_text(runs.weight_planes, chosen_g)}. "
        "Leave the fitted weights on."
    )


def _predicted(
    influence: InfluenceCoefficients, trial_g: Complexes, is_mirrored: bool
) -> tuple[Complexes, Floats]:
    """What a further run would read at each point, and the variance of that."""
    readings = influence.present + influence.effect @ trial_g
    variance = influence.prediction_variance(trial_g) + (FIELD_ERROR * abs(readings)) ** 2
    return readings.conj() if is_mirrored else readings, variance


def _separation(predictions: Sequence[tuple[float, Complexes, Floats]]) -> float:
    """From 0 to 1: how well a run tells the pairs of explanations apart. Probable pairs count for more."""
    weights, separations = [], []
    for (first_p, first, first_variance), (second_p, second, second_variance) in combinations(predictions, 2):
        weights.append(first_p * second_p)
        squares = (abs(first - second) ** 2 / np.maximum(first_variance + second_variance, 1e-300)).sum()
        separations.append(min(squares / CLEAR_SEPARATION, 1.0))
    return float(np.average(separations, weights=weights))
