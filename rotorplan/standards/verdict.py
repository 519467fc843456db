"""A value against its limit."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Verdict = Literal["pass", "fail", "unknown"]


@dataclass(frozen=True)
class Check:
    """It passes when the value plus its uncertainty is within the limit, and is unknown with no limit."""

    name: str
    actual: float
    limit: float | None
    uncertainty: float = 0.0

    @property
    def utilisation(self) -> float | None:
        return (self.actual + self.uncertainty) / self.limit if self.limit else None

    @property
    def verdict(self) -> Verdict:
        if self.limit is None:
            return "unknown"
        return "pass" if self.actual + self.uncertainty <= self.limit else "fail"


def overall(checks: Iterable[Check]) -> Verdict:
    """Fail if any check fails, pass if any has a limit, else unknown."""
    verdicts = {check.verdict for check in checks}
    return "fail" if "fail" in verdicts else "pass" if "pass" in verdicts else "unknown"
