"""The odds: the chance that the rotor as built meets every limit, with the stated and the assumed errors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rotorplan.limits.assessment import Assessment, Odds
from rotorplan.limits.build_requirements import has_unbalance_data, in_planes, judged_planes
from rotorplan.mechanics import body
from rotorplan.mechanics.arrays import Complexes, Floats
from rotorplan.mechanics.sources import Source, Weighting, predict, row_weights

ODDS_DRAWS = 10_000
"""The odds then have a standard error of at most 0.005."""
MOST_SPEEDS = 8


@dataclass(frozen=True, eq=False)
class LimitShares:
    """What a unit of each source uses of each limit, as [whirl, limit, source].

    The longest radius of an orbit is its forward plus its backward whirl. Every other limit has only the first.
    """

    names: tuple[str, ...]
    shares: Complexes

    def used(self, values: Complexes) -> Floats:
        """[limit, draw]: the share that is used, from `values` [whirl, limit, draw]."""
        return np.asarray(np.abs(values).sum(axis=0))


def limit_shares(built: Assessment, sources: Sequence[Source]) -> LimitShares:
    """The limits that depend on the unbalance: bearings, planes, rows, modes and the peaks of the vibration."""
    job = built.job
    at_bearings, at_planes = body.bearing_shares(job), in_planes(judged_planes(job, built.stackup))
    weighted: list[tuple[str, float | None, Weighting]] = [
        *((check.name, check.limit, at_bearings[name]) for name, check in built.bearings.items()),
        *((check.name, check.limit, at_planes[name]) for name, check in built.planes.items()),
        (built.static.name, built.static.limit, lambda _: 1),
        *((mode.check.name, mode.check.limit, mode.weighting) for mode in built.modes if mode.in_range),
    ]
    lines = {
        name: [weight / limit for _, weight in predict(sources, weighting).shares]
        for name, limit, weighting in weighted
        if limit
    }
    limited = {name: check for name, check in built.rows.items() if check.limit}
    in_rows = [row_weights(source) for source in sources] if limited else []
    for name, check in limited.items():
        assert check.limit is not None
        lines[check.name] = [weights.get(name, 0.0) / check.limit for weights in in_rows]
    shares = np.zeros((2, len(lines), len(sources)), complex)
    shares[0] = np.reshape(list(lines.values()), shares.shape[1:])
    vibration = _vibration_shares(built, sources)
    names = (*lines, *["vibration"] * vibration.shape[1])
    return LimitShares(names, np.concatenate([shares, vibration], axis=1))


def _vibration_shares(built: Assessment, sources: Sequence[Source]) -> Complexes:
    """The probes and the journals, at the speeds where the predicted run-up has its peaks."""
    limit_um = next((check.limit for check in built.vibration.values()), None)
    if built.run_up is None or limit_um is None:
        return np.zeros((2, 0, len(sources)), complex)
    from rotorplan.mechanics.shaft.model import shaft_model
    from rotorplan.mechanics.shaft.run_up import UnbalanceDistribution, probes_of

    model, found, places = shaft_model(built.job), built.run_up, UnbalanceDistribution.of(sources)
    curve = np.hstack([c.sizes + c.uncertainties for c in (found.probes, found.journals)]).max(axis=1)
    padded = np.r_[np.inf, curve, 0]
    peaks = np.flatnonzero((curve > padded[:-2]) & (curve >= padded[2:]))
    speeds = [*found.speeds_rpm[peaks[np.argsort(-curve[peaks])]][:MOST_SPEEDS], found.speeds_rpm[-1]]
    speeds_rpm = np.unique(
        [*speeds, *(m.speed_rpm for m in built.modes if m.speed_rpm < found.speeds_rpm[-1])]
    )
    probes = model.effect(speeds_rpm, places.z_mm, probes_of(built.job)).reshape(-1, len(places.z_mm))
    journals = model.in_bearings(speeds_rpm, places.z_mm)[0]
    both = np.concatenate([[probes, 0 * probes], journals.reshape(2, -1, len(places.z_mm))], axis=1)
    return np.asarray(both @ places.shares / limit_um)


def draw_errors(
    effects: Complexes, sources: Sequence[Source], count: int, rng: np.random.Generator
) -> Complexes:
    """[quantity, draw]: random errors of the quantities on which the sources have `effects` [quantity, source]."""
    normal = effects * [source.sigma_gmm for source in sources]
    # A factor of the covariance has no more columns than there are quantities, however many sources there are.
    factor = np.asarray(np.linalg.qr(normal.conj().T, mode="r")).conj().T
    errors = factor @ (rng.normal(size=(factor.shape[1], count, 2)) @ [1, 1j])
    for k, source in enumerate(sources):
        if source.bound_gmm:
            errors += np.outer(effects[:, k] * source.bound_gmm, np.exp(2j * np.pi * rng.random(count)))
    return np.asarray(errors)


def odds_of(built: Assessment) -> Odds | None:
    """The odds of a build, by simulation with a fixed seed. None if nothing is limited or nothing is predicted."""
    stackup = built.stackup
    sources = (*stackup.sources, *stackup.estimate.assumed)
    if stackup.in_grams or not sources or not has_unbalance_data(built.job):
        return None
    limits = limit_shares(built, sources)
    if not limits.names:
        return None
    effects = limits.shares.reshape(-1, len(sources))
    known = effects @ [source.vector_gmm for source in sources]
    values = known[:, None] + draw_errors(effects, sources, ODDS_DRAWS, np.random.default_rng(0))
    used = limits.used(values.reshape(2, -1, ODDS_DRAWS))
    weakest = int(np.argmax((used > 1).mean(axis=1) + 1e-6 * used.mean(axis=1)))
    by_kind: dict[str, float] = {}
    offsets: dict[str, complex] = {}
    for k, (source, weight) in enumerate(zip(sources, limits.shares[0, weakest].tolist(), strict=True)):
        by_kind[source.kind] = by_kind.get(source.kind, 0.0) + 2 * source.variance * abs(weight) ** 2
        if k >= len(stackup.sources):
            offsets[source.kind] = offsets.get(source.kind, 0j) + source.vector_gmm * weight
    squares = {kind: square + abs(offsets.get(kind, 0)) ** 2 for kind, square in by_kind.items()}
    total = sum(squares.values())
    ranked = sorted((kind for kind in squares if squares[kind] > 1e-12), key=lambda kind: -squares[kind])
    # Limits that the unbalance has no part in, such as a runout or a rule, are met or not met for certain.
    is_ruled_out = any(check.verdict == "fail" for check in (*built.axial.values(), *built.strength))
    is_ruled_out |= any(evidence.verdict == "fail" for evidence in built.other_evidence)
    return Odds(
        probability=0.0 if is_ruled_out else float((used.max(axis=0) <= 1).mean()),
        weakest_limit=limits.names[weakest],
        unknowns={kind: squares[kind] / total for kind in ranked},
    )
