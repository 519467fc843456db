"""One plane's correction from its stock: the patterns that a person would fit."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from rotorplan.job.errors import InputError
from rotorplan.job.tables.rotor import Plane
from rotorplan.mechanics.angles import angle_difference_deg
from rotorplan.weights import stock
from rotorplan.weights.placement import CLOSE_ENOUGH, PlacedWeight, free_holes, stock_of, total_g
from rotorplan.weights.split import Holes

MOST_TRIAL_WEIGHTS = 6
SET_TOLERANCE = 0.04
"""The share of its largest weight by which the weights of a trial set may miss their proportions."""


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


def trial_from_stock(plane: Plane, most_g: float, towards_deg: float) -> list[PlacedWeight] | None:
    """The fewest stock weights that make a trial mass of at most `most_g`, and of at least half of that.

    None if the stock cannot make one.
    """
    holes = sorted(free_holes(plane), key=lambda hole: abs(angle_difference_deg(hole[1], towards_deg)))
    light_g = [mass_g for mass_g in stock_of(plane) if mass_g <= most_g * (1 + 1e-9)]
    chosen: list[PlacedWeight] = []
    for hole, degrees in holes[: plane.max_weights or MOST_TRIAL_WEIGHTS]:
        options = [[*chosen, PlacedWeight(hole, degrees, mass_g)] for mass_g in light_g]
        made_g = abs(total_g(chosen))
        options = [each for each in options if made_g < abs(total_g(each)) <= most_g * (1 + 1e-9)]
        chosen = options[-1] if options else chosen
        if abs(total_g(chosen)) >= most_g / 2:
            return chosen
    return None


def _placed(pattern: stock.Pattern) -> list[PlacedWeight]:
    return [PlacedWeight(weight.hole, weight.angle_deg, weight.mass_g) for weight in pattern]
