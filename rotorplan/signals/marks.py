"""The marked pulse of a tachometer that gives several pulses a turn."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from rotorplan.mechanics.arrays import Floats, Ints
from rotorplan.signals.pulses import Pulses, middle

LEAST_RATIO = 1.2
"""A mark differs from the pulse before it by at least this factor."""
LEAST_MARKS = 5
LEAST_GAPS = 9
"""Fewer gaps than this are lost pulses, and not a missing tooth."""
MarkKind = Literal["higher", "lower", "wider", "narrower", "after the gap"]


@dataclass(frozen=True)
class Marks:
    pulses: Ints
    """The indices of the marked pulses."""
    pulses_per_turn: int
    kind: MarkKind


def find_marks(pulses: Pulses, sample_s: float) -> Marks | None:
    """The pulse that differs from the others once in a fixed number of pulses, by height, width or gap.

    Widths and gaps must differ by more than the sampling can explain, because sampling errors repeat too.
    """
    widths = (pulses.ends_s - pulses.starts_s) / sample_s
    if len(widths) < 2 * LEAST_MARKS:
        return None
    # The peak of a short pulse falls between the samples, so its height says nothing.
    if middle(widths) >= 4 and (marks := _marks_by(pulses.heights, 0.0, "higher", "lower")):
        return marks
    if marks := _marks_by(widths, 1.6, "wider", "narrower"):
        return marks
    gaps = np.diff(pulses.starts_s) / sample_s
    marks = _marks_by(np.concatenate([gaps[:1], gaps]), 1.6, "after the gap", None)
    return marks if marks and len(marks.pulses) >= LEAST_GAPS else None


def _marks_by(sizes: Floats, least_change: float, larger: MarkKind, smaller: MarkKind | None) -> Marks | None:
    before, after = sizes[:-1], sizes[1:]
    is_step_up = (after > LEAST_RATIO * before) & (after - before > least_change)
    steps = np.flatnonzero(is_step_up) + 1
    if len(steps) < LEAST_MARKS:
        return None
    counts = np.diff(steps)
    per_turn = int(np.bincount(counts).argmax())
    is_regular = counts == per_turn
    if (
        per_turn < 2
        or is_regular.sum() < max(LEAST_MARKS - 1, len(counts) / 2)
        or is_regular.sum() * per_turn < 0.6 * len(sizes)
    ):
        return None
    if smaller and per_turn > 2:
        # After a small pulse the size steps up and stays; after a large one it steps down again.
        inner = steps[steps < len(sizes) - 1]
        if np.mean(sizes[inner] > np.sqrt(LEAST_RATIO) * sizes[inner + 1]) < 0.5:
            return Marks(steps - 1, per_turn, smaller)
    return Marks(steps, per_turn, larger)
