"""A doubt about the runs, as `balance`, `cell` and `audit` report it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from rotorplan.balancing.mistakes.rival import MistakeKind

# Programs read these codes from the JSON result. Add codes; never rename one.
DoubtCode = Literal[
    "circles",
    "coefficients-differ",
    "fitted-weight-gone",
    "not-linear",
    "out-of-proportion",
    "phase-sense",
    "reading-slip",
    "rotor-changed",
    "trial-left-on",
    "weak-trial",
    "weight-misplaced",
    "worse",
]
CODE_OF_MISTAKE: dict[MistakeKind, DoubtCode] = {
    "decimal-point": "reading-slip",
    "wrong-phase": "reading-slip",
    "wrong-unit": "reading-slip",
    "swapped-probes": "reading-slip",
    "wrong-reading": "reading-slip",
    "mark-moved": "reading-slip",
    "phase-sense": "phase-sense",
    "trial-left-on": "trial-left-on",
    "wrong-angle": "weight-misplaced",
    "wrong-mass": "weight-misplaced",
    "wrong-plane": "weight-misplaced",
    "rotor-changed": "rotor-changed",
    "wrong-run": "not-linear",
}


@dataclass(frozen=True)
class RunDoubt:
    """The fields from `mistake` on are filled for a rival explanation."""

    rule: DoubtCode
    message: str
    run: str | None = None
    stops_work: bool = False
    """No weight may be fitted, and the rotor cannot pass, until the cause is found."""
    mistake: MistakeKind | None = None
    probability: float | None = None
    finding: str = ""
    cell: str | None = None
    likely: Mapping[str, float | str] = field(default_factory=dict)
    """The likely true values, by the names of their columns."""
    add_g: Mapping[str, complex] = field(default_factory=dict)
    """By plane: what the correction would then be."""
