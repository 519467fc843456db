"""The styles of an OpenDocument spreadsheet. A number style is turned into the format code that Excel has."""

from dataclasses import dataclass, field

from rotorplan.readers.files.cell_marks import PLAIN, Style, TextRun, is_red
from rotorplan.readers.files.zip_xml import Attributes

_NUMBER_STYLES = ("number-style", "currency-style")
_DEEPEST_PARENT = 20


@dataclass
class _NumberStyle:
    code: str = ""
    cases: list[tuple[str, str]] = field(default_factory=list)
    """Each condition with the name of the style that it selects."""


class OdsStyles:
    """Follows the elements that define styles, in `styles.xml` and at the top of the content."""

    def __init__(self) -> None:
        self._properties: dict[str, Attributes] = {}
        self._numbers: dict[str, _NumberStyle] = {}
        self._resolved: dict[str, Style] = {"": PLAIN}
        self._open: Attributes | None = None
        self._number: _NumberStyle | None = None

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "style":
            self._open = dict(attributes)
            if attributes.get("style:family") in ("table", "table-cell", "text"):
                self._properties[attributes.get("style:name", "")] = self._open
        elif tag in _NUMBER_STYLES:
            self._number = self._numbers[attributes.get("style:name", "")] = _NumberStyle()
        elif self._open is not None and tag.endswith("-properties"):
            self._open.update(attributes)
        elif self._number and tag in ("number", "scientific-number", "fraction"):
            self._number.code += _digits(attributes)
        elif self._number and tag == "map":
            condition = attributes.get("style:condition", "").removeprefix("value()").replace("!=", "<>")
            self._number.cases.append((condition, attributes.get("style:apply-style-name", "")))

    def end(self, tag: str, text: str) -> None:
        if tag == "style":
            self._open = None
        elif tag in _NUMBER_STYLES:
            self._number = None
        elif self._number and tag in ("text", "currency-symbol"):
            self._number.code += '"' + text.replace('"', '"\\""') + '"'

    def _inherited(self, name: str) -> Attributes:
        found: Attributes = {}
        for _ in range(_DEEPEST_PARENT):
            own = self._properties.get(name, {})
            found = own | found
            name = own.get("style:parent-style-name", "")
        return found

    def hides_sheet(self, name: str) -> bool:
        return self._inherited(name).get("table:display") == "false"

    def run(self, name: str, outer: TextRun) -> TextRun:
        """The marks of a text style, within a text that has the marks of `outer`."""
        found = self._inherited(name)
        line = found.get("style:text-line-through-style", found.get("style:text-line-through-type"))
        colour = found.get("fo:color")
        struck = outer.struck if line is None else line != "none"
        return TextRun("", struck, outer.red if colour is None else is_red(colour, is_fill=False))

    def of_cell(self, name: str) -> Style:
        if name not in self._resolved:
            found, marks = self._inherited(name), self.run(name, TextRun(""))
            self._resolved[name] = Style(
                self._code(found.get("style:data-style-name", "")),
                struck=bool(marks.struck),
                red_text=bool(marks.red),
                red_fill=is_red(found.get("fo:background-color", ""), is_fill=True),
            )
        return self._resolved[name]

    def _code(self, name: str) -> str:
        if name not in self._numbers:
            return ""
        style = self._numbers[name]
        cases = [f"[{when}]{self._numbers[case].code}" for when, case in style.cases if case in self._numbers]
        return ";".join([*cases, style.code])


def _digits(attributes: Attributes) -> str:
    whole = "0" * min(int(attributes.get("number:min-integer-digits", 1)), 30) or "#"
    has_decimals = attributes.get("number:decimal-places") != "0"
    commas = attributes.get("number:display-factor", "1").partition(".")[0].count("000")
    return whole + (".0" if has_decimals else "") + "," * commas
