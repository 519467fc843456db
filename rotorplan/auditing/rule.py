"""What a rule is, and what it reports."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

from rotorplan.auditing.gap import Gap
from rotorplan.auditing.sheet import Sheet
from rotorplan.job.docstrings import help_text
from rotorplan.job.errors import NOWHERE, Place
from rotorplan.job.schema import Record

Severity: TypeAlias = Literal["error", "warning", "note"]
SEVERITIES: tuple[Severity, ...] = ("error", "warning", "note")
THESIS = "Ghasemi, Investigation on Balancing of a High-Speed Rotor"
SHOP = "shop practice"
OWN_FIGURES = "the sheet's own figures"


@dataclass(frozen=True)
class Fault:
    """A wrong statement: a record's `column`, or with no record a `table` and perhaps a `place`."""

    message: str
    record: Record | None = None
    column: str = ""
    stated: float | str | None = None
    right: float | str | None = None
    unit: str = ""
    slip: str = ""
    """What probably happened."""
    table: str = ""
    place: Place = NOWHERE


Found: TypeAlias = Iterator[Fault | Gap]
Test: TypeAlias = Callable[[Sheet], Found]


@dataclass(frozen=True)
class AuditRule:
    """`code` is stable. `test` is None for a rule over a whole batch."""

    code: str
    severity: Severity
    source: str
    meaning: str
    remedy: str
    test: Test | None = None


def rule(code: str, severity: Severity, source: str, remedy: str) -> Callable[[Test], AuditRule]:
    """Make a rule of a function, whose docstring goes into the catalogue."""
    return lambda test: AuditRule(code, severity, source, " ".join(help_text(test).split()), remedy, test)
