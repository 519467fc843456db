"""The cell styles of an xlsx workbook: number format, strike-through and red colours."""

from dataclasses import dataclass, field

from rotorplan.readers.files.cell_marks import RED_PALETTE, Style, is_red
from rotorplan.readers.files.number_formats import BUILT_IN
from rotorplan.readers.files.zip_xml import Attributes, Package

_THEME_ORDER = ("lt1", "dk1", "lt2", "dk2", *(f"accent{k}" for k in range(1, 7)), "hlink", "folHlink")
_SECTIONS = ("numFmts", "fonts", "fills", "borders", "cellStyleXfs", "cellXfs", "dxfs", "colors", "extLst")


def is_on(attributes: Attributes) -> bool:
    """An element such as `<strike/>` is true unless it says otherwise."""
    return attributes.get("val") not in ("0", "false")


@dataclass
class _Paint:
    """A font or a fill."""

    colour: Attributes = field(default_factory=dict)
    is_on: bool = False
    """A font is struck through, or a fill has a pattern."""


class XlsxStyles:
    def __init__(self, package: Package, styles_part: str, theme_part: str) -> None:
        self._package, self._theme_part = package, theme_part
        self._theme: dict[str, str] = {}
        self._codes = dict(BUILT_IN)
        self._fonts: list[_Paint] = []
        self._fills: list[_Paint] = []
        self._palette: list[str] = []
        self._entries: list[Attributes] = []
        self._section = ""
        if styles_part.lower() in package.parts:
            package.walk(styles_part, self._start)
        self._read_theme()
        self.by_number = {str(k): self._style(entry) for k, entry in enumerate(self._entries)}

    def _start(self, tag: str, attributes: Attributes) -> None:
        match self._section, tag:
            case _ if tag in _SECTIONS:
                self._section = tag
            case "numFmts", "numFmt":
                self._codes[int(attributes["numFmtId"]) % 2**16] = attributes.get("formatCode", "")
            case "fonts", "font":
                self._fonts.append(_Paint())
            case "fonts", "strike":
                self._fonts[-1].is_on = is_on(attributes)
            case "fonts", "color":
                self._fonts[-1].colour = attributes
            case "fills", "fill":
                self._fills.append(_Paint())
            case "fills", "patternFill":
                self._fills[-1].is_on = attributes.get("patternType", "none") != "none"
            case "fills", "fgColor":
                self._fills[-1].colour = attributes
            case "cellXfs", "xf":
                self._entries.append(attributes)
            case "colors", "rgbColor":
                self._palette.append(attributes.get("rgb", ""))

    def _read_theme(self) -> None:
        name = ""

        def start(tag: str, attributes: Attributes) -> None:
            nonlocal name
            if name and tag in ("srgbClr", "sysClr"):
                self._theme.setdefault(name, attributes.get("lastClr", attributes.get("val", "")))
            name = tag if tag in _THEME_ORDER else ""

        if self._theme_part.lower() in self._package.parts:
            self._package.walk(self._theme_part, start)

    def _style(self, entry: Attributes) -> Style:
        font, fill = _numbered(self._fonts, entry, "fontId"), _numbered(self._fills, entry, "fillId")
        code = self._codes.get(int(entry.get("numFmtId") or 0), "")
        return Style(
            "" if code.lower() == "general" else code,
            struck=font.is_on,
            red_text=self.is_red(font.colour, is_fill=False),
            red_fill=fill.is_on and self.is_red(fill.colour, is_fill=True),
        )

    def is_red(self, colour: Attributes, *, is_fill: bool) -> bool:
        rgb = colour.get("rgb", "")
        if colour.get("theme", "").isdecimal() and int(colour["theme"]) < len(_THEME_ORDER):
            rgb = self._theme.get(_THEME_ORDER[int(colour["theme"])], rgb)
        elif colour.get("indexed", "").isdecimal():
            index = int(colour["indexed"])
            rgb = self._palette[index] if index < len(self._palette) else RED_PALETTE.get(index, rgb)
        return is_red(rgb, is_fill=is_fill, tint=float(colour.get("tint") or 0))


def _numbered(paints: list[_Paint], entry: Attributes, key: str) -> _Paint:
    number = entry.get(key, "0")
    return paints[int(number)] if number.isdecimal() and int(number) < len(paints) else _Paint()
