"""The XML parts of a zipped workbook, read as a stream within the limits."""

import io
import re
import zipfile
from collections.abc import Callable
from xml.parsers import expat

from rotorplan.job import size_limits
from rotorplan.readers.files.sheet_cells import BookError, too_large

Attributes = dict[str, str]
CHUNK_BYTES = 1 << 20
DEEPEST = 100


class Package:
    """Elements are handed on by their local names. `text` gathers characters until a reader clears it."""

    def __init__(self, content: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(content))
        self.parts = {part.filename.replace("\\", "/").lower(): part for part in self._zip.infolist()}
        self.text: list[str] = []
        self._bytes = self._elements = 0

    def walk(
        self,
        name: str,
        start: Callable[[str, Attributes], None],
        end: Callable[[str], None] = lambda tag: None,
        skip: re.Pattern[bytes] | None = None,
    ) -> None:
        """`skip` matches stretches that hold nothing, which are cut out much faster than they are parsed."""
        part = self.parts[name.lower()]
        self._bytes += part.file_size  # The zip reader stops at the declared size, so it cannot lie.
        if self._bytes > size_limits.UNPACKED_BYTES:
            raise too_large(f"{size_limits.UNPACKED_BYTES // 10**6} MB when it is unpacked")
        depth = 0

        def opened(tag: str, attributes: Attributes) -> None:
            nonlocal depth
            depth += 1
            if depth > DEEPEST:
                raise BookError("it is nested too deeply. Open it and save it again.")
            start(tag.partition(":")[2] if ":" in tag else tag, attributes)

        def closed(tag: str) -> None:
            nonlocal depth
            depth -= 1
            end(tag.partition(":")[2] if ":" in tag else tag)

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = opened, closed
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = self.text.append, _no_entities
        with self._zip.open(part) as stream:
            while chunk := stream.read(CHUNK_BYTES):
                if len(chunk) == CHUNK_BYTES and b"<" not in chunk:
                    raise too_large(f"{size_limits.CELL_CHARACTERS} characters in a cell")
                chunk = skip.sub(b"", chunk) if skip else chunk
                self._elements += chunk.count(b"<") - chunk.count(b"</")
                if self._elements > size_limits.XML_ELEMENTS:
                    raise too_large(f"{size_limits.CELLS} cells, or as much other content")
                parser.Parse(chunk)
        parser.Parse(b"", True)
        self.text.clear()

    def take_text(self) -> str:
        text = "".join(self.text)
        self.text.clear()
        if len(text) > size_limits.CELL_CHARACTERS:
            raise too_large(f"{size_limits.CELL_CHARACTERS} characters in a cell")
        return text


def _no_entities(*declaration: object) -> None:
    """No spreadsheet writes a document type, and its entities can unfold without bound."""
    raise ValueError("it declares a document type")
