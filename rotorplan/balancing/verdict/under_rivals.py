"""What follows from the rival explanations: whether the work must stop, and what the user is told.

A rotor passes only if it is within its limits under every explanation that remains possible; the less probable an
explanation is, the less margin it needs. If the runs
contradict each other, no weight is ordered unless every explanation gives the same correction.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from rotorplan.balancing.acceptance.checks import BalanceState
from rotorplan.balancing.coefficients.influence import InfluenceCoefficients
from rotorplan.balancing.coefficients.observed_runs import ObservedRuns
from rotorplan.balancing.estimation.likelihood import spare_runs
from rotorplan.balancing.methods.correction import Correction
from rotorplan.balancing.mistakes.diagnosis import Diagnosis, Explanation, deciding_run
from rotorplan.balancing.mistakes.doubts import CODE_OF_MISTAKE, RunDoubt
from rotorplan.balancing.mistakes.wording import weights_text
from rotorplan.balancing.result import NextStep
from rotorplan.mechanics.uncertainty import RADIUS_95_PER_RMS

CLEAR_WINNER = 0.85
"""An explanation with this probability is named alone."""
WORTH_NAMING = 0.08
"""The least probability of a further explanation that is named."""
WORTH_A_WARNING = 0.5
"""The least probability of a mistake that is reported although it does not stop the work."""
WORTH_A_LOOK = 0.15
"""The same, if a check run is above a limit. To look at an entry costs less than one more correction."""
LEAST_RISK = 0.004
"""A rival blocks a pass if its probability, times the chance that the rotor is then over a limit, reaches this."""


@dataclass(frozen=True)
class _Consequence:
    explanation: Explanation
    is_within_limits: bool
    chance_over_limit: float
    add_g: Mapping[str, complex]

    @property
    def is_threat(self) -> bool:
        return (
            not self.is_within_limits and self.explanation.probability * self.chance_over_limit >= LEAST_RISK
        )


def weigh_rivals(
    runs: ObservedRuns,
    influence: InfluenceCoefficients,
    state: BalanceState,
    diagnosis: Diagnosis,
    state_under: Callable[[InfluenceCoefficients], BalanceState],
    correction_under: Callable[[InfluenceCoefficients], Correction | None],
) -> tuple[list[RunDoubt], NextStep | None]:
    """The doubts, and the step that comes before all others if the work must stop."""
    if not diagnosis.explanations:
        return [], None
    consequences = []
    for explanation in diagnosis.explanations:
        revised = explanation.influence
        correction = correction_under(revised) if revised else None
        add_g = {one.plane.name: one.add_g for one in correction.planes} if correction else {}
        revised_state = state_under(revised) if revised else BalanceState()
        is_within = _is_as_good(revised_state, state)
        consequences.append(_Consequence(explanation, is_within, _chance_over_limit(revised_state), add_g))

    threats = [each for each in consequences if each.is_threat]
    if _is_as_good(state, state):
        must_stop = bool(threats)
    else:
        must_stop = diagnosis.is_contradiction and not _is_harmless(
            runs, consequences, correction_under(influence)
        )
    has_missed = any(runs.group.made[-1].fitted_g.values()) and state.verdict == "fail"
    if not must_stop and diagnosis.no_mistake > 1 - (WORTH_A_LOOK if has_missed else WORTH_A_WARNING):
        return [], None

    named = threats if must_stop and not diagnosis.is_contradiction else consequences
    first = named[0].explanation
    is_clear = first.probability >= CLEAR_WINNER
    others = [] if is_clear else [each for each in named[1:] if each.explanation.probability >= WORTH_NAMING]
    doubts = [_doubt(runs, each, must_stop) for each in (named[0], *others)]
    if not must_stop:
        return doubts, None
    deciding = None if is_clear else deciding_run(runs, influence, diagnosis)
    if not diagnosis.is_contradiction:
        repeat = "To decide, make one more run with the rotor as it is now, with no trial mass."
        text = f"The rotor cannot pass yet. It may be above its limits if {first.wording.finding}."
        return doubts, NextStep("run", f"{text} Check that. {deciding or repeat}")
    more = " Other explanations are possible." if others else ""
    text = f"Fit nothing yet: the runs contradict each other. {doubts[0].message}{more} {deciding or ''}"
    return doubts, NextStep("investigate", text.rstrip())


def _is_as_good(state: BalanceState, as_entered: BalanceState) -> bool:
    """Whether a state is within all the limits that the runs, as they were entered, were checked against."""
    verdicts = [check.verdict for check in state.checks if check.limit]
    has_all = len(state.rigid) >= len(as_entered.rigid) and bool(state.modal) >= bool(as_entered.modal)
    keeps_couple = state.verdict == "pass" or as_entered.verdict != "pass"
    return has_all and keeps_couple and set(verdicts) == {"pass"}


def _chance_over_limit(state: BalanceState) -> float:
    """For a state that does not pass. It is 1 unless only the uncertainty of some checks is in the way."""
    chances = []
    for check in state.checks:
        if check.limit and check.verdict != "pass":
            sigma = check.uncertainty / (2**0.5 * RADIUS_95_PER_RMS)
            is_near = sigma > 0 and check.actual < check.limit
            chances.append(NormalDist(check.limit, sigma).cdf(check.actual) if is_near else 1.0)
    return max(chances, default=1.0)


def _is_harmless(runs: ObservedRuns, consequences: list[_Consequence], correction: Correction | None) -> bool:
    """Whether the mistake is in an earlier run, and no explanation moves the correction by half of its ±."""
    if correction is None:
        return False
    for each in consequences:
        rival = each.explanation.rival
        goes_on = rival.kind in ("trial-left-on", "mark-moved")
        if rival.run in (None, len(runs.group.made) - 1) or goes_on or not each.add_g:
            return False
        for one in correction.planes:
            if (
                abs(each.add_g.get(one.plane.name, 0) - one.add_g)
                > min(one.uncertainty_g / 2, 0.1 * abs(one.add_g)) + 1e-9
            ):
                return False
    return True


def _doubt(runs: ObservedRuns, consequence: _Consequence, stops_work: bool) -> RunDoubt:
    explanation, add_g = consequence.explanation, consequence.add_g
    rival, wording = explanation.rival, explanation.wording
    then = ""
    if consequence.is_within_limits:
        then = " The rotor would then be within its limits."
    elif add_g:
        then = f" The correction would then be {weights_text(tuple(add_g), np.array(list(add_g.values())))}."
    how_sure = "Probably" if explanation.probability >= 0.5 else "Possibly"
    return RunDoubt(
        CODE_OF_MISTAKE[rival.kind] if spare_runs(runs.observations) else "out-of-proportion",
        f"{how_sure} {wording.finding}.{then} {wording.remedy}",
        None if rival.run is None else runs.group.made[rival.run].name,
        stops_work,
        rival.kind,
        explanation.probability,
        wording.finding,
        wording.cell,
        wording.likely,
        add_g,
    )
