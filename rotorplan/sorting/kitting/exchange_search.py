"""Improving the kits of small rotors by exchanging parts between them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rotorplan.budget import WorkBudget
from rotorplan.mechanics.arrays import Bools, Floats, Ints
from rotorplan.sorting.kitting.enumeration import KitScorer
from rotorplan.sorting.solvers.neighbourhood import all_different

WORK_PER_STEP = 6000
MAX_EXCHANGES_PER_STEP = 1500
NO_ROTOR = -1
"""The owner of a part that is in no kit."""


class _NewKit(NamedTuple):
    rotor: int
    parts: Ints
    score: float


class ExchangeSearch:
    """`kits` has one line for each rotor, with its parts in slot order. A lower score is a better rotor."""

    def __init__(
        self, scorers: Sequence[KitScorer], kits: Ints, rng: np.random.Generator, budget: WorkBudget
    ) -> None:
        self.scorers, self.rng, self.budget = scorers, rng, budget
        self.kits, self.scores = kits.copy(), np.zeros(len(kits))
        self.owner_of = np.full(len(scorers[0].problem.parts), NO_ROTOR)
        for rotor, parts in enumerate(kits):
            self._assign(self._scored(rotor, parts))

    def _scored(self, rotor: int, parts: Ints) -> _NewKit:
        scores, ordered = self.scorers[rotor].best_orders(parts[None])
        return _NewKit(rotor, ordered[0], float(scores[0]))

    def _assign(self, kit: _NewKit) -> None:
        self.owner_of[self.owner_of == kit.rotor] = NO_ROTOR
        self.owner_of[kit.parts] = kit.rotor
        self.kits[kit.rotor], self.scores[kit.rotor] = kit.parts, kit.score

    def improve_worst(self, among: Bools, sufficient_score: float, ceilings: Floats | float = 0.0) -> None:
        """Improve the worst of some rotors, again and again. Each other rotor must stay below its ceiling.

        If no exchange helps the worst rotor, other rotors exchange parts at random, which frees new parts.
        """
        while among.any() and not self.budget.is_exhausted:
            worst = int(np.where(among, self.scores, -1).argmax())
            worst_score = self.scores[worst]
            if worst_score <= sufficient_score:
                return
            limits = np.where(among, worst_score * (1 - 1e-9), ceilings)
            if not self._exchange(worst, limits, is_greedy=True):
                limits[worst] = worst_score * (1 + 1e-12)
                for rotor in self.rng.integers(len(self.kits), size=2):
                    self._exchange(int(rotor), limits, is_greedy=False)
            self.budget.report_progress(
                lambda: f"exchanging parts; {int((self.scores > sufficient_score).sum())} rotors to improve"
            )

    def _exchange(self, rotor: int, limits: Floats, is_greedy: bool) -> bool:
        """Exchange one to three parts with any owners, so that every rotor that changes is below its limit."""
        scorer = self.scorers[rotor]
        count = int(np.clip(WORK_PER_STEP / scorer.work_per_kit, 4, MAX_EXCHANGES_PER_STEP))
        width = min(self.kits.shape[1], self.rng.choice((1, 1, 2, 3)))
        self.budget.spend(400 + count * scorer.work_per_kit)
        if (self.owner_of == rotor).all():
            return False
        slots = self._random_slots(count, width)
        incoming = self._random_parts(rotor, count, width)
        candidates = np.tile(self.kits[rotor], (count, 1))
        np.put_along_axis(candidates, slots, incoming, axis=1)
        scores, ordered = scorer.best_orders(candidates)
        is_valid = all_different(candidates) & (self.owner_of[incoming] != rotor).all(axis=1)
        acceptable = np.flatnonzero(is_valid & (scores < limits[rotor]))
        if is_greedy:
            acceptable = acceptable[np.argsort(scores[acceptable], kind="stable")]
        for line in acceptable[: max(4, count // 40)]:
            donor_kits = self._donor_kits(incoming[line], self.kits[rotor, slots[line]], limits)
            if donor_kits is not None:
                for kit in (*donor_kits, _NewKit(rotor, ordered[line], scores[line])):
                    self._assign(kit)
                return True
        return False

    def _random_slots(self, count: int, width: int) -> Ints:
        """`count` lines, each with `width` different slots."""
        return np.argsort(self.rng.random((count, self.kits.shape[1])), axis=1)[:, :width]

    def _random_parts(self, rotor: int, count: int, width: int) -> Ints:
        """`count` lines of parts for a rotor to take. In half of the steps, a line comes from one other rotor."""
        parts = self.rng.choice(np.flatnonzero(self.owner_of != rotor), (count, width))
        if width > 1 and self.rng.random() < 0.5:
            others = np.delete(np.arange(len(self.kits)), rotor)
            donors = self.rng.choice(others if len(others) else [rotor], count)
            parts = self.kits[donors[:, None], self._random_slots(count, width)]
        return np.asarray(parts)

    def _donor_kits(self, taken: Ints, returned: Ints, limits: Floats) -> list[_NewKit] | None:
        """The new kits of the rotors that give parts away, or None if one of them would not be below its limit."""
        replacement = dict(zip(taken.tolist(), returned.tolist(), strict=True))
        kits = []
        for donor in np.unique(self.owner_of[taken]).tolist():
            if donor == NO_ROTOR:
                continue
            self.budget.spend(80 + self.scorers[donor].work_per_kit)
            parts = [replacement.get(part, part) for part in self.kits[donor].tolist()]
            kit = self._scored(donor, np.array(parts))
            if kit.score >= limits[donor]:
                return None
            kits.append(kit)
        return kits
