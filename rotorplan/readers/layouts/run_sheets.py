"""Balancing runs with one line a run: each probe's reading and each plane's weight stand across the columns."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Literal

from rotorplan.job.errors import Place, listing
from rotorplan.job.schema import TableSchema
from rotorplan.job.tables.balancing import Reading, Weight
from rotorplan.job.units import AMPLITUDE_UNITS, squash
from rotorplan.readers.drafts import Draft, Grid, Log
from rotorplan.readers.headers.layout import WIDEST, HeaderRow, has_figures, units_row
from rotorplan.readers.headers.match import Header, is_ignored, is_named, recognise, table_named, units_of
from rotorplan.readers.headers.stated_unit import (
    LONGEST_HEADER,
    dimension_of,
    stated_unit,
    unit_in,
    unit_of_cell,
)
from rotorplan.readers.layouts.rows import read_block
from rotorplan.readers.layouts.table_regions import Block, cells_of
from rotorplan.readers.values.angles import clock_deg, split_direction
from rotorplan.readers.values.cells import as_text
from rotorplan.readers.values.numbers import number_in
from rotorplan.readers.vocabulary import words
from rotorplan.readers.vocabulary.words import says, says_only

READINGS, WEIGHTS = Reading.table, Weight.table
_SHARED_COLUMNS = ("probe", "plane", "speed_rpm", "unit", "kind", "overall", "sigma", "stop_above_um")
RUN_HEADER_ROWS = 60
_MEASURES = "1 x, pk, peak, pp, p p, rms, filtered, at, of, in, the, added, clock, position, location"
_NO_WEIGHT = ("", "none", "no", "na", "keine", "0")


@dataclass(frozen=True, eq=False)
class _RunColumn:
    c: int
    text: str
    table: TableSchema
    part: Literal["size", "angle", "radius"]
    header: Header
    owner: str
    """The probe or plane that the header names."""


def _texts(grid: Grid, r: int) -> dict[int, str]:
    cells = cells_of(grid, r, range(WIDEST)) if 0 <= r < len(grid.rows) else {}
    is_text = not has_figures({c: cell for c, cell in cells.items() if not re.search("rpm", str(cell))})
    return (
        {c: " ".join(as_text(cell).split())[:LONGEST_HEADER] for c, cell in cells.items()} if is_text else {}
    )


def _joined(upper: dict[int, str], lower: dict[int, str]) -> dict[int, str]:
    """A text of the upper row also stands above the next cells of the lower row."""
    texts, group = {}, ""
    for c in sorted({*upper, *lower}):
        group = upper.get(c, group if c in lower and not recognise(READINGS, group, Log()) else "")
        below = lower.get(c, "")
        texts[c] = f"{group} {f'({below})' if unit_in(below) and below[0] not in '([' else below}".strip()
    return texts


def _owner(name: str) -> str:
    """What is left of a header without the words for its quantity."""
    concepts = (
        words.VIBRATION,
        words.PHASE,
        words.ANGLE,
        words.MASS,
        words.RADIUS,
        words.TRIAL,
        words.CORRECTION,
    )
    tokens = [token for token in re.split(r"[\s_:,()\[\]]+", name) if token]
    kept = [token for token in tokens if words.without(token, *concepts, _MEASURES)]
    kept = [re.sub(r"(?i)^(amp|phase|ph|vib|mass|weight|angle|tw)(?=\d)", "", token) for token in kept]
    return " ".join(kept).strip(" -")


def _holds_an_angle(cell: Any) -> bool:
    """A position is an angle only if its cell says so. A plain number may be that of a hole."""
    return clock_deg(cell) is not None or dimension_of(unit_of_cell(cell)) == "angle"


def _column(c: int, text: str, cell: Any, before: _RunColumn | None, log: Log) -> _RunColumn | None:
    """What one header stands for. `cell` is the first below it, and `before` is the nearest column on its left."""
    plain, direction = split_direction(text)
    unit = stated_unit(plain)
    name, is_vector = unit.name, bool(re.search("[@∠]", str(cell)))
    named = [
        (t, found) for t in (READINGS, WEIGHTS) if is_named(text, log) and (found := recognise(t, text, log))
    ]
    is_acceleration = says(name, words.ACCELERATION) and unit.word == "g"
    is_weight = says(name, words.MASS) or (unit.dimension == "mass" and not is_acceleration)
    is_angle = unit.dimension == "angle" or (
        says(name, words.ANGLE, words.PHASE, words.CLOCK) and not is_vector
    )
    is_angle = is_angle or (says(name, words.POSITION) and _holds_an_angle(cell))
    if named:
        typed = log.columns[squash(text)].rpartition(".")[2]
        # `angle_deg` is the weights' own column, and only another spelling of the phase.
        table, header = next((own for own in named if own[1].column.name == typed), named[0])
        parts: dict[str, Any] = {
            "amplitude": "size",
            "mass_g": "size",
            "phase_deg": "angle",
            "angle_deg": "angle",
        }
        return (
            _RunColumn(c, text, table, parts[header.column.name], header, "")
            if header.column.name in parts
            else None
        )
    if (
        is_ignored(text, log)
        or says(name, "overall, total, unfiltered, gesamt*", words.LIMIT)
        or (unit.text and not unit.word and not is_vector and not is_angle)
    ):
        return None
    if says(name, words.RADIUS):
        return _RunColumn(
            c, text, WEIGHTS, "radius", Header(WEIGHTS.columns["radius_mm"], unit.word), _owner(name)
        )
    if is_angle:
        follows_weight = before is not None and before.table is WEIGHTS and not says(name, words.PHASE)
        is_of_weight = is_weight or says(name, words.TRIAL, words.CORRECTION) or follows_weight
        table, column = (WEIGHTS, "angle_deg") if is_of_weight else (READINGS, "phase_deg")
        is_clock = says(name, words.CLOCK) and not unit.word
        return _RunColumn(
            c,
            text,
            table,
            "angle",
            Header(table.columns[column], unit.word, direction, is_clock),
            _owner(name),
        )
    if is_weight:
        return _RunColumn(
            c, text, WEIGHTS, "size", Header(WEIGHTS.columns["mass_g"], unit.word), _owner(name)
        )
    if says(name, words.VIBRATION) or unit.word in AMPLITUDE_UNITS or is_vector:
        measure = next((m for m in ("pp", "p-p", "pk", "peak", "rms") if says(name, m)), "")
        word = "gn" if is_acceleration else unit.word
        word = next((w for w in (word + squash(measure), word) if w in AMPLITUDE_UNITS), "")
        return _RunColumn(
            c, text, READINGS, "size", Header(READINGS.columns["amplitude"], word), _owner(name)
        )
    return None


def _groups(columns: Sequence[_RunColumn], table: TableSchema) -> dict[str, list[_RunColumn]] | None:
    """The columns of each probe or plane, by its name; None if they do not pair up."""
    own = [column for column in columns if column.table is table]
    sizes = [column for column in own if column.part == "size"]
    groups = {size: [size] for size in sizes}
    for column in (column for column in own if column.part != "size" and sizes):
        same = [size for size in sizes if column.owner and squash(size.owner) == squash(column.owner)]
        nearest = max(
            (size for size in sizes if size.c < column.c), key=lambda size: size.c, default=sizes[0]
        )
        is_shared = column.part == "radius" and not column.owner and sum(x.part == "radius" for x in own) == 1
        for size in sizes if is_shared else same[:1] or [nearest]:
            groups[size].append(column)
    named = {next((x.owner for x in group if x.owner), ""): group for group in groups.values()}
    is_paired = all(len({x.part for x in group}) == len(group) for group in groups.values())
    is_unit_known = all(x.header.unit in ("", *units_of(x.header.column)) for x in own)
    is_named_well = not any(re.search(r"\d{3}|rpm", name) for name in named) and len(named) == len(groups)
    return named if is_paired and is_unit_known and is_named_well else None


@dataclass(frozen=True)
class RunSheet:
    grid: Grid
    head: HeaderRow
    """With the columns that every probe and plane shares, such as the run and the speed."""
    lines: range
    probes: dict[str, list[_RunColumn]]
    planes: dict[str, list[_RunColumn]]

    @property
    def rows(self) -> range:
        return range(self.head.top, self.lines.stop)

    def drafts(self, log: Log) -> Iterator[Draft]:
        if names := [name for name in (*self.probes, *self.planes) if name]:
            log.note(self.grid.place(self.head.top), f"the columns were read as those of {listing(names)}.")
        for k, (name, columns) in enumerate(self.probes.items()):
            yield from self._read(READINGS, "probe", name, columns, k == 0, log)
        seen, weights = set(), []
        for k, (name, columns) in enumerate(self.planes.items()):
            for draft in self._read(WEIGHTS, "plane", name, columns, k == 0 and not self.probes, log):
                if (values := tuple(draft.values.items())) not in seen and self._is_on_the_rotor(
                    draft, columns, log
                ):
                    seen.add(values)
                    weights.append(draft)
        yield from weights
        yield from self._left_on(weights, log)

    def _left_on(self, weights: Sequence[Draft], log: Log) -> Iterator[Draft]:
        """A line lists all the weights of its run. A remark may say that earlier trial weights were on too."""
        trials = [weight for weight in weights if weight.values.get("kind", "trial") == "trial"]
        remark = next(_remarks_on_trial_weights(self.grid), None)
        if remark is None or len({weight.values.get("run") for weight in weights}) < 2:
            return
        message = f"the remark {remark[1][:60]!r} may mean that a trial weight was still on in later runs."
        choices = {
            "left-on": "count each trial weight in the later trial runs too",
            "as-listed": "count only the weights on each run's own line",
        }
        if log.ask(remark[0], "trial weights", message, choices) != "left-on":
            return
        by_cell = {self.grid.place(r, group[0].c): r for r in self.lines for group in self.planes.values()}
        order = {weight.values.get("run"): by_cell[weight.places["mass_g"]] for weight in trials}
        listed = [weight.values for weight in trials]
        for weight, (run, r) in product(trials, order.items()):
            again = weight.values | {"run": run}
            if r > order[weight.values.get("run")] and again not in listed:
                listed.append(again)
                yield replace(weight, values=again, places=dict(weight.places))

    def _read(
        self, table: TableSchema, key: str, name: str, columns: list[_RunColumn], is_first: bool, log: Log
    ) -> Iterator[Draft]:
        """One probe's or plane's records. Only the first reading reports the columns that are not known."""
        grid, texts = self.grid, self.head.texts
        taken = {column.c for group in (*self.probes.values(), *self.planes.values()) for column in group}
        shared = {c: recognise(table, text, log) for c, text in texts.items() if c not in taken}
        shared |= {
            c: Header(table.columns["run"]) for c, h in self.head.headers.items() if h.column.name == "run"
        }
        if table is WEIGHTS:
            shared = {c: h for c, h in shared.items() if h and h.column.name in ("run", "plane", "kind")}
        headers = {c: header for c, header in shared.items() if header} | {x.c: x.header for x in columns}
        of_others = taken | {
            c for c, text in texts.items() if any(recognise(t, text, log) for t in (READINGS, WEIGHTS))
        }
        unknown = set(texts) - of_others - headers.keys()
        beside = {
            c
            for c in unknown
            if c - 1 in headers and c - 1 in taken and (c - 1 != columns[0].c or len(columns) == 1)
        }
        hidden = frozenset((of_others | (set() if is_first else unknown - beside)) - headers.keys())
        own = {c: text for c, text in texts.items() if c not in hidden}
        head = HeaderRow(table, self.head.top, self.head.bottom, own, dict(sorted(headers.items())))
        lines: Sequence[int] = self.lines
        if table is WEIGHTS:
            lines = [r for r in lines if squash(as_text(grid.at(r, columns[0].c) or "")) not in _NO_WEIGHT]
            log.account(
                grid, [r for r in self.lines if r not in lines], [x.c for x in columns], "There is no weight."
            )
        elif self.planes:
            lines = [
                r
                for r in lines
                if any(cells_of(grid, r, range(x.c, x.c + 1)) for x in columns) or not self._has_weight(r)
            ]
        block = Block(head, range(grid.width), lines, range(self.head.top), hidden, frozenset(table.columns))
        for draft in read_block(grid, block, log):
            if name and key not in draft.values:
                draft.values[key] = name
            yield draft

    def _has_weight(self, r: int) -> bool:
        return any(self.grid.at(r, group[0].c) not in (None, "") for group in self.planes.values())

    def _is_on_the_rotor(self, weight: Draft, columns: list[_RunColumn], log: Log) -> bool:
        """Decide the kind of a weight. A correction on a line with no reading is only the sheet's own answer."""
        run, place = str(weight.values.get("run")), weight.places["mass_g"]
        is_correction = says(columns[0].text, words.CORRECTION) and not says(columns[0].text, words.TRIAL)
        is_check = says(run, words.CHECK_RUN) and not says(run, words.TRIAL)
        r = next(k for k in self.lines if self.grid.place(k, columns[0].c) == place)
        is_read = not self.probes or any(
            self.grid.at(r, group[0].c) not in (None, "") for group in self.probes.values()
        )
        later = (cells_of(self.grid, k, range(self.grid.width)) for k in self.lines if k > r)
        if (is_check or is_correction) and not is_read and not any(map(has_figures, later)):
            log.note(
                place, f"{run!r} has no reading, so its weight was taken as a proposal that is not fitted."
            )
            return False
        if "kind" in weight.values or not self.probes:
            return True
        if is_check:
            weight.values["kind"] = "fitted"
            log.note(place, f"the weight of {run!r} was read as a correction that stays on the rotor.")
        elif is_correction and not says(run, words.TRIAL):
            message = f"{columns[0].text!r} may be on the rotor during {run!r}, or it may be calculated from that run."
            choices = {"fitted": "read it as fitted before the run", "calculated": "ignore it"}
            weight.values["kind"] = "fitted"
            return log.ask(place, "correction column", message, choices) != "calculated"
        return True


