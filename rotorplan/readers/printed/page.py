"""A page of a printed document, as a grid of cells that know where they are on the paper."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rotorplan.job.errors import InputError, InputProblem, Place
from rotorplan.readers.drafts import Grid, Span

PDF, WORD = (".pdf",), (".docx",)
PICTURES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp")
MARKED_COPY = b"%rotorplan marked copy of "
"""The last line of a marked copy starts so, and goes on with the number of audited pages and a fingerprint."""
MOST_PAGES = 100
MOST_SCANNED_PAGES = 20
MOST_WORDS_A_PAGE = 5_000
MOST_PIXELS = 80_000_000
MOST_UNPACKED_BYTES = 100_000_000
"""Of a whole Word file, or of the streams of a PDF that are not pictures."""


class Box(NamedTuple):
    """A rectangle in points of 1/72 inch, from the top left corner of the page."""

    left: float
    top: float
    right: float
    bottom: float

    @property
    def height(self) -> float:
        """From top to bottom."""
        return self.bottom - self.top

    @property
    def middle(self) -> float:
        """Half way between top and bottom."""
        return (self.top + self.bottom) / 2

    def union(self, other: "Box") -> "Box":
        """The smallest box that holds both."""
        left, top = min(self.left, other.left), min(self.top, other.top)
        return Box(left, top, max(self.right, other.right), max(self.bottom, other.bottom))


@dataclass(frozen=True)
class PrintedCell:
    """A text with the rows and columns that it covers. `name` tells a reader where to find it."""

    text: str
    span: Span
    name: str
    box: Box | None = None


@dataclass(frozen=True)
class Page(Grid):
    """`is_scan` says that the text was recognised in a picture, so that any digit may be wrong."""

    number: int = 1
    is_scan: bool = False
    printed: Mapping[tuple[int, int], PrintedCell] = field(default_factory=dict)

    def place(self, row: int | None = None, column: int = 0) -> Place:
        """A place such as `page 2, line 7, item 3`."""
        cell = self.printed.get((row, column)) if row is not None else None
        return Place(self.file, "", cell.name if cell else f"page {self.number}")


def page_of(file: str, number: int, cells: Sequence[PrintedCell], is_scan: bool = False) -> Page:
    """The page that has these cells."""
    rows: list[list[str | None]] = [[] for _ in range(1 + max((cell.span.top for cell in cells), default=-1))]
    for cell in cells:
        row = rows[cell.span.top]
        row += [None] * (cell.span.left + 1 - len(row))
        row[cell.span.left] = cell.text
    printed = {(cell.span.top, cell.span.left): cell for cell in cells}
    spans = tuple(cell.span for cell in cells)
    return Page(
        file, "", f"page {number}", rows, merged=spans, number=number, is_scan=is_scan, printed=printed
    )


def refusal(file: object, message: str, code: str = "unreadable-file") -> InputError:
    """The error for a document that cannot be read."""
    return InputError(InputProblem(message, Place(str(file)), code))
