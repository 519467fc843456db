"""The ways to make the correction of one plane, each with what comes off and what is on the rotor afterwards."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from rotorplan.balancing.methods.correction import PlaneCorrection
from rotorplan.balancing.runs.model import weight_g
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Balancing, Drill, Weight
from rotorplan.job.tables.rotor import Plane
from rotorplan.mechanics.angles import angle_difference_deg
from rotorplan.mechanics.vectors import angle_deg
from rotorplan.weights import placement
from rotorplan.weights.placement import SAME_PLACE_DEG, PlacedWeight
from rotorplan.weights.split import assumed_resolution_g

NEAREST_OPTIONS = 10
SIMPLE_OPTIONS = 6


@dataclass(frozen=True)
class RoundingTolerance:
    """How far one plane's weights may miss its correction, in g."""

    alone_g: float
    """If the other planes are exact."""
    together_g: float
    """If every plane misses by so much, in the worst direction."""


@dataclass(frozen=True)
class PlaneWork:
    """The work in one plane."""

    plane: Plane
    take_off: tuple[Weight, ...]
    fit: tuple[PlacedWeight, ...]
    """A weight for a hole that has one already comes on top of it."""
    after: tuple[Weight, ...]
    """The plane's lines in the weights table for the next run; those that came off have a mass of 0."""
    error_g: complex
    """What is fitted, less what was asked for."""

    @property
    def is_left_alone(self) -> bool:
        return not self.fit and not self.take_off

    @property
    def effort(self) -> tuple[int, float]:
        """The number of weights to handle, and the unbalance of the new ones (in g if the plane has no radius)."""
        mass_g = sum(place.mass_g for place in self.fit)
        return len(self.fit) + len(self.take_off), mass_g * self.plane.gmm_per_g


def _at(weights: Sequence[Weight], degrees: float) -> list[Weight]:
    return [w for w in weights if abs(angle_difference_deg(w.angle_deg, degrees)) < SAME_PLACE_DEG]


