"""One rotor in the records. Where it stands follows from its entries alone, which is why it can be resumed."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from rotorplan.job.errors import InputError
from rotorplan.records import parts
from rotorplan.records.schema import EntryKind
from rotorplan.records.store import Entry, Store

JOINED = "joined"
"""Marks an entry that is taken back together with the one before it."""


class Seat(NamedTuple):
    row: str
    slot: int

    def __str__(self) -> str:
        return f"{self.row}/{self.slot}"


class ConcurrentChangeError(InputError):
    """Another terminal has made an entry for the same rotor."""


@dataclass(frozen=True)
class RotorHistory:
    """`history` has every entry of the serial number, with those that were taken back."""

    serial: str
    history: Sequence[Entry]

    @cached_property
    def entries(self) -> list[Entry]:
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
        """New weighings go into the last one."""
        return list(dict.fromkeys(lot for entry in self.entries for lot in entry.data.get("lots", ())))

    @property
    def spec(self) -> Entry:
        return self.last("spec") or self.start

    @cached_property
    def scrapped(self) -> set[str | None]:
        return {entry.part for entry in self.all("scrap")}

    @cached_property
    def fits(self) -> dict[str, Entry]:
        return {e.part: e for e in self.all("fit") if e.part and e.part not in self.scrapped}

    @cached_property
    def fitted(self) -> dict[Seat, str]:
        return {Seat(entry.data["row"], entry.data["slot"]): name for name, entry in self.fits.items()}

    @cached_property
    def planned(self) -> dict[Seat, str]:
        plan = self.last("plan")
        return {Seat(row, slot): name for row, slot, name, _ in plan.data["seats"]} if plan else {}

    @cached_property
    def plan(self) -> Entry | None:
        """The last plan, as long as it can still be followed."""
        on_plan = all(self.planned.get(seat) == name for seat, name in self.fitted.items())
        return self.last("plan") if on_plan and self.scrapped.isdisjoint(self.planned.values()) else None

    @cached_property
    def since_fitting(self) -> list[Entry]:
        """What was done to the rotor with the parts that it has now."""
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


def read_rotor(store: Store, serial: str) -> RotorHistory:
    if build := find_rotor(store, serial):
        return build
    raise InputError(f"{store.path} has no rotor {serial!r}. Check the serial number.")


@contextmanager
def rotor_transaction(store: Store, build: RotorHistory) -> Iterator[None]:
    """A transaction on a rotor that is still as the operator saw it, which keeps its claims in step."""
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
) -> None:
    with rotor_transaction(store, build):
        store.add(kind, data, serial=build.serial, part=part)


def undo_last_step(store: Store, build: RotorHistory) -> list[Entry]:
    """Take back the last entry, with those that it is joined to. Returns them, the latest first."""
    undone = []
    with rotor_transaction(store, build):
        for entry in reversed(build.entries[1:]):
            parts.undo_entry(store, entry)
            undone.append(entry)
            if not entry.data.get(JOINED):
                return undone
        raise InputError("This is the first step, so there is nothing to take back.")
