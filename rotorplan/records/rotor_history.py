"""The history of one rotor. The rotor's state follows from its entries alone, so work can always be resumed."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from rotorplan.job.errors import InputError
from rotorplan.records import parts
from rotorplan.records.overrides import Override, add_overrides
from rotorplan.records.schema import JOINED, EntryKind
from rotorplan.records.store import Entry, Store


class Seat(NamedTuple):
    """A slot of a row."""

    row: str
    slot: int

    def __str__(self) -> str:
        return f"{self.row}/{self.slot}"


class ConcurrentChangeError(InputError):
    """Another terminal has made an entry for the same rotor."""


@dataclass(frozen=True)
class RotorHistory:
    """One rotor in the records. `history` has every entry of the serial number, including undone ones."""

    serial: str
    history: Sequence[Entry]

    @cached_property
    def entries(self) -> list[Entry]:
        """The entries that are still valid."""
        return [entry for entry in self.history if entry.undoes is None and not entry.undone]

    def all(self, kind: EntryKind) -> list[Entry]:
        return [entry for entry in self.entries if entry.kind == kind]

    def last(self, kind: EntryKind) -> Entry | None:
        return next((entry for entry in reversed(self.entries) if entry.kind == kind), None)

    @property
    def start(self) -> Entry:
        return self.entries[0]

    @property
    def lots(self) -> list[str]:
        """The lots that the parts come from. New weighings go into the last one."""
        return list(dict.fromkeys(lot for entry in self.entries for lot in entry.data.get("lots", ())))

    @property
    def spec(self) -> Entry:
        """The entry that holds the present spec."""
        return self.last("spec") or self.start

    @cached_property
    def scrapped(self) -> set[str | None]:
        return {entry.part for entry in self.all("scrap")}

    @cached_property
    def fits(self) -> dict[str, Entry]:
        """The entry that fitted each part that is now in the rotor."""
        return {e.part: e for e in self.all("fit") if e.part and e.part not in self.scrapped}

    @cached_property
    def fitted(self) -> dict[Seat, str]:
        """The id of the part that is fitted in each slot."""
        return {Seat(entry.data["row"], entry.data["slot"]): name for name, entry in self.fits.items()}

    @cached_property
    def planned(self) -> dict[Seat, str]:
        """The id of the part that the last plan puts in each slot."""
        plan = self.last("plan")
        return {Seat(row, slot): name for row, slot, name, _ in plan.data["seats"]} if plan else {}

    @cached_property
    def plan(self) -> Entry | None:
        """The last plan, as long as it can still be followed and nothing has been measured for a new one."""
        plan, measurement = self.last("plan"), self.last("measurement")
        if plan and measurement and measurement.id > plan.id:
            return None
        on_plan = all(self.planned.get(seat) == name for seat, name in self.fitted.items())
        return plan if on_plan and self.scrapped.isdisjoint(self.planned.values()) else None

    @cached_property
    def since_fitting(self) -> list[Entry]:
        """The entries since the last plan or fitted part. They apply to the rotor with its present parts."""
        moved = max((e.id for e in self.entries if e.kind in ("plan", "fit")), default=0)
        return [entry for entry in self.entries if entry.id > moved]

    @property
    def held(self) -> dict[str, int]:
        """The parts that no other rotor may have, each with its weighing."""
        plan = None if self.last("stop") else self.last("plan")
        held = {name: weighing for *_, name, weighing in plan.data["seats"]} if plan else {}
        held |= {name: entry.data["weighing"] for name, entry in self.fits.items()}
        return {name: weighing for name, weighing in held.items() if name not in self.scrapped}


def find_rotor(store: Store, serial: str) -> RotorHistory | None:
    history = store.history("serial = ?", serial)
    return RotorHistory(serial, history) if history else None


def earlier_rotors(store: Store, build: RotorHistory, count: int = 10) -> list[RotorHistory]:
    """The latest other rotors of the same type that were signed as passed, oldest first."""
    signatures = store.standing("rotor_type = ? AND kind = 'signature'", build.start.rotor_type, last=count)
    serials = [e.serial for e in signatures if e.data["verdict"] == "pass" and e.serial != build.serial]
    return [read_rotor(store, serial) for serial in serials if serial]


def read_rotor(store: Store, serial: str) -> RotorHistory:
    """The history of a rotor. It raises InputError if the serial number is not in the records."""
    if build := find_rotor(store, serial):
        return build
    raise InputError(f"{store.path} has no rotor {serial!r}. Check the serial number.")


@contextmanager
def rotor_transaction(store: Store, build: RotorHistory) -> Iterator[None]:
    """A transaction on one rotor, which also updates the parts that the rotor has reserved.

    It raises ConcurrentChangeError if another terminal has added an entry since `build` was read.
    """
    with store.transaction():
        seen = build.history[-1].id
        if others := store.history("serial = ? AND id > ?", build.serial, seen):
            raise ConcurrentChangeError(
                f"{others[-1].who} has moved this rotor on at another terminal. Check the step that follows."
            )
        yield
        after = RotorHistory(build.serial, store.history("serial = ?", build.serial))
        if after.held != build.held:
            parts.claim(store, build.serial, after.held)


def add_rotor_entry(
    store: Store,
    build: RotorHistory,
    kind: EntryKind,
    data: Mapping[str, Any] | None = None,
    part: str | None = None,
    overrides: Sequence[Override] = (),
) -> None:
    """Store one entry for a rotor, with the questions about it that were overridden."""
    with rotor_transaction(store, build):
        add_overrides(store, store.add(kind, data, serial=build.serial, part=part), overrides)


def undo_last_step(store: Store, build: RotorHistory) -> list[Entry]:
    """Undo the last entry and the entries that are joined to it. It returns them, the latest first."""
    undone = []
    with rotor_transaction(store, build):
        for entry in reversed(build.entries[1:]):
            parts.undo_entry(store, entry)
            undone.append(entry)
            if not entry.data.get(JOINED):
                return undone
        raise InputError("This is the first step, so there is nothing to take back.")
