"""The estimate of a build's unbalance: its sources, and what each measurement did to them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from rotorplan.mechanics.estimate.hidden_errors import Assumption
from rotorplan.mechanics.sources import Source
from rotorplan.mechanics.uncertainty import RADIUS_95_PER_SIGMA


@dataclass(frozen=True)
class StageUpdate:
    """One measurement beside what the stack-up and the earlier measurements expected. The keys are the stations."""

    stage: str | None
    absent: frozenset[str]
    measured: Mapping[str, complex]
    """It is empty where only the differences were kept."""
    differences: Mapping[str, complex]
    sigmas_gmm: Mapping[str, float]
    is_surprising: bool
    tooling_gmm: Mapping[str, float] = field(default_factory=dict)
    """What an index run found to be the tooling's unbalance. It is not part of `measured`."""

    @property
    def expected(self) -> dict[str, complex]:
        return {at: value - self.differences[at] for at, value in self.measured.items()}

    @property
    def times_usual(self) -> float:
        """The largest difference, as a multiple of the radius that holds 95 % of them."""
        return max(self._times_usual(at, value) for at, value in self.differences.items())

    def _times_usual(self, at: str, difference: complex) -> float:
        return abs(difference) / (RADIUS_95_PER_SIGMA * self.sigmas_gmm[at] + 1e-9)

    def _rival_readings(self) -> Iterator[tuple[str, list[complex]]]:
        """Each common mistake, with the readings as they would be without it."""
        values = list(self.measured.values())
        yield "the angles were counted the other way round", [value.conjugate() for value in values]
        yield (
            "the angles are those of the correction, and not of the heavy side",
            [-value for value in values],
        )
        if len(values) == 2:
            yield "the two ends were exchanged", values[::-1]

    @property
    def likely_mistakes(self) -> list[str]:
        """The mistakes that would each make a surprising measurement an ordinary one."""
        if not self.is_surprising or not self.measured:
            return []
        return [
            mistake
            for mistake, values in self._rival_readings()
            if all(
                self._times_usual(at, value - expected) <= 1
                for (at, expected), value in zip(self.expected.items(), values, strict=True)
            )
        ]

    @property
    def warning(self) -> str | None:
        if not self.is_surprising:
            return None
        at = max(self.differences, key=lambda k: self._times_usual(k, self.differences[k]))
        subject = f"The measurement {self.stage!r}" if self.stage else "The measurement"
        size, usual = (
            float(f"{value:.3g}")
            for value in (abs(self.differences[at]), RADIUS_95_PER_SIGMA * self.sigmas_gmm[at])
        )
        advice = "Check the unit, the zero mark, the direction of the angles and which parts were fitted."
        if mistakes := self.likely_mistakes:
            advice = f"It would agree if {', or if '.join(mistakes)}. {advice}"
        return (
            f"{subject} is far from the stack-up: it differs by {size:.10g} g·mm at {at}, and up to "
            f"{usual:.10g} g·mm is usual. {advice} The measurement is used, with wider errors."
        )


@dataclass(frozen=True)
class Estimate:
    """The sources of unbalance. The predicted values and their ± rest on `stated`; the odds also on `assumed`."""

    stated: tuple[Source, ...]
    assumed: tuple[Source, ...] = ()
    assumptions: tuple[Assumption, ...] = ()
    updates: tuple[StageUpdate, ...] = ()
    is_widened: bool = False
    """Whether a surprising measurement has made the assumed errors larger."""
    recorded_rotors: int = 0
    """The number of earlier rotors whose scatter has a share in the errors."""
