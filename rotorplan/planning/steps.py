"""What a balancing procedure is made of."""

from dataclasses import dataclass
from typing import Literal

from rotorplan.balancing.predicted_correction import PredictedCorrection
from rotorplan.job.tables.rotor import Plane
from rotorplan.mechanics.estimate.observations import Station
from rotorplan.standards.iso11342 import Behaviour


@dataclass(frozen=True)
class TrialMass:
    """A trial mass. Those with the same `run` are fitted together, and come off after that run."""

    run: str
    plane: str
    mass_g: float
    angle_deg: float
    hole: int | None
    unbalance_gmm: float
    reason: str


@dataclass(frozen=True)
class StepLimit:
    """A figure that a step must meet."""

    at: str
    what: Literal["unbalance", "modal unbalance", "vibration"]
    """Unbalance is in g·mm, and vibration in µm zero-to-peak."""
    value: float
    speed_rpm: float | None = None
    mass_g: float | None = None
    """The same limit as a mass at the plane's radius."""
    expected_gmm: complex | None = None
    """For a stage: the change that the stack-up counts on. The limit is on the difference from it."""


@dataclass(frozen=True)
class Expected:
    """What a run should read: unbalance in g·mm at a bearing, or vibration in µm zero-to-peak at a probe."""

    run: str
    at: str
    speed_rpm: float
    what: Literal["unbalance", "vibration"]
    size: float
    angle_deg: float | None
    """The heavy side, or the phase as the instrument counts it. None where it cannot be relied on."""
    uncertainty: float
    stop_above: float | None = None
    """At this reading, go no faster."""
    done_below: float | None = None
    """With every reading below this, no correction is needed."""


@dataclass(frozen=True)
class Sharing:
    """How to spread a two-plane correction over more planes, with the same static unbalance and couple."""

    asked: tuple[Plane, ...]
    planes: tuple[Plane, ...]
    factors: tuple[tuple[float, ...], ...]
    """[plane][asked]: the g·mm to fit for each g·mm that is asked for; a negative one goes opposite."""
    left: float
    """What the correction then multiplies the modal part of an unknown unbalance by."""


@dataclass(frozen=True)
class Verification:
    """An unbalance for testing the shaft model, and the highest reading that it should cause."""

    mode: int
    plane: Plane
    load_kg: float
    unbalance_gmm: float
    probe: str
    peak_um: float
    peak_rpm: float
    caution: str | None
    """If the peak would be over the vibration limit, or lost in the noise."""


@dataclass(frozen=True)
class MeasuringStep:
    """A low-speed measurement before the rotor is complete."""

    stage: str
    rows_left: tuple[str, ...]
    """The rows whose parts are not yet fitted."""
    components_left: tuple[str, ...]
    without: str
    """Both of those, as the `measured` table takes them."""
    stations: tuple[Station, ...]
    odds_before: float = 0.0
    odds_after: float = 0.0

    @property
    def at(self) -> tuple[str, ...]:
        return tuple(station.at for station in self.stations)


@dataclass(frozen=True)
class Step:
    """One step, with a line of reason for each choice in it."""

    kind: str
    title: str
    instruction: str
    reasons: tuple[str, ...] = ()
    speeds_rpm: tuple[float, ...] = ()
    planes: tuple[str, ...] = ()
    trial_masses: tuple[TrialMass, ...] = ()
    limits: tuple[StepLimit, ...] = ()
    corrections: tuple[PredictedCorrection, ...] = ()
    """Those that the stack-up predicts."""
    expected: tuple[Expected, ...] = ()
    sharing: Sharing | None = None
    measuring: MeasuringStep | None = None
    components: tuple[str, ...] = ()
    """Those that an assembly step fits after the parts."""


@dataclass(frozen=True)
class Procedure:
    """How to balance one rotor."""

    behaviour: Behaviour
    letters: str
    """The ISO 11342 procedures."""
    basis: Literal["rule", "model"]
    """How planes and trial masses were chosen."""
    reasons: tuple[str, ...]
    steps: tuple[Step, ...]
    warnings: tuple[str, ...] = ()
    verifications: tuple[Verification, ...] = ()
