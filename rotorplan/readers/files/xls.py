"""Excel 97 workbooks. calamine gives the values; the records are walked for what it leaves out."""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from rotorplan.job import size_limits
from rotorplan.readers.drafts import Span, cell_name
from rotorplan.readers.files.number_formats import BUILT_IN, as_shown
from rotorplan.readers.files.sheet_cells import BookError, SheetCells, add_sheet, too_large

SIGNATURE = bytes.fromhex("d0cf11e0a1b11ae1")
_LAST_SECTOR = 0xFFFFFFFA
_BOF, _EOF, _PASSWORD, _SHEET, _FORMAT, _STYLE = 0x809, 0x0A, 0x2F, 0x85, 0x41E, 0xE0
_ROW, _COLUMNS, _FORMULA, _BOOL_OR_ERROR, _NUMBERS = 0x208, 0x7D, 0x06, 0x205, 0xBD
_CELLS = (0x203, 0x27E, 0xFD, 0x204, _FORMULA, _BOOL_OR_ERROR)
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_LOCKED = "it has a password. Save a copy with none."


@dataclass
class _Marks:
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    formats: dict[tuple[int, int], str] = field(default_factory=dict)
    corner: tuple[int, int] = (0, 0)


def read_xls(content: bytes) -> list[SheetCells]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    marked = _survey(_stream(content))
    # calamine lays out every cell up to the farthest one of each sheet.
    if sum((m.corner[0] + 1) * (m.corner[1] + 1) for m in marked) > size_limits.CELLS:
        far = cell_name(*max((m.corner for m in marked), key=lambda corner: corner[0] * corner[1]))
        raise BookError(f"its cells reach as far as {far}. Delete any stray ones, or save it as xlsx.")
    sheets: list[SheetCells] = []
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        read = [(entry, book.get_sheet_by_name(entry.name)) for entry in book.sheets_metadata]
        values = [cells.to_python(skip_empty_area=False) for _, cells in read]
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine is no Exception.
        raise ValueError(str(error)) from None
    for (entry, cells), rows, marks in zip(read, values, marked, strict=True):
        sheet = add_sheet(sheets, entry.name, entry.visible != SheetVisibleEnum.Visible)
        sheet.hidden_rows, sheet.hidden_columns = marks.hidden_rows, marks.hidden_columns
        sheet.merged = [Span(*first, *last) for first, last in cells.merged_cell_ranges or ()]
        for r, row in enumerate(rows):
            for c, value in enumerate(row):
                sheet.put(r, c, _as_shown(value, marks.formats.get((r, c), "")))
        for spot, message in marks.errors.items():
            sheet.put(*spot, message)
    return sheets


def _as_shown(value: Any, code: str) -> Any:
    return as_shown(float(value), code) if type(value) in (int, float) else value


def _stream(content: bytes) -> bytes:
    """The workbook's records, out of the compound file that holds them in chains of sectors."""
    size = 1 << min(struct.unpack_from("<H", content, 30)[0], 12)
    directory, _, cutoff, small_table, _, more = struct.unpack_from("<6I", content, 48)

    def numbers(data: bytes) -> tuple[int, ...]:
        return struct.unpack(f"<{len(data) // 4}I", data)

    def chain(start: int, table: tuple[int, ...], data: bytes = content[size:], step: int = size) -> bytes:
        pieces = []
        while start < _LAST_SECTOR:
            pieces.append(data[start * step : (start + 1) * step])
            if len(pieces) * step > len(content):
                raise ValueError("its sectors form a loop")
            start = table[start]
        return b"".join(pieces)

    listed = list(numbers(content[76:512]))
    while more < _LAST_SECTOR and len(listed) * size < len(content):
        *others, more = numbers(content[(more + 1) * size : (more + 2) * size])
        listed += others
    table = numbers(b"".join(content[(k + 1) * size : (k + 2) * size] for k in listed))
    entries = chain(directory, table)
    streams = {
        entries[k : k + 64].decode("utf-16-le", "replace").partition("\0")[0].lower(): k + 116
        for k in range(0, len(entries), 128)
    }
    if "encryptedpackage" in streams:
        raise BookError(_LOCKED)
    start, length = struct.unpack_from("<2I", entries, streams.get("workbook") or streams["book"])
    if length >= cutoff:
        return chain(start, table)[:length]
    small = chain(struct.unpack_from("<I", entries, 116)[0], table)
    return chain(start, numbers(chain(small_table, table)), small, 64)[:length]


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The records of one part, without those of the charts inside it."""
    depth = 0
    while True:
        kind, length = struct.unpack_from("<2H", stream, at)
        depth += (kind == _BOF) - (kind == _EOF)
        if depth < 1:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + length]
        at += 4 + length


def _survey(stream: bytes) -> list[_Marks]:
    codes, styles, starts = dict(BUILT_IN), [], []
    for kind, data in _records(stream, 0):
        if kind == _PASSWORD:
            raise BookError(_LOCKED)
        if kind == _SHEET:
            starts.append(struct.unpack_from("<I", data)[0])
        elif kind == _FORMAT and len(data) > 5 and data[4] < 2:
            code = data[5:].decode("utf-16-le" if data[4] else "latin-1", "replace")
            codes[struct.unpack_from("<H", data)[0]] = "" if code.lower() == "general" else code
        elif kind == _STYLE:
            styles.append(struct.unpack_from("<H", data, 2)[0])
    if len(starts) > size_limits.SHEETS:
        raise too_large(f"{size_limits.SHEETS} sheets")
    return [_marks(_records(stream, start), [codes.get(style, "") for style in styles]) for start in starts]


def _marks(records: Iterator[tuple[int, bytes]], formats: list[str]) -> _Marks:
    marks = _Marks()
    for kind, data in records:
        if kind == _ROW and data[12] & 0x20:
            r = struct.unpack_from("<H", data)[0]
            marks.hidden_rows.append(range(r, r + 1))
        elif kind == _COLUMNS and data[8] & 1:
            first, last = struct.unpack_from("<2H", data)
            marks.hidden_columns.append(range(first, last + 1))
        elif kind in _CELLS or kind == _NUMBERS:
            r, first = struct.unpack_from("<2H", data)
            for k in range((len(data) - 6) // 6 if kind == _NUMBERS else 1):
                marks.corner = max(marks.corner[0], r), max(marks.corner[1], first + k)
                if code := formats[struct.unpack_from("<H", data, 4 + 6 * k)[0]]:
                    marks.formats[r, first + k] = code
            if kind == _BOOL_OR_ERROR and data[7]:
                marks.errors[r, first] = _ERRORS.get(data[6], "#N/A")
            elif kind == _FORMULA and data[6] == 2 and data[12:14] == b"\xff\xff":
                marks.errors[r, first] = _ERRORS.get(data[8], "#N/A")
    return marks
