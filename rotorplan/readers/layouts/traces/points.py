"""The points of one trace, read a column at a time. A long trace becomes a few lists, not a record a point."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from statistics import median
from typing import Any

from rotorplan.job.errors import Place
from rotorplan.job.tables.runout import Trace
from rotorplan.job.units import DIVISIONS, factors
from rotorplan.readers.drafts import Draft, Grid, Log, is_blank
from rotorplan.readers.headers.fill import fill
from rotorplan.readers.headers.match import Header, units_of, units_stated
from rotorplan.readers.patterns import lazy_pattern
from rotorplan.readers.values.numbers import decimal_marks, decimal_of
from rotorplan.readers.values.unit_factors import division_among, printed, scale_stated, titles_in

TRACES = Trace.table
ANGLE, READING = TRACES.columns["angle_deg"], TRACES.columns["reading_um"]
MOST_SINGLE = 73
"""Up to a reading every 5° keeps a line of its own in the workbook, where it can be corrected."""
LIST_LENGTH = 1000
"""A cell holds 32 767 characters."""
SAMPLED_POINTS = 100
_OF_SIZES = lazy_pattern("dimension|diam|length|height|position|maße|durchm|länge|höhe", re.IGNORECASE)

Cell = tuple[int, int]


@dataclass
class Points:
    """Reads the traces of one grid. `title_unit` is for readings that state no unit themselves."""

    grid: Grid
    top: int
    """The header's row."""
    log: Log
    title_unit: str
    _seen: dict[tuple[Any, ...], Place] = field(default_factory=dict)

    @cached_property
    def _marks(self) -> set[str]:
        return decimal_marks(cell for row in self.grid.rows[:SAMPLED_POINTS] for cell in row[:SAMPLED_POINTS])

    def decimal(self, cells: Sequence[Any]) -> str:
        return self.log.decimal or decimal_of(
            self.grid, cells[:: len(cells) // SAMPLED_POINTS + 1], self._marks
        )

    def drafts(
        self, surface: Draft, cells: Sequence[tuple[Cell, Cell]], angle_unit: str, unit: str
    ) -> Iterator[Draft]:
        """The records of a surface, from the cells of each angle and its reading. An empty reading is a gap."""
        cells = [pair for pair in cells if not is_blank(self.grid.at(*pair[1]))]
        if not cells or surface.spoilt:
            return
        for side in zip(*cells, strict=True):
            self.log.account(self.grid, sorted({r for r, _ in side}), sorted({c for _, c in side}))
        if "on" not in surface.values:
            self.log.problem(surface.places[""], "these readings name no surface. Enter its name.")
            return
        key = tuple(surface.values.get(name, TRACES.columns[name].default) for name in TRACES.key)
        place = self.grid.place(*cells[0][1])
        if (first := self._seen.setdefault(key, place)) != place:
            message = f"{_name(surface)} has a second trace; the first starts in cell {first.cell}."
            self.log.problem(place, f"{message} Delete one, or tell them apart by kind or z_mm.")
            return
        unit = self._unit(surface, unit)
        angles = self._numbers([pair[0] for pair in cells], Header(ANGLE, angle_unit))
        readings = self._numbers([pair[1] for pair in cells], Header(READING, unit))
        if angles is None or readings is None:
            return
        angles = _unwrapped(angles)
        if self._repeats(surface, angles, cells):
            return
        length = 1 if len(cells) <= MOST_SINGLE else LIST_LENGTH
        for k in range(0, len(cells), length):
            at, reading = (self.grid.place(*cell) for cell in cells[k])
            values: dict[str, Any] = {"reading_um": readings[k]}
            if length > 1:
                lists = (" ".join(f"{v:.9g}" for v in of[k : k + length]) for of in (angles, readings))
                values = {"unit": "um", **dict(zip(("angles_deg", "readings"), lists, strict=True))}
            places = surface.places | dict.fromkeys(("", *values), reading) | {"angle_deg": at}
            yield Draft(TRACES, surface.values | values | {"angle_deg": angles[k]}, places)

    def drafts_without_angles(self, surface: Draft, cells: Sequence[Cell], unit: str) -> Iterator[Draft]:
        """The records of readings at even steps. A gap would shift all later readings, so it is refused."""
        if surface.spoilt:
            return
        if "on" not in surface.values:
            self.log.problem(surface.places[""], "these readings name no surface. Enter its name.")
            return
        for (before, c), (after, _) in pairwise(cells):
            if after > before + 1:
                message = (
                    f"{_name(surface)} has no angles, so its readings must follow each other with no gap."
                )
                self.log.problem(
                    self.grid.place(before + 1, c), f"{message} Delete this line, or add angles."
                )
                return
        readings = self._numbers(cells, Header(READING, self._unit(surface, unit)))
        if readings is None:
            return
        for k in range(0, len(cells), LIST_LENGTH):
            listed = " ".join(f"{value:.9g}" for value in readings[k : k + LIST_LENGTH])
            values = {"unit": "um", "readings": listed, "first_sample": k + 1}
            places = surface.places | dict.fromkeys(("", *values), self.grid.place(*cells[k]))
            yield Draft(TRACES, surface.values | values, places)

    def _unit(self, surface: Draft, in_header: str) -> str:
        stated, sizes = surface.values.pop("unit", ""), factors("um")
        if in_header and in_header not in units_of(READING):
            self.log.problem(
                surface.places[""], "readings must be in µm, mm, mils or inches. Correct the header."
            )
            return "um"
        if in_header and stated and sizes[stated] != sizes[in_header]:
            self.log.problem(
                surface.places["unit"], f"the header says {in_header}. Make the two units agree."
            )
        titles = titles_in((*self.grid.rows[: self.top], *zip(self.grid.titles)))
        units = [unit for title in titles for unit in units_stated(title)]
        scale = next(filter(None, map(scale_stated, titles)), division_among(units))
        if not in_header and not stated and scale:
            message = (
                f"the title gives the readings in {scale}, which is not read. Convert them to µm, mm or mils."
            )
            self.log.problem(self.grid.place(), message)
        elif not in_header and not stated and self.title_unit:
            is_doubtful = any(units_stated(title) and _OF_SIZES.search(title) for title in titles)
            say = self.log.warn if is_doubtful else self.log.note
            say(
                self.grid.place(), f"the readings were read in {printed(self.title_unit)}, as the title says."
            )
        return in_header or stated or self.title_unit

    def _numbers(self, cells: Sequence[Cell], header: Header) -> list[float] | None:
        raws, column = [self.grid.at(*cell) for cell in cells], header.column
        decimal = self.decimal(raws)
        if (
            len(raws) > MOST_SINGLE
            and header.unit not in DIVISIONS
            and (values := _plain_numbers(raws, decimal))
        ):
            size = factors(column.unit)[header.unit or column.unit]
            if (column.low or 0) <= size * min(values) and size * max(values) <= (column.high or 0):
                fill(Draft(TRACES), header, values[0], self.grid.place(*cells[0]), self.log)  # For its note.
                return [size * value for value in values]
        found: list[float] = []
        for raw, cell in zip(raws, cells, strict=True):
            draft = Draft(TRACES)
            fill(draft, header, raw, self.grid.place(*cell), self.log, decimal)
            if is_blank(raw):
                self.log.problem(self.grid.place(*cell), "this reading has no angle. Enter it.")
            found += draft.values.values()
        return found if len(found) == len(raws) else None

    def _repeats(self, surface: Draft, angles: Sequence[float], cells: Sequence[tuple[Cell, Cell]]) -> bool:
        seen: dict[float, int] = {}
        for k, degrees in enumerate(angles):
            if (first := seen.setdefault(degrees, k)) != k:
                self.log.problem(
                    self.grid.place(*cells[k][0]),
                    f"{_name(surface)} is read twice at {degrees:g}°; the first is in cell "
                    f"{self.grid.place(*cells[first][0]).cell}. Correct the angle; a closing reading is at 360°.",
                )
                return True
        return False


def _name(surface: Draft) -> str:
    return " ".join(surface.values[part] for part in ("on", "kind") if part in surface.values)


def _plain_numbers(raws: Sequence[Any], decimal: str) -> list[float] | None:
    """A column of bare numbers with one decimal mark; None for any other, which is read cell by cell."""
    mark = "." if all(type(raw) in (int, float) for raw in raws) else decimal
    joined = "\n".join(map(str, raws))
    if not re.fullmatch(rf"[-+0-9eE\n{mark}]*", joined) or joined.count("\n") != len(raws) - 1:
        return None
    try:
        return [float(word) for word in joined.replace(",", ".").split("\n")]
    except ValueError:
        return None


def _unwrapped(angles: list[float]) -> list[float]:
    """Angles that go evenly past their start, such as 0, 90, 180, 270, 0, with a turn added to the overlap."""
    steps = [after - before for before, after in pairwise(angles)]
    for way in (1, -1):
        back = [k for k, step in enumerate(steps) if way * step <= 0]
        if len(back) == 1 and len(steps) > 2:
            k = back[0] + 1
            turned = angles[:k] + [round(a + 360 * way, 9) for a in angles[k:]]
            is_even = 0 < way * steps[k - 1] + 360 <= 1.5 * way * median(steps)
            if is_even and way * (turned[-1] - turned[0]) >= 360:
                shift = -360 if max(turned) > 720 else 360 if min(turned) < -360 else 0
                return [a + shift for a in turned]
    return angles
