"""The weighing bench, which `weigh` and `cell` share."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from rotorplan.cli.cell.terminal import ANSWER_WORDS, OK_WORDS, Back, Discarded, Quit, Terminal, command
from rotorplan.job.errors import InputError
from rotorplan.job.tables.assembly import Part
from rotorplan.records import parts, weighing_checks
from rotorplan.records.check_weight import check_readings, scale_state
from rotorplan.records.overrides import Override, Surprise, add_overrides, overrides_of
from rotorplan.records.part_tolerance import PartTolerance
from rotorplan.records.store import Entry, Store
from rotorplan.scales.protocols import UNITS_G, ScaleError, typed_mass_g

if TYPE_CHECKING:
    from rotorplan.scales.serial_port import Scale

HELP = """Scan an id and give its mass, or enter ID MASS [TYPE] on one line.
type N        the parts that follow are of type N; type alone ends that
batch B7      the parts that follow are of batch B7; batch alone ends that
reweigh ID    weigh a part again; the old weighing stays in the history
undo ID       take back a part's last weighing
scrap ID      a weighed part must never be fitted
keep ID MASS  store a mass that was refused as unusual; your name is recorded
check         weigh the check weight"""
CHECK_EVERY = 25
_WORDS = ("type", "batch", "check", "undo", "scrap", "reweigh", "keep")


class RejectedError(InputError):
    """A part's mass is outside the tolerance of every row."""


