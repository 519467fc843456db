"""The shaft and disc sheets that ROSS reads: a line of keywords, with units above it and figures below it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from rotorplan.job.units import factors, squash
from rotorplan.readers.drafts import Draft, Grid, Log, is_blank
from rotorplan.readers.machines.elements import BeamElement, disc_drafts, position_mm, refused, shaft_drafts
from rotorplan.readers.values.numbers import number_in

HEADER_WITHIN = 200
_ELEMENTS = ("elemnum", "length", "odleft", "idleft", "odright", "idright", "matnum")
_MATERIALS = ("matno", "rhoa", "ea", "ga")
_DISCS = ("addstn", "addwt", "addip", "addit")
_LOADS = {
    "axial": "an axial force",
    "axfac": "an axial force",
    "torque": "a torque",
    "etah": "internal damping",
    "etav": "internal damping",
}


@dataclass(frozen=True)
class _KeywordTable:
    grid: Grid
    top: int
    columns: Mapping[str, int]
    rows: Sequence[int]

    def number(self, row: int, keyword: str, unit: str = "") -> float:
        """A cell, converted to `unit` from the unit that stands above its keyword."""
        column = self.columns[keyword]
        value = number_in(self.grid.at(row, column))
        if value is None:
            raise refused(self.grid.place(row, column), f"{keyword} is not a number. Fill it in.")
        if not unit:
            return value
        factor = factors(unit).get(squash(str(self.grid.at(self.top - 1, column))))
        if factor is None:
            message = f"{keyword} has no known unit. Write its unit, such as {unit}, in the cell above it."
            raise refused(self.grid.place(self.top, column), message)
        return value * factor


def has_shaft_sheet(grids: Sequence[Grid]) -> bool:
    return any(_table(grid, _ELEMENTS) for grid in grids)


def read_shaft_sheets(grids: Sequence[Grid], log: Log) -> tuple[list[Draft], list[Grid]]:
    """The shaft with its sleeves and discs, and the sheets that hold none of these."""
    shafts, materials, discs = (
        [table for grid in grids if (table := _table(grid, keywords))]
        for keywords in (_ELEMENTS, _MATERIALS, _DISCS)
    )
    if len(shafts) > 1 or len(materials) != 1:
        message = (
            "the workbook needs one list of elements, and one of materials under matno, rhoa, ea and ga."
        )
        raise refused(shafts[-1].grid.place(), message)
    for table in (*shafts, *materials):
        _refuse_loads(table)
    drafts, nodes_mm = shaft_drafts(list(_beams(shafts[0], materials[0], log)), log)
    lines = [(table, row) for table in discs for row in table.rows]
    for number, (table, row) in enumerate(lines, 1):
        place = table.grid.place(row, table.columns["addstn"])
        z_mm = position_mm(nodes_mm, int(table.number(row, "addstn")), place)
        units = zip(_DISCS[1:], ("kg", "kg_m2", "kg_m2"), strict=True)
        inertias = [table.number(row, keyword, unit) for keyword, unit in units]
        drafts += disc_drafts(f"disc {number}", z_mm, inertias, place, log)
    tables = [*shafts, *materials, *discs]
    for grid in grids:
        if own := [table for table in tables if table.grid is grid]:
            log.accounts.append((grid, []))
            for table in own:
                log.account(grid, [table.top - 1, table.top, *table.rows], sorted(table.columns.values()))
    log.note(shafts[0].grid.place(), "it was read as a ROSS shaft sheet, with z = 0 at its first station.")
    return drafts, [grid for grid in grids if all(table.grid is not grid for table in tables)]


def _table(grid: Grid, keywords: Sequence[str]) -> _KeywordTable | None:
    """The lines below the keywords, down to the next text in the first keyword's column."""
    for top, cells in enumerate(grid.rows[:HEADER_WITHIN]):
        columns = {squash(cell): c for c, cell in enumerate(cells) if isinstance(cell, str) and cell}
        if all(keyword in columns for keyword in keywords):
            rows, own = [], [columns[keyword] for keyword in keywords]
            for row in range(top + 1, len(grid.rows)):
                if any(number_in(grid.at(row, column)) is not None for column in own):
                    rows.append(row)
                elif keywords is _MATERIALS:  # The list of elements follows in the same columns.
                    break
            return _KeywordTable(grid, top, columns, rows) if rows else None
    return None


def _refuse_loads(table: _KeywordTable) -> None:
    for keyword in _LOADS.keys() & table.columns.keys():
        for row in table.rows:
            if number_in(table.grid.at(row, table.columns[keyword])):
                place = table.grid.place(row, table.columns[keyword])
                raise refused(place, f"rotorplan does not model {_LOADS[keyword]} ({keyword}). Set it to 0.")


def _beams(shaft: _KeywordTable, materials: _KeywordTable, log: Log) -> Iterator[BeamElement]:
    by_number = {
        materials.number(row, "matno"): (
            1e9 * materials.number(row, "ea", "gpa"),
            1e9 * materials.number(row, "ga", "gpa"),
            materials.number(row, "rhoa", "kg_m3"),
        )
        for row in materials.rows
    }

    def stated(row: int, keyword: str) -> float | None:
        is_given = keyword in shaft.columns and not is_blank(shaft.grid.at(row, shaft.columns[keyword]))
        return shaft.number(row, keyword) if is_given else None

    for row in shaft.rows:
        place, material = shaft.grid.place(row, shaft.columns["elemnum"]), shaft.number(row, "matnum")
        if stated(row, "linenum") != stated(shaft.rows[0], "linenum"):
            raise refused(place, "rotorplan does not model a second shaft. Keep one in the sheet.")
        if stated(row, "selmnum") not in (None, 1):
            raise refused(place, "rotorplan does not read sub-elements. Give each its own element number.")
        if material not in by_number:
            raise refused(place, f"material {material:g} is not in the list of materials. Add it.")
        if stated(row, "shear") == 0:
            log.warn(
                shaft.grid.place(), "shear is switched off in the sheet, and rotorplan always includes it."
            )
        length, od_left, id_left, od_right, id_right = (shaft.number(row, key, "m") for key in _ELEMENTS[1:6])
        node = int(shaft.number(row, "elemnum"))
        yield BeamElement(place, node, length, (od_left, od_right), (id_left, id_right), *by_number[material])
