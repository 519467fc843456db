"""The cells of the planes table that hold a list. Every command reads them here."""

import math
import re
from collections.abc import Iterable, Iterator

from rotorplan.job.errors import InputError, InputProblem
from rotorplan.job.tables.rotor import Plane
from rotorplan.readers.values.numbers import CellError, values_in, whole_numbers

MOST_SIZES = 40


def list_cell_problems(planes: Iterable[Plane]) -> Iterator[InputProblem]:
    """The lists that cannot be read. A job with one is refused when it is loaded, whatever the command."""
    for plane in planes:
        for read in (stock_masses_g, blocked_holes):
            try:
                read(plane)
            except InputError as error:
                yield from error.problems


def stock_masses_g(plane: Plane) -> tuple[float, ...]:
    """The masses of the stock weights in g, in rising order."""
    try:
        sizes = sorted(set(values_in("g", plane.stock or "")))
        if len(sizes) <= MOST_SIZES and all(0 < size < math.inf for size in sizes):
            return tuple(sizes)
    except CellError:
        pass
    message = f"Found {plane.stock!r} for the stock. List up to {MOST_SIZES} masses above zero in grams, as in 0.5 1 2."
    raise InputError(plane.problem("stock", message))


def _without_ranges(text: str) -> str:
    """The text with each rising range written out."""

    def written_out(found: re.Match[str]) -> str:
        return " ".join(map(str, range(int(found[1]), int(found[2]) + 1))) or found[0]

    return re.sub(r"\b([0-9]{1,4}) ?[-–] ?([0-9]{1,4})\b", written_out, text)


def blocked_holes(plane: Plane) -> frozenset[int]:
    """The numbers of the holes that cannot be used."""
    holes = 0 if plane.holes is None else plane.holes
    try:
        numbers = frozenset(whole_numbers(_without_ranges(plane.blocked_holes or "")))
        if all(1 <= number <= holes for number in numbers):
            return numbers
    except CellError:
        pass
    message = f"Found {plane.blocked_holes!r} for the blocked holes. List hole numbers from 1 to {holes}, as in 1-3 7."
    raise InputError(plane.problem("blocked_holes", message))
