"""Mistakes in the readings, each with the probability that is assumed for one reading or one run."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from rotorplan.balancing.estimation.observations import Observations, Revision
from rotorplan.balancing.mistakes.rival import MistakeKind, Rival
from rotorplan.mechanics.arrays import Array, Complexes, Floats
from rotorplan.mechanics.vectors import vector

ROOT_2 = 2**0.5
DECIMAL_FACTORS = {0.1: 2e-3, 10.0: 1e-3, 0.01: 2e-4, 100.0: 2e-4}
"""The true amplitude over the entered one."""
MEASURE_FACTORS = {2.0: 2e-4, 0.5: 2e-4}
RUN_UNIT_FACTORS = {2.0: 1e-3, 0.5: 1e-3} | {
    factor**power: 3e-4 for factor in (ROOT_2, 2 * ROOT_2, 10.0, 25.4, 1000.0) for power in (1, -1)
}
"""Peak, peak-to-peak and rms; mils and µm, or in/s and mm/s; mm and µm."""
OPPOSITE_PHASE, MIRRORED_PHASE, OTHER_PHASE = 1e-3, 3e-4, 1.5e-4
PHASE_STEP_DEG, BETWEEN_STEPS = 30, 0.15
"""Any other phase is tried in steps, and the reading is then uncertain by this share."""
MARK_MOVED, MARK_STEP_DEG = 4e-5, 10
"""The probability for each step by which the tachometer's mark or pickup may have moved."""
SWAPPED_PROBES, PHASE_SENSE = 2e-3, 0.03
WRONG_READING, WRONG_RUN, ROTOR_CHANGED = 5e-4, 1.5e-3, 1.5e-3
UNKNOWN_ERROR_SHARES = (0.3, 1.0)
"""The sizes that are tried for an unknown error, as shares of the size of a point's readings."""
MOST_SWAPS = 6


def _with_value(observed: Observations, where: tuple[int | slice, int], entered_value: Array) -> Complexes:
    """The readings with other values at some places. A mistake is made before the runout is subtracted."""
    readings = observed.readings.copy()
    readings[where] = (entered_value - observed.runout[where[0]]) * observed.is_read[where]
    return readings


def _with_variance(observed: Observations, where: tuple[int | slice, int], variance: Array | float) -> Floats:
    extra = np.zeros(observed.readings.shape)
    extra[where] = variance
    return extra


def one_reading_rivals(observed: Observations, point: int, run: int, rarity: float) -> Iterator[Rival]:
    """`rarity` multiplies each probability, as a long table is not typed by hand."""
    where = point, run
    entered = observed.readings[where] + observed.runout[point]

    def rival(kind: MistakeKind, probability: float, value: Array, variance: float | None = None) -> Rival:
        extra = None if variance is None else _with_variance(observed, where, variance)
        revision = Revision(readings=_with_value(observed, where, value), extra_variance=extra)
        return Rival(kind, rarity * probability, revision, run, point)

    for share in UNKNOWN_ERROR_SHARES:
        size = max(observed.point_size[point], abs(entered))
        yield rival("wrong-reading", WRONG_READING, entered, (share * size) ** 2)
    if not entered:
        return
    yield from (rival("decimal-point", p, factor * entered) for factor, p in DECIMAL_FACTORS.items())
    yield from (rival("wrong-unit", p, factor * entered) for factor, p in MEASURE_FACTORS.items())
    yield rival("wrong-phase", OPPOSITE_PHASE, -entered)
    yield rival("wrong-phase", MIRRORED_PHASE, entered.conjugate())
    for turn_deg in range(PHASE_STEP_DEG, 360, PHASE_STEP_DEG):
        yield rival(
            "wrong-phase", OTHER_PHASE, entered * vector(1, turn_deg), abs(BETWEEN_STEPS * entered) ** 2
        )


def whole_run_rivals(observed: Observations, run: int, swaps: Sequence[Array]) -> Iterator[Rival]:
    """Each of `swaps` [point] gives the point whose reading each point gets when two probes are exchanged."""
    where = slice(None), run
    entered = observed.readings[where] + observed.runout
    if len(entered) > 1:  # With one point, these are mistakes in one reading.
        for factor, probability in RUN_UNIT_FACTORS.items():
            yield Rival(
                "wrong-unit", probability, Revision(_with_value(observed, where, factor * entered)), run
            )
        yield Rival("wrong-phase", OPPOSITE_PHASE / 2, Revision(_with_value(observed, where, -entered)), run)
        yield Rival(
            "wrong-phase", MIRRORED_PHASE, Revision(_with_value(observed, where, entered.conj())), run
        )
    yield from _moved_mark_rivals(observed, run)
    for variant, swap in enumerate(swaps):
        if (observed.is_read[swap, run] == observed.is_read[where]).all():
            revision = Revision(_with_value(observed, where, entered[swap]))
            yield Rival("swapped-probes", SWAPPED_PROBES / len(swaps), revision, run, variant=variant)
    for share in UNKNOWN_ERROR_SHARES:
        extra = _with_variance(observed, where, (share * np.maximum(observed.point_size, abs(entered))) ** 2)
        yield Rival("wrong-run", WRONG_RUN, Revision(extra_variance=extra), run)
        if run and observed.baseline_index[run] == observed.baseline_index[run - 1]:
            yield Rival("rotor-changed", ROTOR_CHANGED, Revision(changed_at=run, change_share=share), run)


def _moved_mark_rivals(observed: Observations, run: int) -> Iterator[Rival]:
    """From this run on, every phase is turned by one angle."""
    runout, is_later = observed.runout[:, None], np.arange(observed.readings.shape[1]) >= run
    for turn_deg in range(2 * MARK_STEP_DEG, 360 - MARK_STEP_DEG, MARK_STEP_DEG) if run else ():
        turned = (observed.readings + runout) * vector(1, turn_deg) - runout
        readings = np.where(is_later & observed.is_read, turned, observed.readings)
        yield Rival("mark-moved", MARK_MOVED, Revision(readings), run)


def all_run_rivals(observed: Observations, swaps: Sequence[Array]) -> Iterator[Rival]:
    yield Rival("phase-sense", PHASE_SENSE, Revision(observed.readings.conj()))
    # Probes that are exchanged in every run do harm, and can be seen, only with known coefficients.
    for variant, swap in enumerate(swaps if observed.prior else ()):
        if (observed.is_read[swap] == observed.is_read).all():
            revision = Revision(observed.readings[swap])
            yield Rival("swapped-probes", SWAPPED_PROBES / len(swaps), revision, variant=variant)


def probe_swaps(probes: Sequence[str], speeds_rpm: Sequence[float | None]) -> list[Array]:
    """For each pair of probes, the point whose reading each point gets when the two are exchanged.

    >>> probe_swaps(["A", "B", "A", "B"], [900, 900, 3000, 3000])[0].tolist()
    [1, 0, 3, 2]
    """
    index = {point: k for k, point in enumerate(zip(probes, speeds_rpm, strict=True))}
    swaps = []
    for first, second in list(combinations(dict.fromkeys(probes), 2))[:MOST_SWAPS]:
        partner = {first: second, second: first}
        swap = np.array(
            [index.get((partner.get(probe, probe), speed), k) for (probe, speed), k in index.items()]
        )
        if (swap != np.arange(len(swap))).any():
            swaps.append(swap)
    return swaps
