"""What a task hands back for the page to show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rotorplan.job.errors import InputProblem
from rotorplan.web.inputs import TypedTables


class CellView(NamedTuple):
    text: str
    state: str = ""
    """used, unused or question. An empty cell has none."""
    reason: str = ""


@dataclass(frozen=True)
class SheetView:
    """The top left part of a sheet."""

    title: str
    letters: Sequence[str]
    rows: Sequence[Sequence[CellView]]
    is_cut: bool
    reasons: Mapping[str, str]
    """Each reason why cells were not used, with the names of those cells."""


@dataclass(frozen=True)
class ReadingView:
    problems: Sequence[InputProblem]
    warnings: Sequence[str]
    sheets: Sequence[SheetView]
    counts: Mapping[str, int]
    """The number of lines of each table."""
    left_out: Sequence[str]
    """The ids of the parts that will not be fitted."""
    has_fitted_parts: bool
    typed_tables: TypedTables
    """The tables that a form can edit."""


@dataclass(frozen=True)
class DocumentView:
    """One audited file: its pages as pictures, or its cells, and what the audit read in it."""

    name: str
    pictures: Sequence[str]
    sheets: Sequence[SheetView]
    rotors: Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class TaskResult:
    reading: ReadingView | None = None
    problems: Sequence[InputProblem] = ()
    """Why the command was refused, although the files were understood."""
    data: Mapping[str, Any] = field(default_factory=dict)
    """The command's JSON."""
    shown_verdict: str = ""
    """The report's word for the verdict. A prediction is never called a pass."""
    headline: str = ""
    next_step: str = ""
    """What the balancer does next, in the chosen units."""
    warnings: Sequence[str] = ()
    downloads: Sequence[str] = ()
    documents: Sequence[DocumentView] = ()
