"""Changing a few parts of an xlsx file, and leaving every other part as it is.

A library that loads a whole workbook and saves it again drops what it does not know, such as charts and shapes.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from lxml import etree

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_PACKAGE_RELATIONS = "http://schemas.openxmlformats.org/package/2006/relationships"
_SPREADSHEET_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_TYPES = "[Content_Types].xml"
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")


def child(parent: Any, tag: str, position: int | None = None, /, **attributes: object) -> Any:
    """A new element of a spreadsheet, at the end of its parent or at a position in it."""
    element = etree.SubElement(
        parent, f"{{{MAIN}}}{tag}", {key: str(value) for key, value in attributes.items()}
    )
    if position is not None:
        parent.insert(position, element)
    return element


def children(parent: Any, name: str) -> list[Any]:
    """The elements at a path such as `sheets/sheet`."""
    return list(parent.findall("/".join(f"{{{MAIN}}}{step}" for step in name.split("/"))))


def _transitional(content: bytes) -> bytes:
    """A part of a Strict OOXML file in the usual names. Only those allow comments that every program shows."""
    usual = _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", content)
    usual = re.sub(rb"(2006/(?:relationships/)?(?:extended|custom))Properties", rb"\1-properties", usual)
    return usual.replace(b' conformance="strict"', b"") if usual != content else content


class XlsxPackage:
    """The parts of a workbook. A part that is opened as XML is written back when the workbook is saved."""

    def __init__(self, content: bytes) -> None:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            self.parts = {name: archive.read(name) for name in archive.namelist()}
        for name in self.parts:
            if name.endswith((".xml", ".rels")):
                self.parts[name] = _transitional(self.parts[name])
        self._opened: dict[str, Any] = {}
        self.workbook = next(self.related("", "officeDocument"))
        self._drop_macros()

    def xml(self, name: str) -> Any:
        """The root element of a part."""
        if name not in self._opened:
            self._opened[name] = etree.fromstring(self.parts[name], etree.XMLParser(resolve_entities=False))
        return self._opened[name]

    def _relations(self, part: str) -> Any:
        folder, file = posixpath.split(part)
        name = posixpath.join(folder, "_rels", f"{file}.rels")
        self.parts.setdefault(name, f'<Relationships xmlns="{_PACKAGE_RELATIONS}"/>'.encode())
        return self.xml(name)

    def target(self, part: str, relation_id: str) -> str:
        """The part that one of a part's relations leads to."""
        path = next(item.get("Target") for item in self._relations(part) if item.get("Id") == relation_id)
        return str(posixpath.normpath(posixpath.join("/", posixpath.dirname(part), path))).lstrip("/")

    def related(self, part: str, kind: str) -> Iterator[str]:
        """The parts of one kind, such as `comments`, that belong to a part."""
        for item in self._relations(part):
            if item.get("Type", "").endswith(f"/{kind}"):
                yield self.target(part, item.get("Id"))

    def add_part(self, owner: str, kind: str, pattern: str, content: str) -> tuple[str, str]:
        """Add a part under a free name. Return that name, and the id of the owner's relation to it."""
        name = next(
            name for k in range(1, len(self.parts) + 2) if (name := pattern.format(k)) not in self.parts
        )
        self.parts[name] = content.encode()
        types, is_drawing = self.xml(_TYPES), kind == "vmlDrawing"
        content_type = (
            "application/vnd.openxmlformats-officedocument.vmlDrawing"
            if is_drawing
            else f"{_SPREADSHEET_TYPE}.{kind}+xml"
        )
        etree.SubElement(
            types, types.tag.replace("Types", "Override"), PartName=f"/{name}", ContentType=content_type
        )
        relation_id = f"rIdAudit{len(self.parts)}"
        attributes = {"Id": relation_id, "Type": f"{RELATIONS}/{kind}", "Target": f"/{name}"}
        etree.SubElement(self._relations(owner), f"{{{_PACKAGE_RELATIONS}}}Relationship", attributes)
        return name, relation_id

    def sheets(self) -> dict[str, str]:
        """The part of each sheet, by the sheet's name."""
        listed = children(self.xml(self.workbook), "sheets/sheet")
        return {
            sheet.get("name"): self.target(self.workbook, sheet.get(f"{{{RELATIONS}}}id")) for sheet in listed
        }

    def unhide(self, title: str) -> None:
        """Make a sheet visible."""
        for sheet in children(self.xml(self.workbook), "sheets/sheet"):
            if sheet.get("name") == title:
                sheet.set("state", "visible")

    def new_sheet(self, title: str, is_hidden: bool = False) -> Any:
        """An empty sheet after the others. A sheet that has this title already is emptied."""
        empty = f'<worksheet xmlns="{MAIN}"><sheetData/></worksheet>'
        if name := self.sheets().get(title):
            self.parts[name] = empty.encode()
            self._opened.pop(name, None)
            return self.xml(name)
        name, relation_id = self.add_part(self.workbook, "worksheet", "xl/worksheets/sheet{}.xml", empty)
        listed = children(self.xml(self.workbook), "sheets")[0]
        number = 1 + max(int(sheet.get("sheetId")) for sheet in listed)
        sheet = child(listed, "sheet", name=title, sheetId=number, state="hidden" if is_hidden else "visible")
        sheet.set(f"{{{RELATIONS}}}id", relation_id)
        return self.xml(name)

    def _drop_macros(self) -> None:
        """The copy is an xlsx file, which a spreadsheet refuses to open if it has macros."""
        macros = set(self.related(self.workbook, "vbaProject"))
        for item in [*self._relations(self.workbook), *self.xml(_TYPES)]:
            if "vbaProject" in item.get("Type", "") + item.get("PartName", ""):
                item.getparent().remove(item)
            elif "macroEnabled.main" in item.get("ContentType", ""):
                item.set("ContentType", f"{_SPREADSHEET_TYPE}.sheet.main+xml")
        self.parts = {
            name: part for name, part in self.parts.items() if name not in macros and "vbaProject" not in name
        }

    def saved(self) -> bytes:
        """The content of the file."""
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in self.parts.items():
                if name in self._opened:
                    root = self._opened[name]
                    archive.writestr(
                        name, etree.tostring(root, xml_declaration=True, encoding="UTF-8", standalone=True)
                    )
                else:
                    archive.writestr(name, content)
        return file.getvalue()
