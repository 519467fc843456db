"""What every step of `cell` works with."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from rotorplan.cli.cell.terminal import OK_WORDS, Terminal, command
from rotorplan.cli.cell.weighing import WeighingBench
from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.readers.values.numbers import CellError, quantity, value_in, vector_in
from rotorplan.records.overrides import Override, Surprise
from rotorplan.records.rotor_history import RotorHistory, add_rotor_entry, earlier_rotors, read_rotor
from rotorplan.records.schema import EntryKind
from rotorplan.records.store import Store
from rotorplan.records.tables import as_job
from rotorplan.reports.units import is_converting
from rotorplan.workflows.cell.setup import is_without_extras

_US_EXAMPLES = {"g": "0.05 oz@90", "gmm": "0.05 oz-in@90"}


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
    _warned: set[str] = field(default_factory=set)
    _specs: dict[int, Job] = field(default_factory=dict)

    @property
    def spec(self) -> Job:
        entry = self.build.spec
        if entry.id not in self._specs:
            self._specs[entry.id] = as_job(entry.data["tables"])
        return self._specs[entry.id]

    @cached_property
    def earlier(self) -> list[RotorHistory]:
        """The latest rotors of this type that passed. Entries are compared with theirs."""
        return earlier_rotors(self.store, self.build)

    @property
    def is_short_script(self) -> bool:
        """A script that has lines only for the prompts of the first release. A person is always asked."""
        return not self.terminal.is_typed and is_without_extras(self.build)

    def show(
        self, title: str, *paragraphs: str, lines: list[str] | None = None, hides_earlier: bool = False
    ) -> None:
        """The step's screen. It is not repeated after a refusal, which must stay in sight."""
        if self._shown != (screen := (title, paragraphs, lines)):
            self._shown = screen
            if hides_earlier:
                self.terminal.clear()
            self.terminal.draw([f"== {self.build.serial}: {title} ".ljust(79, "=")[:79], *(lines or ())])
            for paragraph in paragraphs:
                self.terminal.tell(paragraph)

    def warn_once(self, warning: str) -> None:
        """A repeated warning would push what is new off the screen."""
        if warning not in self._warned:
            self._warned.add(warning)
            self.terminal.tell(f"Warning: {warning}")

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
        if word not in (*OK_WORDS, *others):
            raise InputError(f"Found {word!r}. Type {' or '.join(('ok', *others))}, or help.")
        return word if word in others else "ok"

    def question(self, surprises: Sequence[Surprise]) -> list[Override]:
        return self.terminal.question(surprises, self.store)

    def record(
        self,
        kind: EntryKind,
        data: Mapping[str, Any] | None = None,
        part: str | None = None,
        *,
        surprises: Sequence[Surprise] = (),
        overrides: Sequence[Override] = (),
    ) -> None:
        """Store an entry. With `surprises` it is questioned first, and stored only if the operator keeps it."""
        add_rotor_entry(self.store, self.build, kind, data, part, [*overrides, *self.question(surprises)])
        self.build = read_rotor(self.store, self.build.serial)


def typed_vector(text: str, unit: str = "") -> tuple[float, float]:
    """12.3@45 as a size in `unit` and degrees. Only a size of zero needs no angle."""
    decimal = "," if "," in text else "."
    with suppress(CellError):
        if "@" not in text and "∠" not in text and value_in(unit, text, decimal) == 0:
            return 0.0, 0.0
        size, degrees = vector_in(unit, text, decimal)
        has_unit = bool(quantity(text.replace("∠", "@").partition("@")[0], decimal)[1])
        if unit in _US_EXAMPLES and size and not has_unit and is_converting():
            raise InputError(
                f"Found {text!r}. With US units on the screen, add the unit, as in {_US_EXAMPLES[unit]}."
            )
        if 0 <= size < 1e9 and abs(degrees) <= 360:
            return size, degrees % 360
    raise InputError(f"Found {text!r}. Write the amount and the angle in degrees like 12.3@45, up to 360.")
