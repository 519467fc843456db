"""The influence coefficients of a speed group, from the estimator."""

from dataclasses import replace

from rotorplan.balancing.coefficients.influence import InfluenceCoefficients
from rotorplan.balancing.coefficients.observed_runs import ObservedRuns
from rotorplan.balancing.estimation.estimator import estimate
from rotorplan.balancing.estimation.likelihood import spare_runs
from rotorplan.balancing.estimation.observations import AS_ENTERED, Revision


def fit_influence(runs: ObservedRuns, revision: Revision = AS_ENTERED) -> InfluenceCoefficients:
    """With a revision, the result is what the coefficients would be if that mistake had been made."""
    observed = runs.observations
    found = estimate(observed, revision)
    return InfluenceCoefficients(
        runs.origin,
        runs.points,
        runs.planes,
        found.matrix,
        found.present,
        found.space.usable,
        found.covariance,
        {run.name: found.misfit[:, k] for k, run in enumerate(runs.group.made)},
        spare_runs(replace(observed, prior=None) if runs.origin == "runs" else observed),
        runs.has_phase,
        runs.is_error_counted,
        found.noise,
        found.misfit_ratio,
    )
