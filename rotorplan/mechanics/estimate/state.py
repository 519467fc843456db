"""The estimate of a build's unbalance: its sources, and what each measurement did to them."""

from collections.abc import Mapping
from dataclasses import dataclass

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

    @property
    def expected(self) -> dict[str, complex]:
        return {at: value - self.differences[at] for at, value in self.measured.items()}

    @property
    def warning(self) -> str | None:
        if not self.is_surprising:
            return None
        at = max(self.differences, key=lambda k: abs(self.differences[k]) / (self.sigmas_gmm[k] + 1e-9))
        subject = f"The measurement {self.stage!r}" if self.stage else "The measurement"
        return (
            f"{subject} is far from the stack-up: it differs by {abs(self.differences[at]):.3g} g·mm at {at}, and "
            f"up to {RADIUS_95_PER_SIGMA * self.sigmas_gmm[at]:.3g} g·mm is usual. Check the unit, the zero mark, "
            "the direction of the angles and which parts were fitted. The measurement is used, with wider errors."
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