def _remarks_on_trial_weights(grid: Grid) -> Iterator[tuple[Place, str]]:
    for r in range(min(len(grid.rows), 5 * RUN_HEADER_ROWS)):
        for c, cell in cells_of(grid, r, range(WIDEST)).items():
            if isinstance(cell, str) and says(cell, words.LEFT_ON):
                is_about_weights = says(cell, words.MASS, words.TRIAL) or says_only(cell, words.LEFT_ON)
                if is_about_weights and not says(cell, words.CORRECTION):
                    yield grid.place(r, c), cell


def find_run_sheet(grid: Grid, log: Log) -> RunSheet | None:
    """The runs of a sheet, if they are not in the plain `readings` or `weights` table."""
    if table_named(grid.name) not in (None, READINGS, WEIGHTS, table_named("runs")):
        return None
    for r in range(min(len(grid.rows) - 1, RUN_HEADER_ROWS)):
        own = _texts(grid, r)
        first = as_text(next(iter(cells_of(grid, r + 1, range(WIDEST)).values()), ""))
        if len(own) < 2 or not (
            any(_is_run(text, log) for text in own.values()) or says(first, words.FIRST_RUN)
        ):
            continue
        for top, bottom in ((r, r + 1), (r - 1, r), (r, r)):
            upper, lower = _texts(grid, top) if top < bottom else {}, _texts(grid, bottom)
            is_title = top < r and (len(upper) < 2 or min(own) in upper)
            is_header = lower and not is_title and not (bottom > r and units_row(grid, bottom, range(WIDEST)))
            if is_header and (found := _run_sheet(grid, top, bottom, _joined(upper, lower), log)):
                return found
    return None


