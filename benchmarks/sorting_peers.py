"""What people use to order a ring of weights. Each gives the weights in slot order."""

import math
import random
import time
from collections.abc import Callable, Sequence

import numpy as np

Legal = Callable[[list[int], int, int], bool]
"""Whether an order keeps the rules at the two slots that were just swapped."""


def residual(masses: Sequence[float]) -> float:
    return float(abs(np.array(masses) @ np.exp(2j * np.pi * np.arange(len(masses)) / len(masses))))


def heavy_opposite_heavy(masses: Sequence[float]) -> list[float]:
    """Pairs by rank, opposite each other, with the heavier of each pair on alternate sides."""
    ranked, half = sorted(masses, reverse=True), len(masses) // 2
    pairs = [(ranked[2 * k + k % 2], ranked[2 * k + 1 - k % 2]) for k in range(half)]
    return [first for first, _ in pairs] + [second for _, second in pairs]


def greedy_pairing(masses: Sequence[float]) -> list[float]:
    """Pairs by rank; the most unequal first, each into the free pair of slots that leaves the least."""
    ranked, half = sorted(masses, reverse=True), len(masses) // 2
    turns, total = np.exp(2j * np.pi * np.arange(len(masses)) / len(masses)), 0j
    placed, free = np.zeros(len(masses)), np.ones(len(masses), bool)
    for heavy, light in sorted(
        zip(ranked[::2], ranked[1::2], strict=True), key=lambda pair: pair[1] - pair[0]
    ):
        slot = int(np.where(free, np.abs(total + (heavy - light) * turns), np.inf).argmin())
        across = (slot + half) % len(masses)
        placed[[slot, across]], free[[slot, across]] = (heavy, light), False
        total += (heavy - light) * turns[slot]
    return placed.tolist()


def anneal(
    masses: Sequence[float], steps: int, target: float, seed: int, legal: Legal | None = None
) -> float:
    """Random swaps with an O(1) update, cooling geometrically from the parts' scatter to the target."""
    count, rng = len(masses), random.Random(seed)
    turns, order = np.exp(2j * np.pi * np.arange(count) / count).tolist(), list(range(count))
    total = sum(mass * turn for mass, turn in zip(masses, turns, strict=True))
    size = best = abs(total)
    temperature = float(np.std(masses))
    cooling, draw = (target / temperature) ** (1 / steps), rng.random
    for _ in range(steps):
        a, b = int(draw() * count), int(draw() * count)
        after = total + (masses[order[b]] - masses[order[a]]) * (turns[a] - turns[b])
        rise = abs(after) - size
        temperature *= cooling
        if rise < 0 or (rise < 20 * temperature and draw() < math.exp(-rise / temperature)):
            order[a], order[b] = order[b], order[a]
            if legal and not legal(order, a, b):
                order[a], order[b] = order[b], order[a]
                continue
            total, size = after, size + rise
            if size < best and (best := size) <= target:
                break
    return best


def annealing_time(
    masses: Sequence[float], target: float, most_s: float, legal: Legal | None = None
) -> float:
    """CPU seconds until the target is reached, doubling the schedule from 2000 steps; infinite after `most_s`."""
    start, steps = time.process_time(), 2000
    while anneal(masses, steps, target, steps, legal) > target:
        if time.process_time() - start > most_s:
            return math.inf
        steps *= 2
    return time.process_time() - start
