"""The cell styles and rich texts of an xls workbook, from the records at its start ([MS-XLS])."""

import struct
from collections.abc import Sequence

from rotorplan.readers.files.cell_marks import RED_PALETTE, Style, TextRun, is_red
from rotorplan.readers.files.number_formats import BUILT_IN

CONTINUE = 0x3C
_FONT, _FORMAT, _STYLE, _PALETTE, _STRINGS, _FROM_1904 = 0x31, 0x41E, 0xE0, 0x92, 0xFC, 0x22
_FIRST_COLOUR = 8
_UNUSED_FONT = 4


class XlsStyles:
    def __init__(self, records: Sequence[tuple[int, bytes]]) -> None:
        self.from_1904 = False
        self._codes, self._palette = dict(BUILT_IN), dict(RED_PALETTE)
        self._fonts: list[bytes] = []
        strings: list[bytes] = []
        entries, continued = [], 0
        for kind, data in records:
            continued = continued if kind == CONTINUE else kind
            if continued == _STRINGS:
                strings.append(data)
            elif kind == _FONT:
                self._fonts += [data] * (2 if len(self._fonts) == _UNUSED_FONT else 1)
            elif kind == _FORMAT and len(data) > 5 and data[4] < 2:
                code = data[5:].decode("utf-16-le" if data[4] else "latin-1", "replace")
                self._codes[struct.unpack_from("<H", data)[0]] = "" if code.lower() == "general" else code
            elif kind == _STYLE:
                entries.append(data)
            elif kind == _PALETTE:
                colours = (data[at : at + 3].hex() for at in range(2, len(data), 4))
                self._palette |= dict(enumerate(colours, _FIRST_COLOUR))
            elif kind == _FROM_1904:
                self.from_1904 = data[0] == 1
        self.by_number = [self._style(entry) for entry in entries]
        self.font_changes = _font_changes(strings) if strings else {}
        """For each shared string with several fonts: where each font begins, and its number."""

    def _font(self, number: int, text: str = "") -> TextRun:
        if number >= len(self._fonts):
            return TextRun(text)
        flags, colour = struct.unpack_from("<2H", self._fonts[number], 2)
        return TextRun(text, bool(flags & 8), is_red(self._palette.get(colour, ""), is_fill=False))

    def _style(self, entry: bytes) -> Style:
        font_number, format_number = struct.unpack_from("<2H", entry)
        font = self._font(font_number)
        has_pattern = len(entry) >= 20 and entry[17] >> 2 != 0  # Excel 95 has a shorter record.
        red_fill = has_pattern and is_red(self._palette.get(entry[18] & 0x7F, ""), is_fill=True)
        return Style(self._codes.get(format_number, ""), bool(font.struck), bool(font.red), red_fill)

    def runs(self, text: str, changes: Sequence[tuple[int, int]]) -> list[TextRun]:
        stops = [start for start, _ in changes[1:]] + [len(text)]
        rest = (
            self._font(font, text[start:stop]) for (start, font), stop in zip(changes, stops, strict=True)
        )
        return [TextRun(text[: changes[0][0]]), *rest]


def _font_changes(records: Sequence[bytes]) -> dict[int, list[tuple[int, int]]]:
    """Walk the shared strings. Characters that run on into the next record start with new flags there."""
    data = b"".join(records)
    lengths = iter(map(len, records))
    at, record_end, number = 8, next(lengths), 0
    found: dict[int, list[tuple[int, int]]] = {}
    while at + 3 <= len(data):
        while record_end <= at:
            record_end += next(lengths)
        characters, flags = struct.unpack_from("<HB", data, at)
        has_runs, has_phonetics = bool(flags & 8), bool(flags & 4)
        runs = int.from_bytes(data[at + 3 : at + 3 + 2 * has_runs], "little")
        at += 3 + 2 * has_runs
        phonetic_bytes = int.from_bytes(data[at : at + 4 * has_phonetics], "little")
        at += 4 * has_phonetics
        width = 1 + (flags & 1)
        while at + characters * width > record_end:
            if record_end >= len(data):
                return found
            characters -= (record_end - at) // width
            at, width = record_end + 1, 1 + (data[record_end] & 1)
            record_end += next(lengths)
        at += characters * width
        if runs and at + 4 * runs <= len(data):
            found[number] = list(struct.iter_unpack("<2H", data[at : at + 4 * runs]))
        at, number = at + 4 * runs + phonetic_bytes, number + 1
    return found
