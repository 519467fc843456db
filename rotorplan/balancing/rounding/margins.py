"""How much of each limit the exact correction leaves for the rounding of the weights."""

from collections.abc import Iterator, Sequence

import numpy as np

from rotorplan.balancing.acceptance.residual_unbalance import ResidualUnbalance
from rotorplan.balancing.methods.correction import Correction, LimitMargin
from rotorplan.balancing.result import BalanceResult, GroupResult
from rotorplan.job.model import Job
from rotorplan.limits.vibration import vibration_check


def limit_margins(job: Job, result: BalanceResult, correction: Correction) -> tuple[LimitMargin, ...]:
    """The margin to every limit. There are none if the weights should be as exact as they can be.

    That is so if the rotor has not failed a limit whose change can be predicted, if it will fail even with the
    exact correction, or if a reading is held.
    """
    if not result.groups or result.modes or result.acceptance.of_kind("peak vibration").verdict == "fail":
        return ()
    current = result.groups[-1]
    if current.influence is None or current.state.verdict != "fail":
        return ()
    if any(rule.point is not None and not rule.most for rule in correction.problem.rules):
        return ()
    rigid = [
        _rigid(job, each, correction) for each in (*result.rigid_now, *current.state.rigid) if each.limit_gmm
    ]
    modal = list(_modal(current, correction))
    margins = [*filter(None, rigid), *modal, *_vibration(job, current, correction)]
    if current.influence.is_by_sets and not current.state.rigid:
        if not modal:
            return ()
        margins += _off_the_sets(modal, correction)
    if None in rigid or any(each.margin <= 0 for each in margins):
        return ()
    return tuple(margins)


def _rigid(job: Job, residual: ResidualUnbalance, correction: Correction) -> LimitMargin | None:
    """None if the geometry does not show what a weight does there."""
    per_gram = [residual.per_gram(one.plane) for one in correction.planes]
    floor = residual.error_floor(job)
    if None in per_gram or floor.limit is None:
        return None
    row = np.array(per_gram, complex)
    left_gmm = 0.0  # Amplitudes alone give no angle, and their correction cancels the whole residual.
    if residual.has_angle:
        add_g = [one.add_g for one in correction.planes]
        left_gmm = abs(residual.vector_gmm + residual.to_estimate_gmm + row @ add_g)
    return LimitMargin(floor.name, row, floor.limit - max(floor.uncertainty, 0) - left_gmm)


def _of_reading(correction: Correction, index: int, name: str, scale: float, limit: float) -> LimitMargin:
    """`scale` turns the reading into the unit of the limit."""
    effect, predicted = correction.problem.effect[index], list(correction.predicted.values())[index]
    row = np.pad(effect, (0, len(correction.planes) - len(effect)))
    return LimitMargin(name, scale * row, limit - scale * abs(predicted))


def _modal(current: GroupResult, correction: Correction) -> Iterator[LimitMargin]:
    points = list(correction.predicted)
    for each in current.state.modal:
        check, reading = each.check, abs(current.state.readings[each.point])
        if check.limit and reading:
            limit_gmm = check.limit - each.noise_gmm
            yield _of_reading(
                correction, points.index(each.point), check.name, check.actual / reading, limit_gmm
            )


def _vibration(job: Job, current: GroupResult, correction: Correction) -> Iterator[LimitMargin]:
    for index, point in enumerate(correction.predicted):
        found = vibration_check(job, str(point), *point, 1.0, current.group.units[point.probe])
        if found and found.check.limit:
            yield _of_reading(correction, index, found.check.name, found.check.actual, found.check.limit)


def _off_the_sets(modal: Sequence[LimitMargin], correction: Correction) -> Iterator[LimitMargin]:
    """Trial sets do not show what one plane does alone. So each plane is taken to be the most sensitive one."""
    least, count = min(modal, key=lambda each: each.margin), len(correction.planes)
    for row, one in zip(np.eye(count), correction.planes, strict=True):
        if one.plane.radius_mm:
            yield LimitMargin(least.name, row * one.plane.radius_mm * count**0.5, least.margin)
