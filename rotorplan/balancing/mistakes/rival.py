"""A rival explanation: one mistake that would account for the runs as they were entered."""

from dataclasses import dataclass
from typing import Literal

from rotorplan.balancing.estimation.observations import Revision

# Programs read these names from the JSON result. Add names; never rename one.
MistakeKind = Literal[
    "decimal-point",
    "wrong-phase",
    "wrong-unit",
    "swapped-probes",
    "wrong-reading",
    "phase-sense",
    "mark-moved",
    "trial-left-on",
    "wrong-angle",
    "wrong-mass",
    "wrong-plane",
    "rotor-changed",
    "wrong-run",
]
GENERAL_KINDS = ("wrong-reading", "wrong-run", "rotor-changed")
"""These say where the runs are wrong, but not by how much. They also catch mistakes that are not on the list."""


@dataclass(frozen=True, eq=False)
class Rival:
    kind: MistakeKind
    prior_probability: float
    """Before the readings are seen. These figures are assumptions; they matter little beside the likelihood."""
    revision: Revision
    """The runs as they really were, if this mistake was made."""
    run: int | None = None
    """The first run that is wrong. None means all of them."""
    point: int | None = None
    plane: int | None = None
    """The weight plane, if the mistake is in one plane only."""
    is_trial_mass: bool = False
    variant: int = 0
    """It tells apart explanations of one kind at one place, such as how long a trial mass stayed on."""

    @property
    def identity(self) -> tuple[object, ...]:
        """Rivals with the same identity are one explanation, such as a weight that is wrong by 15° or by 30°."""
        return self.kind, self.run, self.point, self.plane, self.is_trial_mass, self.variant