class _NextScan(Exception):
    """In place of a refused part's mass, the operator has scanned the next part."""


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
            elif word == "keep":
                self._weigh(rest, again=False, is_kept=True)
            else:
                self._weigh(line, again=False)
        except _NextScan as scan:
            self.handle(str(scan))
        except (Back, Discarded):
            self.terminal.tell("Nothing was stored for that scan.")

    def take_back(self, entry: Entry) -> None:
        with self.store.transaction():
            for own in (*overrides_of(self.store, entry), entry):
                parts.undo_entry(self.store, own)
        self.made = [other for other in self.made if other.id != entry.id]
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

    def _mass_g(self, what: str, given: str, is_retry: bool = False) -> float:
        if given:
            return typed_mass_g(given)
        if self.scale:
            return self._scale_mass_g(self.scale, what, is_retry)
        help = "Type the mass in grams, or press the scale's print key. back leaves this part."
        line = self.terminal.ask(f"Mass of {what}", help)
        first = line.split("\t" if "\t" in line or " " in what else None)[0]
        is_id = weighing_checks.id_form(first) == weighing_checks.id_form(what) and not what[0].isdigit()
        if is_retry and (is_id or command(line)[0] in (*_WORDS, *OK_WORDS)):
            raise Back if line.casefold() in OK_WORDS else _NextScan(line)
        return typed_mass_g(line)

    def _scale_mass_g(self, scale: "Scale", what: str, is_retry: bool) -> float:
        if is_retry:
            line = self.terminal.ask(
                f"Weigh {what} again (ok), or scan the next part", "back leaves this part."
            )
            if line.casefold() not in OK_WORDS:
                raise _NextScan(line)
        if scale.must_be_emptied:
            self._prompt("Empty the pan.")
            scale.wait_until_empty(self.drawing.empty_pan_g)
        self._prompt(f"Put {what} on the pan.")
        return scale.mass_g(self.drawing.empty_pan_g)

    def _prompt(self, instruction: str) -> None:
        if self.terminal.is_typed:
            self.terminal.tell(instruction)

    def _watch_pan(self, what: str) -> None:
        """Look for the empty pan now, because the operator may change parts before the next scan."""
        if self.scale and self.scale.must_be_emptied:
            self._prompt(f"Take {what} off the pan.")
            with suppress(ScaleError):  # The next weighing asks for the empty pan again.
                self.scale.wait_until_empty(self.drawing.empty_pan_g)

    def _type(self, name: str, stated: str | None) -> str | None:
        if not stated and (wanted := self.drawing.types(None)):
            if not self.terminal.shows_prompts:
                raise InputError(f"{name} has no type, and the pattern needs one. Give ID MASS TYPE.")
            help = "After the word `type N`, the parts that follow are of type N and this is not asked."
            stated = self.terminal.ask(f"Type of {name} ({'/'.join(wanted).upper()})", help)
        if stated and (wanted := self.drawing.types(stated)) and stated.casefold() not in wanted:
            raise InputError(f"{name} has type {stated!r}, and the pattern has {', '.join(wanted).upper()}.")
        return self.drawing.spelt(stated)

    def _weigh(self, line: str, again: bool, is_kept: bool = False) -> None:
        name, given, stated = _fields(line)
        known = self._known(name) if again else parts.find_part(self.store, name)
        lot_g = parts.latest_masses_g(self.store, (known.weighing.lot if known else None) or self.lot)
        lot_g.pop(name, None)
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
        overrides = [] if known else self._question(self._id_surprises(name, list(lot_g)), line, is_kept)
        part, more = self._accepted_mass(Part(id=name, batch=batch), given, lot_g, line, is_kept)
        part = replace(part, type=self._type(name, stated))
        with self.store.transaction():
            entry = parts.add_weighing(self.store, self.lot, part, again=again, serial=self.serial)
            add_overrides(self.store, entry, [*overrides, *more])
        self.made.append(entry)
        self.acknowledge(" ".join(filter(None, (name, f"{part.mass_g:.10g} g", part.type, "stored"))))
        self._watch_pan(name)
        return self._remind_of_check()

    def _id_surprises(self, name: str, lot_ids: list[str]) -> list[Surprise]:
        if self.terminal.is_typed and name.casefold() in ANSWER_WORDS:
            return [Surprise("id-is-word", f"{name!r} would be stored as the id of a part. Scan the part.")]
        twins = [other for other in lot_ids if other.casefold() == name.casefold()]
        twin = parts.find_any_case(self.store, twins[0] if twins else name)
        if twin:
            return [
                Surprise(
                    "id-case", f"{name} differs from {twin.part.id} only in letter case. Check Caps Lock."
                )
            ]
        return list(weighing_checks.unusual_id(name, lot_ids)) if self.terminal.is_typed else []

    def _question(self, surprises: list[Surprise], line: str, is_kept: bool) -> list[Override]:
        """A list that is piped in cannot be asked, so its line is refused unless it starts with keep."""
        if surprises and is_kept:
            return self.terminal.overrides(surprises, self.store)
        if surprises and not self.terminal.shows_prompts:
            raise InputError(f"{surprises[0].message} If that is right, enter: keep {line}")
        return self.terminal.question(surprises, self.store)

    def _accepted_mass(
        self, unweighed: Part, given: str, lot_g: dict[str, float], line: str, is_kept: bool
    ) -> tuple[Part, list[Override]]:
        """At a keyboard, a mass that is refused or discarded is asked for again, with no new scan."""
        is_retry = False
        while True:
            try:
                part = replace(unweighed, mass_g=self._mass_g(unweighed.id, given, is_retry))
                self._check_tolerance(part)
                surprises = list(weighing_checks.unusual_mass(part, list(lot_g.values()), self.drawing))
                # A serial scale has shown an empty pan since the last entry. A list was weighed at another time.
                saw_empty_pan = self.scale and not given and self.made
                if not saw_empty_pan and (self.terminal.is_typed or not given):
                    surprises += weighing_checks.left_on_pan(part, lot_g, self.drawing.resolution_g)
                return part, self._question(surprises, line, is_kept)
            except (ScaleError, RejectedError, Discarded) as error:
                if not self.terminal.is_typed:
                    raise
                if isinstance(error, InputError):
                    self.terminal.refuse(error)
            given, is_retry = "", True

    def _check_tolerance(self, part: Part) -> None:
        if objection := self.drawing.objection(part):
            self.store.add("rejection", {"mass_g": part.mass_g}, part=part.id, lot=self.lot)
            then = "Weigh it again, or put it aside."
            if parts.find_part(self.store, part.id):
                then = f"Its earlier weighing is still valid. Weigh it again, or type: scrap {part.id}"
            raise RejectedError(f"{objection} {then}")

    def _remind_of_check(self) -> None:
        since = next(
            (k for k, entry in enumerate(reversed(self.made)) if entry.kind == "check"), len(self.made)
        )
        if self.terminal.is_typed and since % CHECK_EVERY == 0:
            self.terminal.tell("It is time for the check weight: put it on the pan and type check.")

    def _check(self, given: str) -> None:
        mass_g = self._mass_g("the check weight", given)
        self.made.append(self.store.add("check", {"mass_g": mass_g}, lot=self.lot, serial=self.serial))
        state = scale_state(check_readings(self.store, self.lot), self.drawing.resolution_g)
        sigma = "" if state.sigma_g is None else f", repeatability {state.sigma_g:.2g} g"
        self.acknowledge(f"Check weight {mass_g:.10g} g stored: drift {state.drift_g:+.10g} g{sigma}")
        if state.has_drifted:
            self.terminal.tell(
                "Warning: the scale has DRIFTED. Zero it, and reweigh the parts since the last check."
            )
        self._watch_pan("the check weight")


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
    parts.check_lot_case(bench.store, bench.lot)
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
