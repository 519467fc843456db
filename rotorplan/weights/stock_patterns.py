"""One plane's correction from its stock: the patterns that a person would fit."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from rotorplan.job.errors import InputError
from rotorplan.job.tables.rotor import Plane
from rotorplan.weights import stock
from rotorplan.weights.placement import CLOSE_ENOUGH, PlacedWeight, free_holes, stock_of, total_g
from rotorplan.weights.split import Holes


@dataclass(frozen=True)
class StockPatterns:
    """The ways to make one correction from stock weights, with one weight in a hole."""

    wanted_g: complex
    holes: Holes
    stock_g: Sequence[float]
    most: int

    @classmethod
    def of(
        cls, wanted_g: complex, plane: Plane, taken: Collection[int] = (), any_side: bool = False
    ) -> "StockPatterns":
        """No weight points away from the correction, unless `any_side` allows it. `taken` holes stay unused.

        If the plane states no number of weights, it may take two more than the heaviest size alone would need.
        """
        stock_g, holes = stock_of(plane), free_holes(plane, taken)
        if not holes:
            raise InputError(
                plane.problem("holes", "No hole is free. Free one, or combine the fitted weights.")
            )
        most = plane.max_weights or 2 + max(2, math.ceil(1.1 * abs(wanted_g) / max(stock_g)))
        return cls(wanted_g, holes if any_side else stock.towards(wanted_g, holes), stock_g, most)

    @property
    def is_exhaustive(self) -> bool:
        return stock.is_exhaustive(len(self.holes), len(self.stock_g), self.most)

    def error_g(self, places: Sequence[PlacedWeight]) -> float:
        return abs(total_g(places) - self.wanted_g)

    def nearest(self, keep: int = 1) -> list[list[PlacedWeight]]:
        """The `keep` nearest patterns of each number of weights. The nearest of all comes first."""
        return list(
            map(_placed, stock.nearest_patterns(self.wanted_g, self.holes, self.stock_g, self.most, keep))
        )

    def fewest(self, tolerance_g: float) -> list[PlacedWeight] | None:
        """Of the patterns within the tolerance, that with the fewest weights, and then with the least mass."""
        found = stock.fewest_weights(self.wanted_g, self.holes, self.stock_g, self.most, tolerance_g)
        return None if found is None else _placed(found)

    def preferred(self, tolerance_g: float | None = None) -> list[PlacedWeight]:
        """The fewest weights within the tolerance, which is 2 % of the correction by default.

        If no pattern is so near, the tolerance counts from the nearest pattern.
        """
        tolerance_g = CLOSE_ENOUGH * abs(self.wanted_g) if tolerance_g is None else tolerance_g
        if (found := self.fewest(tolerance_g)) is not None:
            return found
        nearest = self.nearest()[0]
        simpler = self.fewest(self.error_g(nearest) + min(tolerance_g, CLOSE_ENOUGH * abs(self.wanted_g)))
        return nearest if simpler is None else simpler


def _placed(pattern: stock.Pattern) -> list[PlacedWeight]:
    return [PlacedWeight(weight.hole, weight.angle_deg, weight.mass_g) for weight in pattern]
