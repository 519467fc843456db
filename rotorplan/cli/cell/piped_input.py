"""Lines from standard input. A file or a pipe is read as UTF-8 or UTF-16, whatever the system's code page is."""

import codecs
import io
import locale
import sys


class InputLines:
    """Reads standard input line by line. A line that is not UTF-8 is read in the system's own encoding."""

    def __init__(self) -> None:
        self._is_prepared = False

    def _prepare(self) -> None:
        """Choose the encoding. This waits for the first bytes, so it follows the first prompt."""
        self._is_prepared, stdin = True, sys.stdin
        if not isinstance(stdin, io.TextIOWrapper):
            return None
        if stdin.isatty():
            return stdin.reconfigure(errors="replace")
        start = stdin.buffer.peek(2)[:2] if isinstance(stdin.buffer, io.BufferedReader) else b""
        if start in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
            return stdin.reconfigure(encoding="utf-16", errors="replace")
        return stdin.reconfigure(encoding="utf-8", errors="surrogateescape")

    def read(self) -> str:
        """The next line with its ending, or an empty text at the end of the input."""
        if not self._is_prepared:
            self._prepare()
        line = sys.stdin.readline()
        try:
            line.encode()
        except UnicodeEncodeError:
            line = line.encode(errors="surrogateescape").decode(locale.getencoding(), "replace")
        return line.removeprefix("\ufeff")
