"""Prompts. Every one of them takes back, help and quit."""

import io
import sys
from typing import IO

from rotorplan.job.errors import InputError
from rotorplan.reports.render.terminal import printable, say
from rotorplan.reports.render.units import shown_text

LONGEST_LINE = 400
ALWAYS = "back takes back the last entry, help shows this, and quit leaves with all entries kept."


class Back(Exception):
    """The operator wants the step before."""


class Quit(Exception):
    """The operator leaves, or the input has ended."""


class Terminal:
    """Prompts and remarks go to `out`. With `quiet`, input that is not typed gets no prompts."""

    def __init__(self, out: IO[str], quiet: bool = False) -> None:
        self.out, self.is_typed = out, sys.stdin.isatty()
        self.shows_prompts = self.is_typed or not quiet
        self.lines_read = self.refusals = 0
        if isinstance(sys.stdin, io.TextIOWrapper):
            sys.stdin.reconfigure(errors="replace")

    def tell(self, message: str) -> None:
        say(message, stream=self.out)

    def draw(self, lines: list[str]) -> None:
        """Lines that keep their layout, after an empty one."""
        print(printable("\n".join(["", *map(shown_text, lines)]), self.out), file=self.out, flush=True)

    def refuse(self, error: InputError) -> None:
        """The bell is for an operator whose eyes are on the part."""
        self.refusals += 1
        print("\a" * self.is_typed, end="", file=self.out)
        for problem in error.problems:
            self.tell(f"NOT STORED: {problem}")

    def _line(self, prompt: str) -> str:
        if self.shows_prompts:
            print(printable(f"{shown_text(prompt)}> ", self.out), end="", file=self.out, flush=True)
        try:
            line = sys.stdin.readline()
        except (KeyboardInterrupt, OSError):
            line = ""
        if self.shows_prompts and not (self.is_typed and line):
            print(printable(line.strip()[:LONGEST_LINE], self.out), file=self.out, flush=True)
        if not line:
            raise Quit
        self.lines_read += 1
        return line.lstrip("\ufeff").strip()

    def ask(self, prompt: str, help: str) -> str:
        """A line that is not empty. Scanners and scales often end theirs twice."""
        while True:
            line = self._line(prompt)
            word = line.casefold()
            if word in ("quit", "exit"):
                raise Quit
            if word in ("back", "undo"):
                raise Back
            if word in ("help", "?"):
                self.tell(f"{help}\n{ALWAYS}")
            elif len(line) > LONGEST_LINE or "\ufffd" in line or not line.replace("\t", " ").isprintable():
                raise InputError(
                    "That line is too long, or holds characters that are not text. Enter it again."
                )
            elif line and not line.startswith("# "):
                return line

    def agrees(self, question: str, help: str) -> bool:
        while (word := self.ask(f"{question} (yes/no)", help).casefold()) not in ("yes", "y", "no", "n"):
            if not self.is_typed:
                raise InputError(f"Expected yes or no, and found {word!r}.")
            self.tell("Type yes or no.")
        return word.startswith("y")


def command(line: str) -> tuple[str, str]:
    """The first word in lower case, and the rest of the line."""
    first, *rest = line.split(maxsplit=1)
    return first.casefold(), "".join(rest)