def _is_run(text: str, log: Log) -> bool:
    header = recognise(READINGS, text, log)
    return (
        header.column.name == "run"
        if header
        else not words.without(text, words.RUN, "no, nr, name, id") and says(text, words.RUN)
    )


def _run_sheet(grid: Grid, top: int, bottom: int, texts: dict[int, str], log: Log) -> RunSheet | None:
    if units := units_row(grid, bottom + 1, range(WIDEST)):
        texts = {
            c: f"{text} ({units[c].strip('()[]')})" if units.get(c) else text for c, text in texts.items()
        }
        bottom += 1
    end = bottom + 1
    while end < len(grid.rows) and (
        end < bottom + 3 or len(_texts(grid, end)) < 3 or _goes_on(grid, end, top)
    ):
        end += 1
    lines = range(bottom + 1, end)
    side = min(cells_of(grid, bottom + 1, range(WIDEST)), default=0) if lines else 0
    run = next((c for c, text in texts.items() if _is_run(text, log)), side)
    columns: list[_RunColumn] = []
    for c, text in texts.items():
        known = recognise(READINGS, text, log) or recognise(WEIGHTS, text, log)
        is_shared = known and known.column.name in _SHARED_COLUMNS
        cell = next((x for r in lines[:20] if (x := grid.at(r, c)) not in (None, "")), None)
        is_figure = (
            cell is None
            or number_in(cell) is not None
            or any(map(str.isdigit, str(cell)))
            or len(str(cell)) < 5
        )
        if (
            c != run
            and is_figure
            and not (is_shared and "@" not in str(cell))
            and stated_unit(text).dimension != "speed"
        ):
            columns += filter(None, [_column(c, text, cell, columns[-1] if columns else None, log)])
    probes, planes = _groups(columns, READINGS), _groups(columns, WEIGHTS)
    if probes is None or planes is None or not _is_special(grid, texts, lines, probes, planes, log):
        return None
    head = HeaderRow(READINGS, top, bottom, {run: "run"} | texts, {run: Header(READINGS.columns["run"])})
    return RunSheet(grid, head, lines, probes, planes)


