"""A mapping file: the cell addresses of a company's fixed form, given once for all its sheets."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from rotorplan.job.errors import InputError, InputProblem, Place, refuse, suggestion
from rotorplan.job.schema import TABLES, TableSchema
from rotorplan.job.units import squash
from rotorplan.readers.documents import parse_document
from rotorplan.readers.drafts import Draft, Grid, Log, is_blank
from rotorplan.readers.files.workbook_stamp import check_version
from rotorplan.readers.forms.values import put, split_vector
from rotorplan.readers.headers.match import Header, match, table_named
from rotorplan.readers.values.cells import as_text
from rotorplan.readers.values.numbers import decimal_marks

_ADDRESS = re.compile(r"(?:'?(.+?)'?!)?\$?([A-Z]{1,3})\$?([1-9][0-9]{0,6})")
_ANGLE_OF = {"unbalance_gmm": "angle_deg", "mass_g": "angle_deg", "initial_gmm": "initial_deg"}
_ANGLE_OF["amplitude"] = "phase_deg"
_MARKS = {"point": ".", "comma": ",", None: ""}


@dataclass(frozen=True)
class Address:
    """A cell, counted from 0. With no `sheet` it is on the first one."""

    sheet: str
    row: int
    column: int

    def look_up(self, grids: Sequence[Grid]) -> tuple[Any, Place] | None:
        """The value and its place, or None if there is no such sheet."""
        grid = next((g for g in grids if self.sheet in ("", g.sheet) or not g.sheet), None)
        if grid is None:
            return None
        row = grid.rows[self.row] if self.row < len(grid.rows) else ()
        return row[self.column] if self.column < len(row) else None, grid.place(self.row, self.column)


@dataclass(frozen=True)
class FormMap:
    """`expected` are labels that mark the form. Each record's values are addresses or constants."""

    path: Path
    decimal: str
    expected: Mapping[Address, str]
    records: Sequence[tuple[TableSchema, Mapping[str, tuple[Header, Any]]]]

    def misfit(self, grids: Sequence[Grid]) -> InputProblem | None:
        """Why a file is not this form: a row put in above would move every figure."""
        for address, text in self.expected.items():
            raw, place = address.look_up(grids) or (None, Place(grids[0].file if grids else ""))
            if squash(as_text(raw or "")) != squash(text):
                return InputProblem(f"{self.path.name} expects {text!r} here, so it was not used.", place)
        return None

    def read(self, grids: Sequence[Grid], log: Log) -> Iterator[Draft]:
        """A record whose cells are all empty is left out."""
        cells = (part for g in grids for row in g.rows for cell in row for part in split_vector(cell))
        marks = {self.decimal} if self.decimal else decimal_marks(cells)
        for table, columns in self.records:
            draft, filled = Draft(table), []
            for name, (header, source) in sorted(columns.items(), key=_constants_last):
                found = (
                    source.look_up(grids) if isinstance(source, Address) else (source, Place(str(self.path)))
                )
                if found is None:
                    log.problem(
                        Place(grids[0].file), f"it has no sheet {source.sheet!r}, which the mapping names."
                    )
                    continue
                raw, place = found
                filled += [not is_blank(raw)] if isinstance(source, Address) else []
                amount, degrees = split_vector(raw) if _ANGLE_OF.get(name) in table.columns else (raw, None)
                put(draft, name, amount, header.unit, place, log, marks)
                if degrees:
                    put(draft, _ANGLE_OF[name], degrees, "", place, log, marks)
            if draft.values and (table.single or not filled or any(filled)):
                yield draft


def _constants_last(item: tuple[str, tuple[Header, Any]]) -> bool:
    """So that a record's own place is a cell of the form."""
    return not isinstance(item[1][1], Address)


def _address(text: str, sheet: str, place: Place) -> Address:
    found = _ADDRESS.fullmatch(text.strip())
    if found is None:
        raise InputError(InputProblem(f"{text!r} is not a cell. Write it like C5 or Sheet2!C5.", place))
    column = sum((ord(letter) - 64) * 26**k for k, letter in enumerate(reversed(found[2])))
    return Address(found[1] or sheet, int(found[3]) - 1, column - 1)


def _columns(table: TableSchema, entry: Any, sheet: str, place: Place) -> dict[str, tuple[Header, Any]]:
    if not isinstance(entry, dict):
        raise InputError(InputProblem('expected keys with their cells, such as mass_kg = "=C5".', place))
    columns = {}
    for key, source in entry.items():
        at = replace(place, cell=f"{place.cell}, key {key}")
        if (header := match(table, key)) is None:
            raise InputError(
                InputProblem(f"{table.name} has no {key!r}. {suggestion(key, table.columns)}", at)
            )
        is_cell = isinstance(source, str) and source.startswith("=")
        # A plane may well be called P1, and a grade G1.
        may_look_so = is_cell or header.column.prefix or (header.column.kind == "text" and not table.single)
        if not may_look_so and _ADDRESS.fullmatch(str(source)):
            raise InputError(InputProblem(f'a cell is written with an equals sign: "={source}".', at))
        columns[header.column.name] = (header, _address(source[1:], sheet, at) if is_cell else source)
    return columns


def read_map(path: Path) -> FormMap:
    content, place = dict(parse_document(path, Log())), Place(str(path))
    check_version(content.pop("format_version", 1), place)
    sheet, decimal = str(content.pop("sheet", "")), content.pop("decimal", None)
    if decimal not in list(_MARKS):
        raise InputError(InputProblem(f"found decimal = {decimal!r}. Write point or comma.", place))
    labels = content.pop("expect", None)
    if not labels or not isinstance(labels, dict):
        message = 'a mapping needs labels that mark its form. Add [expect] with lines like A5 = "Rotor mass".'
        raise InputError(InputProblem(message, place))
    refuse(
        InputProblem(f"there is no table {name!r}. {suggestion(name, TABLES)}", place)
        for name in content
        if table_named(name) is None
    )
    records = [
        (table, _columns(table, entry, sheet, replace(place, cell=name)))
        for name, body in content.items()
        if (table := table_named(name))
        for entry in (body if isinstance(body, list) else [body])
    ]
    expected = {_address(cell, sheet, place): str(text) for cell, text in labels.items()}
    return FormMap(path, _MARKS[decimal], expected, records)
