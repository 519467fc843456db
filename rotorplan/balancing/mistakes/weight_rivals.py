"""Mistakes with the weights, each with the probability that is assumed for one weight."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from rotorplan.balancing.estimation.observations import Observations, Revision
from rotorplan.balancing.mistakes.rival import MistakeKind, Rival
from rotorplan.mechanics.arrays import Complexes
from rotorplan.mechanics.vectors import vector

TRIAL_STAYED_ON = 5e-3
OPPOSITE, MIRRORED, NEARBY_ANGLE, OTHER_ANGLE = 4e-3, 2e-3, 6e-4, 1.5e-4
ANGLE_STEP_DEG, NEARBY_DEG = 15, 45
MASS_FACTORS = {0.0: 2e-3, 2.0: 5e-4, 0.5: 5e-4, 10.0: 3e-4, 0.1: 3e-4}
"""The true mass over the listed one."""
WRONG_PLANE = 2e-3
MOST_PLANES = 6
"""Of a larger set, only the heaviest weights are tried one by one."""


def _misplacements(listed_g: Complexes) -> Iterator[tuple[MistakeKind, float, int | None, Complexes]]:
    """What may have been fitted in place of some weights [plane]: the kind, its probability, the plane, the weights."""
    used = [int(k) for k in np.argsort(-abs(listed_g))[:MOST_PLANES] if abs(listed_g[k]) > 1e-9]
    for plane in [*used, None] if len(used) > 1 else used:
        is_wrong = np.ones(len(listed_g), bool) if plane is None else np.arange(len(listed_g)) == plane
        wrong_g, right_g = listed_g * is_wrong, listed_g * ~is_wrong
        yield "wrong-angle", OPPOSITE, plane, right_g - wrong_g
        yield "wrong-angle", MIRRORED, plane, right_g + wrong_g.conj()
        for turn_deg in range(ANGLE_STEP_DEG - 180, 180, ANGLE_STEP_DEG):
            if turn_deg:
                probability = NEARBY_ANGLE if abs(turn_deg) <= NEARBY_DEG else OTHER_ANGLE
                yield "wrong-angle", probability, plane, right_g + wrong_g * vector(1, turn_deg)
        for factor, probability in MASS_FACTORS.items():
            yield "wrong-mass", probability, plane, right_g + factor * wrong_g
    for first, second in combinations(range(len(listed_g)), 2):
        is_near = len(listed_g) <= MOST_PLANES or second == first + 1
        if is_near and (first in used or second in used):
            yield "wrong-plane", WRONG_PLANE / (len(listed_g) - 1), first, _exchanged(listed_g, first, second)


def _exchanged(weights_g: Complexes, first: int, second: int) -> Complexes:
    exchanged = weights_g.copy()
    exchanged[..., [first, second]] = weights_g[..., [second, first]]
    return exchanged


def _new_trial_g(observed: Observations, run: int) -> Complexes:
    """[plane]: the trial masses of a run that the run before did not have."""
    trial_g: Complexes = observed.trial_g[run]
    return np.asarray(trial_g * (trial_g != observed.trial_g[run - 1])) if run else trial_g


def misplaced_weight_rivals(observed: Observations, run: int) -> Iterator[Rival]:
    """A wrong correction stays on the rotor. A wrong trial mass is there for as long as it is listed."""
    runs = np.arange(len(observed.fitted_g))
    added_g = observed.fitted_g[run] - observed.fitted_g[max(run - 1, 0)]
    for kind, probability, plane, true_g in _misplacements(added_g):
        fitted_g = observed.fitted_g + np.outer(runs >= run, true_g - added_g)
        yield Rival(kind, probability, Revision(fitted_g=fitted_g), run, plane=plane)

    new_g = _new_trial_g(observed, run)
    is_listed = (observed.trial_g[run:] * (new_g != 0) == new_g).all(axis=1)
    is_on = np.concatenate([np.zeros(run), np.cumprod(is_listed)])
    for kind, probability, plane, true_g in _misplacements(new_g):
        trial_g = observed.trial_g + np.outer(is_on, true_g - new_g)
        yield Rival(kind, probability / 2, Revision(trial_g=trial_g), run, plane=plane, is_trial_mass=True)


def left_on_rivals(observed: Observations, run: int) -> Iterator[Rival]:
    """The trial masses of the run before stayed on: for one run, for the other trial runs, or to the end."""
    if not run:
        return
    before_g = observed.trial_g[run - 1]
    left_g = before_g * (observed.trial_g[run] != before_g)
    if not left_g.any():
        return
    runs = np.arange(len(observed.trial_g))
    end_of_trials = run + max(1, int(np.cumprod(observed.has_trial[run:]).sum()))
    for end in dict.fromkeys((run + 1, end_of_trials, len(runs))):
        trial_g = observed.trial_g + np.outer((runs >= run) & (runs < end), left_g)
        yield Rival(
            "trial-left-on", TRIAL_STAYED_ON, Revision(trial_g=trial_g), run, is_trial_mass=True, variant=end
        )


def all_trial_rivals(observed: Observations) -> Iterator[Rival]:
    """The same mistake with every trial mass."""
    trials = np.flatnonzero(observed.has_trial)
    if len(trials) < 2:
        return
    new_g = np.array([_new_trial_g(observed, run) for run in range(len(observed.trial_g))])
    all_on_g = np.cumsum(new_g, axis=0)
    ways = {0: all_on_g * observed.has_trial[:, None], 1: all_on_g}
    for variant, trial_g in ways.items():
        # With one mass that stayed on, this is a rival of a single run.
        if len(np.unique((trial_g - observed.trial_g).round(9), axis=0)) > 2:
            revision = Revision(trial_g=trial_g)
            yield Rival(
                "trial-left-on", TRIAL_STAYED_ON / 2, revision, int(trials[1]), None, None, True, variant
            )
    if observed.trial_g.shape[1] == 2:
        revision = Revision(trial_g=_exchanged(observed.trial_g, 0, 1))
        yield Rival("wrong-plane", WRONG_PLANE / 2, revision, int(trials[0]), is_trial_mass=True)