def _goes_on(grid: Grid, r: int, top: int) -> bool:
    """Whether a line with no plain figure is still a run. After an empty row, it is the header of another table."""
    return bool(cells_of(grid, r - 1, range(WIDEST))) and len(cells_of(grid, r - 1, range(WIDEST))) > 1


def _is_special(
    grid: Grid,
    texts: dict[int, str],
    lines: range,
    probes: dict[str, list[_RunColumn]],
    planes: dict[str, list[_RunColumn]],
    log: Log,
) -> bool:
    """Whether the columns are balancing runs, and are not simply one of the two plain tables."""
    groups = [*probes.values(), *planes.values()]
    has_vectors = any(re.search("[@∠]", str(grid.at(r, group[0].c))) for group in groups for r in lines[:20])
    has_angles = has_vectors or any(column.part == "angle" for group in groups for column in group)
    has_run_label = any(recognise(READINGS, text, log) and _is_run(text, log) for text in texts.values())
    is_about_parts = not probes and any(
        says(text, words.PART_NOUN, words.IDENTITY) for text in texts.values()
    )
    if not groups or is_about_parts or not (has_angles or (probes and has_run_label)):
        return False
    table, key = (READINGS, "probe") if probes else (WEIGHTS, "plane")
    known = {c: header.column.name for c, text in texts.items() if (header := recognise(table, text, log))}
    is_plain = (
        len(groups) == 1 and {"run", key} <= set(known.values()) and all(x.c in known for x in groups[0])
    )
    return not is_plain
