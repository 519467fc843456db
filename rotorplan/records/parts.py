"""Weighed parts, and which rotor has them. An id names one part in the whole file."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rotorplan.job.errors import InputError, InputProblem, listing, refuse
from rotorplan.job.tables.assembly import Part
from rotorplan.records.store import Entry, Store

_OF_A_PART = "kind IN ('weighing', 'scrap', 'fit')"


class PartsTakenError(InputError):
    """Another terminal took or changed a part between the sort and its storing."""


@dataclass(frozen=True)
class PartRecord:
    """The present state of one part in the records."""

    weighing: Entry
    serial: str | None = None
    """The rotor that it is planned for or fitted in."""
    fit: Entry | None = None
    scrap: Entry | None = None

    @property
    def part(self) -> Part:
        return Part(id=self.weighing.part or "", **self.weighing.data)

    @property
    def status(self) -> str:
        """One of scrapped, fitted, planned and free."""
        if self.scrap:
            return "scrapped"
        if self.fit:
            return "fitted"
        return "planned" if self.serial else "free"

    @property
    def whereabouts(self) -> str:
        """Where the part is, as words that complete "The part is ..."."""
        if self.scrap:
            return f"scrapped from rotor {self.scrap.serial}" if self.scrap.serial else "scrapped"
        if self.fit:
            return f"in rotor {self.serial}, row {self.fit.data['row']}, slot {self.fit.data['slot']}"
        return f"planned for rotor {self.serial}" if self.serial else f"free in lot {self.weighing.lot}"


def _part_records(store: Store, which: str, value: str) -> dict[str, PartRecord]:
    """The records of the parts whose ids the SQL query `which` selects. `value` is its parameter."""
    latest: dict[str, dict[str, Entry]] = {}
    for entry in store.standing(f"part IN ({which}) AND {_OF_A_PART}", value):
        latest.setdefault(entry.part or "", {})[entry.kind] = entry
    owners = dict(store.query(f"SELECT part, serial FROM claims WHERE part IN ({which})", (value,)))
    return {
        name: PartRecord(last["weighing"], owners.get(name), last.get("fit"), last.get("scrap"))
        for name, last in latest.items()
        if "weighing" in last
    }


def find_part(store: Store, name: str) -> PartRecord | None:
    return _part_records(store, "?", name).get(name)


def _spellings(name: str) -> list[str]:
    """A name as it is, and then as Caps Lock or a missed Shift would give it."""
    return list(dict.fromkeys((name, name.upper(), name.lower(), name.swapcase(), name.capitalize())))


def find_any_case(store: Store, name: str) -> PartRecord | None:
    """The part with this id, or else with this id in other letter case, as Caps Lock would give it."""
    return next(filter(None, (find_part(store, spelling) for spelling in _spellings(name))), None)


def check_lot_case(store: Store, lot: str) -> None:
    """Refuse a new lot whose name is that of a known lot in other letter case."""
    known = (name for name in _spellings(lot) if latest_masses_g(store, name, 1))
    if (twin := next(known, lot)) != lot:
        raise InputError(f"Lot {twin} is in the records. Check the letter case of {lot}.")


def latest_masses_g(store: Store, lot: str, count: int = 200) -> dict[str, float]:
    """The masses of the parts that were last weighed into a lot, in the order of weighing."""
    masses_g: dict[str, float] = {}
    for entry in store.standing("lot = ? AND kind = 'weighing'", lot, last=count):
        if entry.part and "mass_g" in entry.data:
            masses_g.pop(entry.part, None)
            masses_g[entry.part] = entry.data["mass_g"]
    return masses_g


def lot_parts(store: Store, lot: str) -> dict[str, PartRecord]:
    """The parts of a lot, in the order of their first weighing."""
    found = _part_records(store, "SELECT part FROM entries WHERE lot = ? AND kind = 'weighing'", lot)
    return {name: record for name, record in found.items() if record.weighing.lot == lot}


def rotor_parts(store: Store, serial: str) -> dict[str, PartRecord]:
    """The parts that are planned for a rotor or fitted in it."""
    return _part_records(store, "SELECT part FROM claims WHERE serial = ?", serial)


def _own_values(part: Part) -> dict[str, Any]:
    """The values that belong to the part itself, and not to its place in a rotor.

    A row with no slot is kept, because it says which row the part is made for.
    """
    values = replace(
        part, row=None if part.slot else part.row, slot=None, locked=False, removed=False
    ).values()
    del values["id"]
    return values


def is_stored(known: PartRecord, lot: str, part: Part) -> bool:
    """Whether the same weighing is stored already, as when a list is entered again after an interruption."""
    return known.weighing.lot == lot and known.weighing.data == _own_values(part)


def repeat_message(known: PartRecord) -> str:
    """A sentence that says when a part was weighed before, and where it is now."""
    entry = known.weighing
    mass = f" as {entry.data['mass_g']:.10g} g" if "mass_g" in entry.data else ""
    return f"{entry.part} was weighed{mass} by {entry.who} at {entry.at}, and is {known.whereabouts}."


def check_free(known: PartRecord) -> None:
    """Refuse to change a part that is not free, because a plan depends on the masses that it was made with."""
    if known.status != "free":
        raise InputError(f"{known.weighing.part} is {known.whereabouts}, so its weighing cannot be changed.")


def add_weighing(
    store: Store, lot: str, part: Part, *, again: bool = False, serial: str | None = None
) -> Entry:
    """Store a weighing. With `again` it replaces the part's weighing, and keeps its lot and its other values."""
    with store.transaction():
        known, data = find_part(store, part.id), _own_values(part)
        if known and not again:
            raise InputError(repeat_message(known))
        if known:
            check_free(known)
            lot, data = known.weighing.lot or lot, {**known.weighing.data, **data}
        return store.add("weighing", data, part=part.id, lot=lot, serial=serial)


