"""Prompts. Every one of them takes back, help and quit."""

import re
import sys
import time
from collections.abc import Sequence
from typing import IO

from rotorplan.cli.cell.piped_input import InputLines
from rotorplan.job.errors import InputError
from rotorplan.records.overrides import Override, Surprise
from rotorplan.records.parts import find_any_case
from rotorplan.records.rotor_history import find_rotor
from rotorplan.records.store import Store
from rotorplan.reports.render.terminal import printable, say
from rotorplan.reports.units import shown_text

LONGEST_ENTRY = 400
SCREEN_LINES = 24
SECOND_ENDING_S = 0.3
"""An empty line that follows another line within this time comes from a scanner or a scale, and not from a person."""
OK_WORDS = ("ok", "done", "yes", "y")
NO_WORDS = ("no", "n")
ANSWER_WORDS = (*OK_WORDS, *NO_WORDS, "keep", "again", "skip", "pass", "fail", "restart", "trials")
"""A word that answers another prompt is neither a name nor an id."""
ALWAYS = "back takes back the last entry, help shows this, and quit leaves with all entries kept."


class Back(Exception):
    """The operator wants the step before."""


class Quit(Exception):
    """The operator leaves, or the input has ended."""


class Discarded(Exception):
    """The operator did not keep an entry that was questioned."""


class UnansweredError(InputError):
    """A script has no answer to a question, so its further lines would answer the wrong prompts."""


class Terminal:
    """Prompts and remarks go to `out`. With `quiet`, input that is not typed gets no prompts."""

    def __init__(self, out: IO[str], quiet: bool = False) -> None:
        self.out, self.is_typed = out, sys.stdin.isatty()
        self.shows_prompts = self.is_typed or not quiet
        self.lines_read = self.refusals = 0
        self._input = InputLines()
        self._held = ""
        self.was_held_ok = False
        """Whether the last line was an ok that had been given to an earlier prompt."""

    def hold(self, line: str) -> None:
        """Keep a script's line for the next prompt."""
        self._held = line

    def tell(self, message: str) -> None:
        say(message, stream=self.out)

    def draw(self, lines: list[str]) -> None:
        """Lines that keep their layout, after an empty one."""
        print(printable("\n".join(["", *map(shown_text, lines)]), self.out), file=self.out, flush=True)

    def clear(self) -> None:
        """Scroll earlier lines out of sight. This needs no control characters."""
        print("\n" * SCREEN_LINES * self.is_typed, end="", file=self.out)

    def ring_bell(self) -> None:
        """The bell is for an operator whose eyes are on the part."""
        print("\a" * self.is_typed, end="", file=self.out)

    def refuse(self, error: InputError) -> None:
        self.refusals += 1
        self.ring_bell()
        for problem in error.problems:
            self.tell(f"NOT STORED: {problem}")

    def _line(self, prompt: str) -> str:
        if self.shows_prompts:
            print(printable(f"{shown_text(prompt)}> ", self.out), end="", file=self.out, flush=True)
        line, self._held = self._held, ""
        self.was_held_ok = line.casefold() in OK_WORDS
        try:
            line = line or self._input.read()
        except (KeyboardInterrupt, OSError):
            line = ""
        if self.shows_prompts and not (self.is_typed and line):
            print(printable(line.strip()[:LONGEST_ENTRY], self.out), file=self.out, flush=True)
        if not line:
            raise Quit
        self.lines_read += 1
        return line.strip()

    def ask(self, prompt: str, help: str, default: str = "") -> str:
        """A line that is not empty. Enter alone gives the default, if the prompt has one."""
        while True:
            asked = time.monotonic()
            line = self._line(prompt)
            if not line and self.is_typed and time.monotonic() - asked > SECOND_ENDING_S:
                line = default
            word = line.casefold()
            if word in ("quit", "exit"):
                raise Quit
            if word in ("back", "undo"):
                raise Back
            if word in ("help", "?"):
                self.tell(f"{help}\n{ALWAYS}")
            elif len(line) > LONGEST_ENTRY or "\ufffd" in line or not line.replace("\t", " ").isprintable():
                raise InputError(
                    "That line is too long, or holds characters that are not text. Enter it again."
                )
            elif line and not line.startswith("# "):
                return line

    def question(self, surprises: Sequence[Surprise], store: Store) -> list[Override]:
        """Ask about an entry before it is stored. Only the word keep stores it, so that a habitual ok does not."""
        if not surprises:
            return []
        self.ring_bell()
        for surprise in surprises:
            self.tell(f"CHECK: {surprise.message}")
        help = "Enter or again discards the entry. keep stores it, and records this question with your name."
        try:
            word = self.ask("Enter it again, or keep it (AGAIN/keep)", help, default="again").casefold()
        except Back:
            raise Discarded from None
        if word == "keep":
            return self.overrides(surprises, store)
        if not self.is_typed and word not in ("again", *NO_WORDS):
            raise UnansweredError(f"{surprises[0].message} Expected again or keep, and found {word!r}.")
        raise Discarded

    def overrides(self, surprises: Sequence[Surprise], store: Store) -> list[Override]:
        """The overrides with the operator's name. A login is often shared, so a person is then asked for a name."""
        name = store.who
        if self.is_typed and not store.is_who_stated:
            name = self.ask_name("Your name", "It is stored with the entry that you keep.", store)
        return [Override(surprise.code, surprise.message, name) for surprise in surprises]

    def ask_name(self, prompt: str, help: str, store: Store) -> str:
        try:
            return checked_name(self.ask(prompt, help), store)
        except Back:
            raise Discarded from None


def checked_name(name: str, store: Store) -> str:
    """Refuse what a scanner or a habit gives in place of a person's name."""
    if find_any_case(store, name) or find_rotor(store, name):
        raise InputError(f"{name} is the id of a part or a rotor. Type or scan your name.")
    if name.casefold() in ANSWER_WORDS or re.fullmatch(r"[\d.,]*@.*|\d*[.,]\d+|\W+", name):
        raise InputError(f"{name!r} is no name. Type or scan your name.")
    return name


def command(line: str) -> tuple[str, str]:
    """The first word in lower case, and the rest of the line."""
    first, *rest = line.split(maxsplit=1)
    return first.casefold(), "".join(rest)
