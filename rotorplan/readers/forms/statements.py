"""What a form states, on its way from cells to the tables of a job, and what those tables cannot hold."""

from dataclasses import dataclass, field
from typing import Any, Literal

from rotorplan.job.errors import Place
from rotorplan.job.units import factors
from rotorplan.readers.drafts import Draft
from rotorplan.readers.forms.text.labels import FormLabel
from rotorplan.readers.forms.text.units import Dimension, dimension_of

PER_PLANE = ("limit", "residual", "initial", "correction", "removal", "radius", "load", "unbalance", "run")
"""The meanings of figures that each plane has one of."""
_BASE_UNITS = {"unbalance": "gmm", "mass": "g", "length": "mm", "speed": "rpm"}


@dataclass(eq=False)
class FormEntry:
    """A value with all that its labels say. `meaning` is empty for a value that is not understood."""

    meaning: str
    raw: Any
    place: Place
    spot: tuple[int, int, int]
    """Its page, row and column."""
    text: str = ""
    """The text of its cell."""
    label: FormLabel = field(default_factory=FormLabel)
    unit: str = ""
    plane: str = ""
    angle: "FormEntry | None" = None
    run: str = ""
    """The number of its run, or the plane that had the trial mass."""
    heading: str = ""
    """A column heading above it that is not in the vocabulary, and may name a plane."""
    row_name: str = ""
    """The text at the start of its row, which may name a plane."""
    number: float | None = None
    """`raw` as a number, once the form's decimal mark is known."""

    @property
    def dimension(self) -> Dimension:
        """What its unit measures."""
        return dimension_of(self.unit)

    @property
    def size(self) -> float | None:
        """The number in g·mm, g, mm or rpm. A number with no unit is left as it is."""
        base = _BASE_UNITS.get(self.dimension)
        if self.number is None or base is None:
            return self.number
        return self.number * factors(base).get(self.unit, 1000.0)  # 1 kgf is the weight of 1000 g.


@dataclass(frozen=True)
class Unread:
    """Something on a form that was not read. If it `matters`, it could change the verdict."""

    place: Place
    text: str
    matters: bool


@dataclass(frozen=True)
class Omission:
    """Something that the layout of a form promises, and that was not found on it."""

    what: str
    missing: str


@dataclass(frozen=True)
class Restatement:
    """A second statement of a fact, with another value than the one that went into the job."""

    table: str
    column: str
    at: str
    """The plane; empty for a fact about the whole rotor."""
    used: float | str
    used_place: Place
    other: float | str
    other_place: Place


@dataclass(frozen=True)
class Claim:
    """A statement that no table has a column for, and that the audit can check.

    A grade is in mm/s, a specific unbalance in µm, and a date is a text.
    """

    kind: Literal["achieved grade", "specific limit", "specific residual", "valid until", "rejection"]
    value: float | str
    place: Place
    at: str = ""


@dataclass
class FormReading:
    """All that a form says of one rotor."""

    drafts: list[Draft] = field(default_factory=list)
    unread: list[Unread] = field(default_factory=list)
    omissions: list[Omission] = field(default_factory=list)
    restated: list[Restatement] = field(default_factory=list)
    claims: list[Claim] = field(default_factory=list)
