"""Labelled figures around a list of parts: the nominal mass, a common tare, the number of parts and their radius."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from rotorplan.job.errors import Place
from rotorplan.job.units import factors
from rotorplan.readers.drafts import Grid
from rotorplan.readers.headers.stated_unit import stated_unit, unit_in, unit_of_cell
from rotorplan.readers.headers.weighing import role_of
from rotorplan.readers.layouts.totals_and_notes import Line
from rotorplan.readers.patterns import lazy_pattern
from rotorplan.readers.values.numbers import number_in
from rotorplan.readers.vocabulary import words
from rotorplan.readers.vocabulary.words import says, without

_IN_TEXT = lazy_pattern(
    r"(?P<label>[^\W\d][^\d;]*?)[\s:=]+(?P<value>\d[\d.,]*\d|\d) ?(?P<unit>[^\W\d][\w·.*-]*)?"
)
_OTHER_RADIUS = (
    "tip, root, fillet, inner, outer, edge, corner, arbor, arbour, adapter, fixture, hub, bore, shaft, journal, "
    "naben*, wellen*, moyeu"
)
"""What has a radius that is not that of the parts' centres of mass."""
_NEEDED = "needed, required, slots, benötigt, nuten"


@dataclass(frozen=True)
class Fact:
    label: str
    number: float
    unit: str
    place: Place
    cells: tuple[int, tuple[int, ...]]
    """Its row, and the columns of its label, value and unit."""

    def converted(self, into: str, assumed_unit: str = "") -> float | None:
        """The value in a unit; None if it has another dimension."""
        factor = factors(into).get(self.unit or assumed_unit or into)
        return None if factor is None else self.number * factor

    @property
    def kind(self) -> str:
        name = stated_unit(self.label).name
        if says(name, words.RADIUS) and not says(name, _OTHER_RADIUS, words.CORRECTION, words.TRIAL):
            return "radius"
        is_count = says(name, words.COUNT, _NEEDED) and not says(name, words.REJECTED, words.SPARE)
        if (
            is_count
            and not self.unit
            and not without(name, words.COUNT, _NEEDED, words.PART_NOUN, words.TOTAL)
        ):
            return "count"
        if says(name, words.OTHER_QUANTITY, words.ROTOR, words.IDENTITY):
            return ""
        is_mass = says(name, words.MASS, words.MOMENT) or self.unit in {**factors("g"), **factors("gmm")}
        role = role_of(re.sub(r"(?i)deviations?|abweichung(en)?", "", name))
        is_bare = not without(name, words.NOMINAL, words.TARE, "from, vom, von") and not says(
            name, words.PAPERWORK
        )
        return role if role in ("nominal", "tare") and (is_mass or is_bare) else ""


def facts_in(grid: Grid, lines: Iterable[Line], decimal: str) -> list[Fact]:
    """The labelled figures of some lines that bear on a list of parts."""
    return [
        fact for r, cells in lines for fact in _facts_of_line(grid, r, cells, decimal or ".") if fact.kind
    ]


def _facts_of_line(grid: Grid, r: int, cells: dict[int, Any], decimal: str) -> Iterator[Fact]:
    order = list(cells)
    for k, c in enumerate(order):
        label = cells[c]
        if not isinstance(label, str) or number_in(label) is not None:
            continue
        following = order[k + 1 : k + 3]
        value = cells[following[0]] if following else None
        if isinstance(value, str):
            value = re.split(r"±|\+/?-", value)[0].strip()
        if (number := _number(value, decimal)) is not None:
            beside = unit_in(cells[following[1]]) if len(following) > 1 else ""
            unit = unit_of_cell(value) or stated_unit(label).word or beside
            columns = (c, *following[: 2 if beside else 1])
            yield Fact(label, number, unit, grid.place(r, following[0]), (r, columns))
        for found in _IN_TEXT.finditer(label[: words.LONGEST]):
            if (number := _number(found["value"], decimal)) is not None:
                name = re.split(r"[,(] ?(?=\w{4})", found["label"])[-1]
                unit = unit_in(found["unit"]) or stated_unit(name).word
                yield Fact(name, number, unit, grid.place(r, c), (r, (c,)))


def _number(cell: Any, decimal: str) -> float | None:
    """In a text with one mark, such as `8,500 g`, the mark is read as decimal. The user of a fact checks its size."""
    if isinstance(cell, str) and len(marks := re.findall(r"(?<=\d)[.,](?=\d)", cell)) == 1:
        return number_in(cell, marks[0])
    return number_in(cell, decimal)