@dataclass(frozen=True)
class PlaneOptions:
    """`fitted` has the weights that are in the plane, and `run` names the next run."""

    job: Job
    correction: PlaneCorrection
    fitted: Sequence[Weight]
    run: str
    staying: Sequence[Weight] = ()
    """Trial masses that stay on as a part of the correction."""

    @property
    def plane(self) -> Plane:
        return self.correction.plane

    @cached_property
    def drill(self) -> Drill | None:
        return next((drill for drill in self.job.all(Drill) if drill.plane == self.plane.name), None)

    @cached_property
    def take_off(self) -> tuple[Weight, ...]:
        """Movable masses are moved. A limit on the number of weights is on all in the plane, so the old ones go."""
        if self.drill:
            return ()
        if each_g := self.plane.movable_mass_g:
            return tuple(w for w in self.fitted if min(abs(w.mass_g / each_g - k) for k in (1, 2)) < 0.01)
        return tuple(self.fitted) if self.job.one(Balancing).combine or self.plane.max_weights else ()

    @property
    def can_keep_a_trial_mass(self) -> bool:
        """Not where the correction is made in another way, or where the number of weights is limited."""
        return not (self.drill or self.plane.movable_mass_g or self.plane.max_weights or self.take_off)

    @cached_property
    def kept(self) -> list[Weight]:
        return [weight for weight in (*self.fitted, *self.staying) if weight not in self.take_off]

    @cached_property
    def lacking_g(self) -> complex:
        """The part of the correction that is not on the rotor yet."""
        return self.correction.add_g - sum(weight_g(self.job, weight) for weight in self.staying)

    @cached_property
    def wanted_g(self) -> complex:
        """The sum of the new weights."""
        wanted_g = self.lacking_g + sum(weight_g(self.job, weight) for weight in self.take_off)
        return wanted_g if abs(wanted_g) > 1e-7 * abs(self.correction.add_g) else 0j

    def left_alone(self) -> PlaneWork:
        return PlaneWork(self.plane, (), (), (*self.fitted, *self.staying), -self.lacking_g)

    def as_one_weight(self) -> PlaneWork:
        """For a correction that the holes or the drill cannot make."""
        return self._work(self._weighable([PlacedWeight(None, angle_deg(self.wanted_g), abs(self.wanted_g))]))

    def options(self, tolerance: RoundingTolerance | None, any_side: bool = False) -> list[PlaneWork]:
        """With no tolerance, the nearest option is first. With one, the simpler options are among them."""
        if not self.lacking_g:
            return [self.left_alone()]
        is_fixed = self.plane.fixed_mass_g is not None
        tolerance = None if is_fixed else tolerance
        works = [self._work(places) for places in self._patterns(tolerance, any_side)]
        if tolerance or (not is_fixed and abs(works[0].error_g) >= abs(self.lacking_g)):
            works.insert(0, self.left_alone())
        if (most_g := self.plane.max_mass_g) is not None:
            works = [w for w in works if abs(self.correction.total_g + w.error_g) <= most_g + 1e-9] or works
        return list(dict.fromkeys(works[:1] if is_fixed else works))

    def _patterns(self, tolerance: RoundingTolerance | None, any_side: bool) -> Iterator[list[PlacedWeight]]:
        plane, wanted_g = self.plane, self.wanted_g
        if self.drill:
            yield self._holes_to_drill(self.drill)
        elif plane.movable_mass_g:
            yield placement.movable_pair(wanted_g, plane, plane.movable_mass_g, self._taken_holes())
        elif placement.stock_of(plane):
            yield from self._stock_patterns(tolerance, any_side)
        else:
            yield self._weighable(placement.onto_free_holes(wanted_g, plane))
            if tolerance:
                yield self._weighable(placement.in_nearest_hole(wanted_g, plane))

    def _taken_holes(self) -> list[int]:
        return [hole for hole, degrees in placement.free_holes(self.plane) if _at(self.kept, degrees)]

    def _stock_patterns(
        self, tolerance: RoundingTolerance | None, any_side: bool
    ) -> Iterator[list[PlacedWeight]]:
        from rotorplan.weights.stock_patterns import StockPatterns

        wants_nearest = self.plane.max_weights is not None and tolerance is None
        patterns = StockPatterns.of(self.wanted_g, self.plane, self._taken_holes(), any_side or wants_nearest)
        if wants_nearest:
            yield from patterns.nearest(NEAREST_OPTIONS)[:NEAREST_OPTIONS]
        elif tolerance is None:
            preferred = patterns.preferred()
            yield preferred
            mass_g = sum(place.mass_g for place in preferred)
            others = replace(patterns, most=len(preferred)).nearest(NEAREST_OPTIONS)
            yield from [p for p in others if sum(place.mass_g for place in p) <= mass_g][:NEAREST_OPTIONS]
        else:
            within_g = tolerance.alone_g
            for _ in range(SIMPLE_OPTIONS):
                if (found := patterns.fewest(within_g)) is None:
                    break
                yield found
                if patterns.error_g(found) <= tolerance.together_g:
                    return
                within_g = max(0.9 * patterns.error_g(found), tolerance.together_g)
            found = patterns.fewest(tolerance.together_g)
            yield from patterns.nearest(NEAREST_OPTIONS)[:NEAREST_OPTIONS] if found is None else [found]

    def _holes_to_drill(self, drill: Drill) -> list[PlacedWeight]:
        from rotorplan.weights.drilled_holes import holes_to_drill

        drilled_g = {(w.angle_deg + 180) % 360: abs(weight_g(self.job, w)) for w in self.kept}
        least_g = assumed_resolution_g(abs(self.wanted_g)) / 2
        return [p for p in holes_to_drill(self.wanted_g, self.plane, drill, drilled_g) if p.mass_g > least_g]

    def _weighable(self, places: Sequence[PlacedWeight]) -> list[PlacedWeight]:
        """Rounded to the scale, and downwards if the plane could not take more."""
        step_g = self.job.rotor.scale_resolution_g or assumed_resolution_g(abs(self.wanted_g))
        rounded, most_g = placement.weighable(places, step_g), self.plane.max_mass_g
        if most_g is None or abs(self.correction.total_g + self._error_g(rounded)) <= most_g + 1e-9:
            return rounded
        lighter = [replace(place, mass_g=max(0.0, place.mass_g - 0.499 * step_g)) for place in places]
        return placement.weighable(lighter, step_g)

    def _error_g(self, places: Sequence[PlacedWeight]) -> complex:
        return placement.total_g(places) - self.wanted_g

    def _work(self, places: Sequence[PlacedWeight]) -> PlaneWork:
        lines = [*self.kept, *(replace(weight, mass_g=0.0) for weight in self.take_off)]
        for place in places:
            degrees = (place.angle_deg + 180) % 360 if place.bore else place.angle_deg
            there = _at(lines, degrees)
            mass_g = place.mass_g + sum(abs(weight_g(self.job, weight)) for weight in there)
            lines = [weight for weight in lines if weight not in there]
            at = there[0].angle_deg if there else degrees
            lines.append(
                Weight(run=self.run, plane=self.plane.name, mass_g=mass_g, angle_deg=at, kind="fitted")
            )
        after = tuple(sorted(lines, key=lambda weight: weight.angle_deg))
        return PlaneWork(self.plane, self.take_off, tuple(places), after, self._error_g(places))
