"""Colours, comments and texts in the cells of an existing xlsx file."""

import re
from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.utils.cell import coordinate_to_tuple, get_column_letter

from rotorplan.readers.forms.sources import OWN_COMMENT
from rotorplan.reports.audit.xlsx_package import MAIN, RELATIONS, XlsxPackage, child, children

_SPACE = "{http://www.w3.org/XML/1998/namespace}space"
_AFTER_LEGACY_DRAWING = (
    *("legacyDrawingHF", "drawingHF", "picture", "oleObjects", "controls", "webPublishItems", "tableParts"),
    *("extLst", "AlternateContent"),
)
_PLAIN_STYLES = (
    f'<styleSheet xmlns="{MAIN}"><fonts><font/></fonts><fills><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills><borders><border/></borders>'
    '<cellXfs><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellXfs></styleSheet>'
)
_DRAWING = (
    '<xml xmlns:v="urn:schemas-microsoft-com:vml" xmlns:o="urn:schemas-microsoft-com:office:office" '
    'xmlns:x="urn:schemas-microsoft-com:office:excel"><v:shapetype id="_x0000_t202" coordsize="21600,21600" '
    'o:spt="202" path="m,l,21600r21600,l21600,xe"><v:path o:connecttype="rect"/></v:shapetype></xml>'
)
_NOTE = (
    '<v:shape xmlns:v="urn:schemas-microsoft-com:vml" xmlns:x="urn:schemas-microsoft-com:office:excel" '
    'id="audit_{row}_{column}" type="#_x0000_t202" fillcolor="#ffffe1" '
    'style="position:absolute;width:320pt;height:{height}pt;visibility:hidden"><v:textbox/>'
    '<x:ClientData ObjectType="Note"><x:MoveWithCells/><x:SizeWithCells/><x:AutoFill>False</x:AutoFill>'
    "<x:Row>{row}</x:Row><x:Column>{column}</x:Column></x:ClientData></v:shape>"
)


class MarkStyles:
    """Cell formats that are added to those of a workbook."""

    def __init__(self, package: XlsxPackage) -> None:
        name = next(package.related(package.workbook, "styles"), None)
        self._root = package.xml(
            name or package.add_part(package.workbook, "styles", "xl/styles{}.xml", _PLAIN_STYLES)[0]
        )
        self._made: dict[tuple[object, ...], int] = {}

    def _append(self, group: str, tag: str) -> tuple[Any, int]:
        holder = children(self._root, group)[0]
        holder.set("count", str(len(holder) + 1))
        return child(holder, tag), len(holder) - 1

    def like(self, base: int, colour: str = "", is_bold: bool = False, is_wrapped: bool = False) -> int:
        """The number of a format that is the format `base` with these changes."""
        key = (base, colour, is_bold, is_wrapped)
        if key not in self._made:
            original = deepcopy(children(self._root, "cellXfs/xf")[base])
            style, self._made[key] = self._append("cellXfs", "xf")
            style.attrib.update(original.attrib)
            if is_wrapped:
                child(style, "alignment", wrapText=1, vertical="top")
                style.set("applyAlignment", "1")
            else:
                style.extend(original)
            if colour:
                fill, number = self._append("fills", "fill")
                child(child(fill, "patternFill", patternType="solid"), "fgColor", rgb=f"FF{colour}")
                style.attrib.update({"fillId": str(number), "applyFill": "1"})
            if is_bold:
                font, number = self._append("fonts", "font")
                for tag, value in (("b", 1), ("sz", 11), ("name", "Calibri")):
                    child(font, tag, val=value)
                style.attrib.update({"fontId": str(number), "applyFont": "1"})
        return self._made[key]


def cell_at(sheet: Any, row: int, column: int) -> Any:
    """The element of a cell, counted from 1. It is made if the sheet does not have it."""
    line = _numbered(children(sheet, "sheetData")[0], "row", row, str(row))
    return _numbered(line, "c", column, f"{get_column_letter(column)}{row}")


def _numbered(parent: Any, tag: str, wanted: int, address: str) -> Any:
    """A row or a cell. One with no address follows the one before it."""
    number = 0
    for position, element in enumerate(parent):
        own = element.get("r", "")
        number = int(own) if own.isdigit() else coordinate_to_tuple(own)[1] if own else number + 1
        if number == wanted:
            return element
        if number > wanted:
            return child(parent, tag, position, r=address)
    return child(parent, tag, r=address)


def write_text(cell: Any, text: str) -> None:
    """Put a text into a cell. It is never taken as a formula."""
    cell[:] = []
    cell.set("t", "inlineStr")
    _add_text(child(cell, "is"), text)


def _add_text(parent: Any, text: str) -> None:
    element = child(parent, "t")
    element.text = ILLEGAL_CHARACTERS_RE.sub(" ", text)
    element.set(_SPACE, "preserve")


def add_comments(package: XlsxPackage, part: str, texts: Mapping[str, str]) -> None:
    """Add a comment to each of these cells of a sheet. A comment that is there already keeps its text."""
    empty = f'<comments xmlns="{MAIN}"><authors/><commentList/></comments>'
    name = (
        next(package.related(part, "comments"), None)
        or package.add_part(part, "comments", "xl/comments{}.xml", empty)[0]
    )
    authors, listed = (children(package.xml(name), tag)[0] for tag in ("authors", "commentList"))
    child(authors, "author").text = "rotorplan"
    existing = {comment.get("ref"): comment for comment in listed}
    shapes = []
    for address, text in texts.items():
        comment, earlier = existing.get(address), ""
        if comment is None:
            comment = child(listed, "comment", ref=address, authorId=len(authors) - 1)
            row, column = coordinate_to_tuple(address)
            shapes.append(_NOTE.format(row=row - 1, column=column - 1, height=min(450, 45 + len(text) // 3)))
        else:
            earlier = "".join(comment.itertext()).partition(OWN_COMMENT)[0].strip()
            comment[:] = []
        _add_text(child(comment, "text"), f"{earlier}\n\n{OWN_COMMENT}\n{text}".strip())
    drawing = _comment_drawing(package, part)
    closing = re.search(rb"</(?:\w+:)?xml>\s*$", package.parts[drawing])
    if closing:  # Excel's own drawings are not always well-formed XML, so they are not parsed.
        content = package.parts[drawing]
        package.parts[drawing] = (
            content[: closing.start()] + "".join(shapes).encode() + content[closing.start() :]
        )


def _comment_drawing(package: XlsxPackage, part: str) -> str:
    """The part that has the boxes of a sheet's comments."""
    sheet = package.xml(part)
    for existing in children(sheet, "legacyDrawing"):
        return package.target(part, existing.get(f"{{{RELATIONS}}}id"))
    name, relation_id = package.add_part(part, "vmlDrawing", "xl/drawings/vmlDrawing{}.vml", _DRAWING)
    later = (
        k for k, element in enumerate(sheet) if str(element.tag).rpartition("}")[2] in _AFTER_LEGACY_DRAWING
    )
    child(sheet, "legacyDrawing", next(later, None)).set(f"{{{RELATIONS}}}id", relation_id)
    return name
