"""Excel 97 workbooks. calamine gives the values; the records are walked for what it leaves out."""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from rotorplan.job import size_limits
from rotorplan.readers.drafts import Span, cell_name
from rotorplan.readers.files.cell_marks import PLAIN, Style, read_runs
from rotorplan.readers.files.number_formats import as_shown
from rotorplan.readers.files.sheet_cells import BookError, SheetCells, add_sheet, too_large
from rotorplan.readers.files.xls_formulas import formula_text
from rotorplan.readers.files.xls_styles import CONTINUE, XlsStyles

SIGNATURE = bytes.fromhex("d0cf11e0a1b11ae1")
_LAST_SECTOR = 0xFFFFFFFA
_BOF, _EOF, _PASSWORD, _SHEET = 0x809, 0x0A, 0x2F, 0x85
_ROW, _COLUMNS, _FORMULA, _BOOL_OR_ERROR, _NUMBERS = 0x208, 0x7D, 0x06, 0x205, 0xBD
_NUMBER, _SHORT_NUMBER, _SHARED_STRING, _SHARED_FORMULA = 0x203, 0x27E, 0xFD, 0x4BC
_OBJECT, _OBJECT_TEXT, _NOTE = 0x5D, 0x1B6, 0x1C
_CELLS = (_NUMBER, _SHORT_NUMBER, _SHARED_STRING, 0x204, _FORMULA, _BOOL_OR_ERROR)
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_LOCKED = "it has a password. Save a copy with none."


@dataclass
class _Marks:
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    styles: dict[tuple[int, int], Style] = field(default_factory=dict)
    numbers: dict[tuple[int, int], float] = field(default_factory=dict)
    """The numbers that have a format, as they are stored. calamine makes dates of some by rules of its own."""
    font_changes: dict[tuple[int, int], list[tuple[int, int]]] = field(default_factory=dict)
    formulas: dict[tuple[int, int], bytes] = field(default_factory=dict)
    shared_formulas: dict[bytes, bytes] = field(default_factory=dict)
    comments: dict[tuple[int, int], str] = field(default_factory=dict)
    corner: tuple[int, int] = (0, 0)


def read_xls(content: bytes) -> list[SheetCells]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    styles, marked = _survey(_stream(content))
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
        _fill(sheet, rows, marks, styles)
    return sheets


def _fill(sheet: SheetCells, rows: list[list[Any]], marks: _Marks, styles: XlsStyles) -> None:
    for r, row in enumerate(rows):
        for c, stored in enumerate(row):
            value, style = stored, marks.styles.get((r, c), PLAIN)
            if (r, c) in marks.numbers:
                value = as_shown(marks.numbers[r, c], style.number_format, styles.from_1904)
            elif type(stored) is int:
                value = float(stored)
            elif (r, c) in marks.font_changes:
                value, style = read_runs(styles.runs(str(stored), marks.font_changes[r, c]), style)
            sheet.put(r, c, value, style)
    for spot, message in marks.errors.items():
        sheet.put(*spot, message, marks.styles.get(spot, PLAIN))
    for spot, tokens in marks.formulas.items():
        sheet.put_formula(*spot, formula_text(marks.shared_formulas.get(tokens, tokens), *spot))
    for spot, text in marks.comments.items():
        sheet.put_comment(*spot, text)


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


def _survey(stream: bytes) -> tuple[XlsStyles, list[_Marks]]:
    records = list(_records(stream, 0))
    if any(kind == _PASSWORD for kind, _ in records):
        raise BookError(_LOCKED)
    starts = [struct.unpack_from("<I", data)[0] for kind, data in records if kind == _SHEET]
    if len(starts) > size_limits.SHEETS:
        raise too_large(f"{size_limits.SHEETS} sheets")
    styles = XlsStyles(records)
    return styles, [_marks(_records(stream, start), styles) for start in starts]


def _marks(records: Iterator[tuple[int, bytes]], styles: XlsStyles) -> _Marks:
    marks = _Marks()
    texts: dict[bytes, str] = {}
    drawn, characters_due = b"", 0
    for kind, data in records:
        if kind in _CELLS or kind == _NUMBERS:
            _mark_cells(marks, kind, data, styles)
        elif kind == _ROW and data[12] & 0x20:
            r = struct.unpack_from("<H", data)[0]
            marks.hidden_rows.append(range(r, r + 1))
        elif kind == _COLUMNS and data[8] & 1:
            first, last = struct.unpack_from("<2H", data)
            marks.hidden_columns.append(range(first, last + 1))
        elif kind == _SHARED_FORMULA and marks.formulas:  # It follows the first cell that refers to it.
            marks.shared_formulas[next(reversed(marks.formulas.values()))] = _tokens(data, 8)
        elif kind == _OBJECT:
            drawn, characters_due = data[6:8], 0
        elif kind == _OBJECT_TEXT:
            characters_due = int.from_bytes(data[10:12], "little")
        elif kind == CONTINUE and characters_due > 0 and data:
            text = data[1:].decode("utf-16-le" if data[0] & 1 else "latin-1", "replace")
            texts[drawn] = texts.get(drawn, "") + text
            characters_due -= len(text)
        elif kind == _NOTE and data[6:8] in texts:
            marks.comments[struct.unpack_from("<2H", data)] = texts[data[6:8]]
    return marks


def _tokens(data: bytes, at: int) -> bytes:
    return data[at + 2 : at + 2 + int.from_bytes(data[at : at + 2], "little")]


def _mark_cells(marks: _Marks, kind: int, data: bytes, styles: XlsStyles) -> None:
    r, first = struct.unpack_from("<2H", data)
    has_no_number = kind == _FORMULA and data[12:14] == b"\xff\xff"
    for k in range((len(data) - 6) // 6 if kind == _NUMBERS else 1):
        marks.corner = max(marks.corner[0], r), max(marks.corner[1], first + k)
        style = styles.by_number[struct.unpack_from("<H", data, 4 + 6 * k)[0]]
        if style == PLAIN:
            continue
        marks.styles[r, first + k] = style
        if style.number_format and kind in (_SHORT_NUMBER, _NUMBERS):
            marks.numbers[r, first + k] = _short_number(struct.unpack_from("<i", data, 6 + 6 * k)[0])
        elif style.number_format and kind in (_NUMBER, _FORMULA) and not has_no_number:
            marks.numbers[r, first] = struct.unpack_from("<d", data, 6)[0]
    if kind == _SHARED_STRING:
        if changes := styles.font_changes.get(struct.unpack_from("<I", data, 6)[0]):
            marks.font_changes[r, first] = changes
    elif kind == _BOOL_OR_ERROR and data[7]:
        marks.errors[r, first] = _ERRORS.get(data[6], "#N/A")
    elif kind == _FORMULA:
        marks.formulas[r, first] = _tokens(data, 20)
        if has_no_number and data[6] == 2:
            marks.errors[r, first] = _ERRORS.get(data[8], "#N/A")


def _short_number(bits: int) -> float:
    """An RK number: 30 bits of an integer or of a double, and a flag that divides it by 100."""
    number = bits >> 2 if bits & 2 else struct.unpack("<d", struct.pack("<2i", 0, bits & ~3))[0]
    return number / 100 if bits & 1 else float(number)
