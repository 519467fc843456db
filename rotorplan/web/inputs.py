"""All that the user has given for one job on the page."""

from dataclasses import dataclass, field
from typing import Literal

from rotorplan.readers.answers import ReadingOptions
from rotorplan.reports.document import Units

Purpose = Literal["build", "balance", "audit"]
TypedTables = dict[str, list[dict[str, str]]]
"""The lines of each table, with each cell as it was typed. The reader gives the texts their meaning."""


@dataclass(eq=False)
class TypedForm:
    """Tables that were typed into the page."""

    name: str
    tables: TypedTables
    replaces: bool
    """The form was filled from the sources before it, so its tables stand in place of theirs."""
    earlier_overrides: dict[str, str] = field(default_factory=dict)
    """The settings that those sources were read with."""


@dataclass
class UserInput:
    purpose: Purpose
    sources: list[str | TypedForm] = field(default_factory=list)
    """The names of files and the typed forms, in the order in which they were given."""
    reading: ReadingOptions = field(default_factory=ReadingOptions)
    overrides: dict[str, str] = field(default_factory=dict)
    options: dict[str, str] = field(default_factory=dict)
    """The choices for the command, such as the balancing method."""
    units: Units = "metric"
    barcodes: bool = False
    roles: dict[str, str] = field(default_factory=dict)
    """For an audit: the files that are a spec, a policy or a map."""
    confirmed: set[str] = field(default_factory=set)
    """The codes of the scans whose figures the user has confirmed."""

    @property
    def files(self) -> list[str]:
        return [source for source in self.sources if isinstance(source, str)]

    @property
    def has_answers(self) -> bool:
        return self.reading != ReadingOptions()