def undo_entry(store: Store, entry: Entry) -> None:
    """Undo an entry, unless it is a weighing that a plan now depends on."""
    with store.transaction():
        if entry.kind == "weighing" and (known := find_part(store, entry.part or "")):
            check_free(known)
        store.undo(entry)


def import_lot(store: Store, lot: str, parts: Sequence[Part]) -> int:
    """Store all the parts or none. Returns how many were new."""
    with store.transaction():
        known = {part.id: record for part in parts if (record := find_part(store, part.id))}
        refuse(_conflicting_ids(lot, parts, known))
        for part in parts:
            if part.id not in known:
                store.add("weighing", _own_values(part), part=part.id, lot=lot)
                if part.removed:
                    store.add("scrap", part=part.id)
    return len(parts) - len(known)


def _conflicting_ids(
    lot: str, parts: Iterable[Part], known: Mapping[str, PartRecord]
) -> Iterator[InputProblem]:
    """A problem for each part whose id is stored already with other values."""
    for part in parts:
        if part.id in known and not is_stored(known[part.id], lot, part):
            yield part.problem("id", f"{repeat_message(known[part.id])} Give each part an id of its own.")


def _can_be_claimed(known: PartRecord | None, weighing_id: int) -> bool:
    """Whether a part is still free, and still has the weighing that the plan used."""
    if known is None or known.serial or known.scrap:
        return False
    return known.weighing.id == weighing_id


def claim(store: Store, serial: str, weighings: Mapping[str, int]) -> None:
    """Reserve these parts, and no others, for a rotor.

    `weighings` maps each part's id to the number of the weighing that the plan used.
    """
    with store.transaction():
        store.query("DELETE FROM claims WHERE serial = ?", (serial,))
        gone = [
            name for name, number in weighings.items() if not _can_be_claimed(find_part(store, name), number)
        ]
        if gone:
            raise PartsTakenError(
                f"{listing(gone, 4)} went to another rotor, or changed, since that plan was made."
            )
        for name in weighings:
            store.query("INSERT INTO claims VALUES (?, ?)", (name, serial))
