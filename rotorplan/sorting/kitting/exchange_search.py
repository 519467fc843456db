"""Improving the kits of small rotors by exchanging parts between them."""

from collections.abc import Sequence

import numpy as np

from rotorplan.budget import WorkBudget
from rotorplan.sorting.kitting.enumeration import Scorer
from rotorplan.sorting.problem import Bools, Floats, Ints
from rotorplan.sorting.solvers import neighbourhood as mv

STEP_WORK = 6000
MOST_EXCHANGES = 1500


class Exchanges:
    """`kits` has a line of parts in slot order for each rotor, and `scores` says how bad each is."""

    def __init__(
        self, scorers: Sequence[Scorer], kits: Ints, rng: np.random.Generator, effort: WorkBudget
    ) -> None:
        self.scorers, self.rng, self.effort = scorers, rng, effort
        self.kits, self.scores = kits.copy(), np.zeros(len(kits))
        self.owner = np.full(len(scorers[0].problem.parts), -1)
        for k, scorer in enumerate(scorers):
            scores, ordered = scorer.best(kits[k : k + 1])
            self._give(k, ordered[0], scores[0])

    def _give(self, rotor: int, parts: Ints, score: float) -> None:
        self.owner[self.owner == rotor] = -1
        self.owner[parts], self.kits[rotor], self.scores[rotor] = rotor, parts, score

    def lower_worst(self, among: Bools, enough: float, ceilings: Floats) -> None:
        """Improve the worst of some rotors. No other rotor may rise above its ceiling.

        When the worst cannot be helped, others exchange at random below it, which frees new parts for it.
        """
        while among.any() and not self.effort.is_over:
            worst = int(np.where(among, self.scores, -1).argmax())
            if (level := self.scores[worst]) <= enough:
                return
            below = np.where(among, level * (1 - 1e-9), ceilings)
            if not self._exchange(worst, below, is_greedy=True):
                below[worst] = level * (1 + 1e-12)
                for rotor in self.rng.integers(len(self.kits), size=2):
                    self._exchange(int(rotor), below, is_greedy=False)
            self.effort.report_progress(
                lambda: f"exchanging parts; {int((self.scores > enough).sum())} rotors to improve"
            )

    def _exchange(self, rotor: int, below: Floats, is_greedy: bool) -> bool:
        """Trade one to three parts with any owners, so that every rotor touched stays below its level."""
        scorer, size = self.scorers[rotor], self.kits.shape[1]
        count, width = (
            int(np.clip(STEP_WORK / scorer.work, 4, MOST_EXCHANGES)),
            min(size, self.rng.choice((1, 1, 2, 3))),
        )
        others = np.flatnonzero(self.owner != rotor)
        self.effort.spend(400 + count * scorer.work)
        if not len(others):
            return False
        at = np.argsort(self.rng.random((count, size)), axis=1)[:, :width]
        takes = self.rng.choice(others, (count, width))
        if width > 1 and self.rng.random() < 0.5:  # All from one other rotor.
            partners = self.rng.choice(
                np.delete(np.arange(len(self.kits)), rotor) if len(self.kits) > 1 else [0], count
            )
            takes = self.kits[
                partners[:, None], np.argsort(self.rng.random((count, size)), axis=1)[:, :width]
            ]
        sets = np.tile(self.kits[rotor], (count, 1))
        np.put_along_axis(sets, at, takes, axis=1)
        scores, ordered = scorer.best(sets)
        good = np.flatnonzero(
            (scores < below[rotor]) & mv.all_differ(sets) & (self.owner[takes] != rotor).all(axis=1)
        )
        good = good[np.argsort(scores[good], kind="stable")] if is_greedy else good
        for line in good[: max(4, count // 40)]:
            if (changes := self._for_givers(takes[line], self.kits[rotor, at[line]], below)) is not None:
                for change in (*changes, (rotor, ordered[line], scores[line])):
                    self._give(*change)
                return True
        return False

    def _for_givers(self, given: Ints, returned: Ints, below: Floats) -> list[tuple[int, Ints, float]] | None:
        """The new kits of the rotors that give parts up, if each stays below its level."""
        swap, changes = dict(zip(given.tolist(), returned.tolist(), strict=True)), []
        for giver in np.unique(self.owner[given]).tolist():
            if giver >= 0:
                self.effort.spend(80 + self.scorers[giver].work)
                scores, ordered = self.scorers[giver].best(
                    np.array([[swap.get(p, p) for p in self.kits[giver].tolist()]])
                )
                if not scores[0] < below[giver]:
                    return None
                changes.append((giver, ordered[0], float(scores[0])))
        return changes
