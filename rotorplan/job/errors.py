"""Where a value came from, and what is wrong with it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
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
class Remedy:
    """An option that solves a problem. Each interface spells the option in its own way.

    `keyword` is the option's name in the Python API. For a keyword that takes a mapping, `key` is the entry.
    `purpose` completes the sentence "To ..., use ...".
    """

    purpose: str
    keyword: str
    value: str | bool = True
    key: str = ""

    def in_python(self) -> str:
        if self.key:
            return f"{self.keyword}={{{self.key!r}: {self.value!r}}}"
        is_placeholder = isinstance(self.value, str) and self.value.isupper()
        return f"{self.keyword}={self.value if is_placeholder else repr(self.value)}"


def setting(purpose: str, path: str, value: str = "VALUE") -> Remedy:
    """The remedy that supplies one value of a table, such as `rotor.mass_kg`."""
    return Remedy(purpose, "overrides", value, path)


@dataclass(frozen=True, slots=True)
class InputProblem:
    """One thing wrong with the input: what was found, what was expected and what to do.

    The message is for people and names no option. Code decides by `code`, and `subject` says what the problem
    is about, such as the column that is missing.
    """

    message: str
    place: Place = NOWHERE
    code: str = "bad-input"
    subject: str = ""
    remedies: tuple[Remedy, ...] = ()

    def with_remedies(self, spell: Callable[[Remedy], str] = Remedy.in_python) -> str:
        """The message, followed by one sentence for each remedy."""
        sentences = [f"To {remedy.purpose}, use {spell(remedy)}." for remedy in self.remedies]
        return " ".join([self.message, *sentences])

    def described(self, spell: Callable[[Remedy], str] = Remedy.in_python) -> str:
        """The place, the message and the remedies."""
        text = self.with_remedies(spell)
        return f"{self.place}: {text}" if str(self.place) else text

    def __str__(self) -> str:
        return self.described()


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


def three_digits(value: float) -> str:
    """A number for a message, with no exponent.

    >>> three_digits(1712.0), three_digits(0.000012345), three_digits(2.0)
    ('1710', '0.0000123', '2')
    """
    return f"{Decimal(f'{value:.3g}'):f}"


def listing(names: Iterable[object], most: int = 8) -> str:
    """Names joined by commas, cut short after `most`."""
    words = [str(name) for name in names]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest
