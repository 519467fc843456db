"""Where a value came from, and what is wrong with it."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


@dataclass(frozen=True, slots=True)
class Place:
    """A spot in the input: `cell` is like B6 in a sheet or CSV file, and names the entry elsewhere."""

    file: str = ""
    sheet: str = ""
    cell: str = ""

    def __str__(self) -> str:
        cell = f"cell {self.cell}" if self.cell.isalnum() and self.cell.isupper() else self.cell
        return ", ".join(filter(None, (self.file, self.sheet and f"sheet {self.sheet}", cell)))


NOWHERE = Place()


@dataclass(frozen=True, slots=True)
class InputProblem:
    """One thing wrong with the input: what was found, what was expected and what to do."""

    message: str
    place: Place = NOWHERE

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if str(self.place) else self.message


class InputError(ValueError):
    """The input is wrong, or its rules cannot be met. `problems` lists every cause that was found."""

    warnings: tuple[str, ...] = ()
    """What reading had assumed by then, which may be the cause."""

    def __init__(self, *problems: InputProblem | str) -> None:
        self.problems = tuple(InputProblem(p) if isinstance(p, str) else p for p in problems)
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def refuse(problems: Iterable[InputProblem | str]) -> None:
    """Raise an InputError if there are any problems."""
    if found := list(dict.fromkeys(problems)):
        raise InputError(*found)


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists the known ones."""
    names = list(known)
    folded = {known_name.casefold(): known_name for known_name in names}
    if close := get_close_matches(name.casefold()[:100], folded, n=1):
        return f"Did you mean {folded[close[0]]!r}?"
    return f"Use one of: {listing(names, 20)}." if names else "The job has none."


def listing(names: Iterable[object], most: int = 8) -> str:
    """Names joined by commas, cut short after `most`."""
    words = [str(name) for name in names]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest
