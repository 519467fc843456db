"""What an audit could not check."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Gap:
    """What could not be checked and what is missing for it. A sheet with a `vital` gap cannot pass."""

    what: str
    missing: str
    vital: bool = False
