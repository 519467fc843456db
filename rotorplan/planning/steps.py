"""What a balancing procedure is made of."""

from dataclasses import dataclass
from typing import Literal

from rotorplan.balancing.rigid import Correction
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
class Limit:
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
class Step:
    """One step, with a line of reason for each choice in it."""

    kind: str
    title: str
    instruction: str
    reasons: tuple[str, ...] = ()
    speeds_rpm: tuple[float, ...] = ()
    planes: tuple[str, ...] = ()
    trial_masses: tuple[TrialMass, ...] = ()
    limits: tuple[Limit, ...] = ()
    corrections: tuple[Correction, ...] = ()
    """Those that the stack-up predicts."""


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
