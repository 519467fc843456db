"""The weighing bench, which `weigh` and `cell` share."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from statistics import median
from typing import TYPE_CHECKING

from rotorplan.cli.cell.terminal import Back, Quit, Terminal, command
from rotorplan.job.errors import InputError
from rotorplan.job.tables.assembly import Part
from rotorplan.records import parts
from rotorplan.records.check_weight import check_readings, scale_state
from rotorplan.records.part_tolerance import PartTolerance
from rotorplan.records.store import Entry, Store
from rotorplan.scales.protocols import UNITS_G, typed_mass_g

if TYPE_CHECKING:
    from rotorplan.scales.serial_port import Scale

HELP = """Scan an id and give its mass, or enter ID MASS [TYPE] on one line.
type N        the parts that follow are of type N; type alone ends that
batch B7      the parts that follow are of batch B7; batch alone ends that
reweigh ID    weigh a part again; the old weighing stays in the history
undo ID       take back a part's last weighing
scrap ID      a weighed part must never be fitted
check         weigh the check weight"""
CHECK_EVERY = 25
ODD_SHARE = 0.25


@dataclass
class WeighingBench:
    """`acknowledge` is called only once an entry is on the disk."""

    store: Store
    lot: str
    terminal: Terminal
    acknowledge: Callable[[str], None]
    drawing: PartTolerance
    scale: "Scale | None" = None
    serial: str | None = None
    """The rotor whose history these entries also belong to."""
    labels: dict[str, str] = field(default_factory=dict)
    made: list[Entry] = field(default_factory=list)
    last_reading_g: float | None = None

    def handle(self, line: str) -> None:
        word, rest = command(line)
        try:
            if word in ("type", "batch"):
                self.labels[word] = rest
                self.terminal.tell(
                    f"The parts that follow have {f'{word} {rest}' if rest else f'no {word}'}."
                )
            elif word == "check":
                self._check(rest)
            elif word == "undo":
                self.take_back(self._known(rest).weighing)
            elif word == "scrap":
                self._scrap(rest)
            elif word == "reweigh":
                self._weigh(rest, again=True)
            else:
                self._weigh(line, again=False)
        except Back:
            self.terminal.tell("Nothing was stored for that scan.")

    def take_back(self, entry: Entry) -> None:
        parts.undo_entry(self.store, entry)
        self.made = [other for other in self.made if other.id != entry.id]
        self.last_reading_g = None
        self.acknowledge(
            f"{entry.part}: {entry.kind} taken back" if entry.part else "Check weight taken back"
        )

    def _known(self, name: str) -> parts.PartRecord:
        if known := parts.find_part(self.store, name):
            return known
        raise InputError(f"No part {name!r} has been weighed. Give the id after the word.")

    def _scrap(self, name: str) -> None:
        with self.store.transaction():
            if (known := self._known(name)).status != "free":
                raise InputError(f"{name} is {known.whereabouts}. Only a free part is scrapped here.")
            entry = self.store.add("scrap", part=name, serial=self.serial)
        self.made.append(entry)
        self.acknowledge(f"{name} scrapped")

    def _mass_g(self, what: str, given: str, again: bool) -> float:
        if given or not self.scale:
            help = "Type the mass in grams, or press the scale's print key."
            return typed_mass_g(given or self.terminal.ask(f"Mass of {what}", help))
        if self.terminal.is_typed:
            self.terminal.tell(f"Put {what} on the pan.")
        mass_g, before = self.scale.mass_g(self.drawing.empty_pan_g), self.last_reading_g
        if mass_g == before and not again:
            help = "If the part before is still on the pan, answer no, change parts and scan again."
            if not self.terminal.agrees(f"{mass_g:.10g} g, as before. Is {what} on the pan?", help):
                raise Back
        self.last_reading_g = mass_g
        return mass_g

    def _type(self, name: str, stated: str | None) -> str | None:
        if not stated and (wanted := self.drawing.types(None)):
            if not self.terminal.shows_prompts:
                raise InputError(f"{name} has no type, and the pattern needs one. Give ID MASS TYPE.")
            help = "After the word `type N`, the parts that follow are of type N and this is not asked."
            stated = self.terminal.ask(f"Type of {name} ({'/'.join(wanted).upper()})", help)
        if stated and (wanted := self.drawing.types(stated)) and stated.casefold() not in wanted:
            raise InputError(f"{name} has type {stated!r}, and the pattern has {', '.join(wanted).upper()}.")
        return self.drawing.spelt(stated)

    def _weigh(self, line: str, again: bool) -> None:
        name, given, stated = _fields(line)
        known = self._known(name) if again else parts.find_part(self.store, name)
        labels = (
            known.part.values() if known and again else {k: v for k, v in self.labels.items() if v}
        ).copy()
        stated, batch = self.drawing.spelt(stated or labels.get("type")), labels.get("batch")
        if known and again:
            parts.check_free(known)
        elif known:
            same = given and Part(id=name, mass_g=typed_mass_g(given), type=stated, batch=batch)
            if same and parts.is_stored(known, self.lot, same):
                return self.acknowledge(f"{name} {same.mass_g:.10g} g was stored before")
            remedy = f"To replace that, enter: reweigh {name}" if known.status == "free" else "Check the id."
            raise InputError(f"{parts.repeat_message(known)} {remedy}")
        part = Part(id=name, mass_g=self._mass_g(name, given, again), batch=batch)
        if objection := self.drawing.objection(part):
            self.store.add("rejection", {"mass_g": part.mass_g}, part=name, lot=self.lot)
            self.last_reading_g = None
            then = f"Its earlier weighing still stands: scrap {name} ends that." if known else "Put it aside."
            raise InputError(f"{objection} {then} If the mass is in doubt, weigh it again.")
        part = replace(part, type=self._type(name, stated))
        self.made.append(parts.add_weighing(self.store, self.lot, part, again=again, serial=self.serial))
        self.acknowledge(" ".join(filter(None, (name, f"{part.mass_g:.10g} g", part.type, "stored"))))
        return self._remarks(part)

    def _remarks(self, part: Part) -> None:
        recent = [entry.data["mass_g"] for entry in self.made[-CHECK_EVERY:] if entry.kind == "weighing"]
        has_tolerance = any(row.mass_tolerance_g for row in self.drawing.rows)
        if not has_tolerance and len(recent) > 3 and abs(recent[-1] / median(recent) - 1) > ODD_SHARE:
            self.terminal.tell(f"Warning: the others weigh about {median(recent):g} g. Is {part.id} right?")
        since = next(
            (k for k, entry in enumerate(reversed(self.made)) if entry.kind == "check"), len(self.made)
        )
        if self.terminal.is_typed and since % CHECK_EVERY == 0:
            self.terminal.tell("It is time for the check weight: put it on the pan and type check.")

    def _check(self, given: str) -> None:
        mass_g = self._mass_g("the check weight", given, again=True)
        self.made.append(self.store.add("check", {"mass_g": mass_g}, lot=self.lot, serial=self.serial))
        state = scale_state(check_readings(self.store, self.lot), self.drawing.resolution_g)
        sigma = "" if state.sigma_g is None else f", repeatability {state.sigma_g:.2g} g"
        self.acknowledge(f"Check weight {mass_g:.10g} g stored: drift {state.drift_g:+.10g} g{sigma}")
        if state.has_drifted:
            self.terminal.tell(
                "Warning: the scale has DRIFTED. Zero it, and reweigh the parts since the last check."
            )


def _fields(line: str) -> tuple[str, str, str | None]:
    """ID [MASS [UNIT] [TYPE]]. Between tabs, an id may hold spaces."""
    name, *rest = [word.strip() for word in line.split("\t" if "\t" in line else None) if word.strip()] or [
        ""
    ]
    if re.fullmatch(r"(ST|US|OL),.*|[+-]", name) or re.fullmatch(r"[+-]?\d+[.,]\d+\s*[a-z]{0,2}|\d+ g", line):
        raise InputError(f"{line!r} looks like a mass. Scan the part's id first.")
    if rest[1:2] and rest[1] in UNITS_G:
        rest[:2] = [" ".join(rest[:2])]
    if len(rest) > 2:
        raise InputError(f"Found {line!r}. A line is ID MASS [TYPE].")
    return name, "".join(rest[:1]), "".join(rest[1:]) or None


def weigh_lot(bench: WeighingBench) -> None:
    """Take parts until the operator leaves. A line that is refused does not end the work."""
    terminal = bench.terminal
    if terminal.is_typed:
        count = len(parts.lot_parts(bench.store, bench.lot))
        terminal.tell(f"Lot {bench.lot} has {count} parts. Scan a part, or type check, back, help or quit.")
    while True:
        line = ""
        try:
            try:
                bench.handle(line := terminal.ask("Part", HELP))
            except Back:
                if not bench.made:
                    raise InputError("There is nothing to take back since the start. Use: undo ID") from None
                bench.take_back(bench.made[-1])
        except InputError as error:
            named = terminal.is_typed or not line or line.split()[0] in str(error)
            terminal.refuse(error if named else InputError(f"{line}: {error}"))
        except (Quit, KeyboardInterrupt):
            return
