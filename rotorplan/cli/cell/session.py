"""What every step of `cell` works with."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from rotorplan.cli.cell.terminal import Terminal, command
from rotorplan.cli.cell.weighing import WeighingBench
from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.records.rotor_history import RotorHistory, add_rotor_entry
from rotorplan.records.schema import EntryKind
from rotorplan.records.store import Store
from rotorplan.records.tables import as_job

YES = ("ok", "done", "yes", "y")
_VECTOR = re.compile(r"(\d+(?:[.,]\d*)?|[.,]\d+)\s*(?:[@∠]\s*([+-]?\d+(?:[.,]\d*)?)\s*(?:°|deg)?)?", re.ASCII)


class Handled(Exception):
    """The line was a word that holds at every step, and it has been acted on."""


@dataclass
class Session:
    """`build` is read again before each prompt."""

    store: Store
    terminal: Terminal
    bench: WeighingBench
    build: RotorHistory
    seed: int = 0
    words: Mapping[str, Callable[["Session", str], None]] = field(default_factory=dict)
    words_help: str = ""
    _shown: object = None

    @property
    def spec(self) -> Job:
        return as_job(self.build.spec.data["tables"])

    def show(self, title: str, *paragraphs: str, lines: list[str] | None = None) -> None:
        """The step's screen. It is not repeated after a refusal, which must stay in sight."""
        if self._shown != (screen := (title, paragraphs, lines)):
            self._shown = screen
            self.terminal.draw([f"== {self.build.serial}: {title} ".ljust(79, "=")[:79], *(lines or ())])
            for paragraph in paragraphs:
                self.terminal.tell(paragraph)

    def ask(self, prompt: str, help: str) -> str:
        line = self.terminal.ask(prompt, f"{help}\n{self.words_help}")
        word, rest = command(line)
        if word in self.words:
            self.words[word](self, rest)
            raise Handled
        return line

    def confirm(self, prompt: str, help: str, *others: str) -> str:
        """Wait for ok, or for one of some other words."""
        word = self.ask(f"{prompt} ({'/'.join(('ok', *others))})", help).casefold()
        if word not in (*YES, *others):
            raise InputError(f"Found {word!r}. Type {' or '.join(('ok', *others))}, or help.")
        return word if word in others else "ok"

    def record(self, kind: EntryKind, data: Mapping[str, Any] | None = None, part: str | None = None) -> None:
        add_rotor_entry(self.store, self.build, kind, data, part)


def typed_vector(text: str) -> tuple[float, float]:
    """12.3@45 as size and degrees. Only a size of zero needs no angle."""
    if found := _VECTOR.fullmatch(text):
        size, degrees = (float((group or "0").replace(",", ".")) for group in found.groups())
        if (found[2] or not size) and -360 <= degrees <= 720 and size < 1e9:
            return size, degrees % 360
    raise InputError(f"Found {text!r}. Write the amount and the angle in degrees like 12.3@45.")
