"""A value against its limit."""

from dataclasses import dataclass
from typing import Literal

Verdict = Literal["pass", "fail", "unknown"]


@dataclass(frozen=True)
class Check:
    """A value against its limit.

    The check passes if the value plus its uncertainty is within the limit. With no limit, the verdict is
    unknown.
    """

    name: str
    actual: float
    limit: float | None
    uncertainty: float = 0.0

    @property
    def utilisation(self) -> float | None:
        """The share of the limit that the value and its uncertainty use."""
        return (self.actual + self.uncertainty) / self.limit if self.limit else None

    @property
    def verdict(self) -> Verdict:
        if self.limit is None:
            return "unknown"
        return "pass" if self.actual + self.uncertainty <= self.limit else "fail"
