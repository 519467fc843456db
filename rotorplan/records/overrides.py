"""Entries that were questioned, and that the operator kept all the same."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

from rotorplan.records.schema import JOINED
from rotorplan.records.store import Entry, Store


@dataclass(frozen=True)
class Surprise:
    """Why an entry is not what the spec, the plan, the lot or the series expects. Never rename a code."""

    code: str
    message: str


@dataclass(frozen=True)
class Override:
    """A question about an entry, and the name of the person who kept the entry."""

    code: str
    question: str
    by: str


def add_overrides(store: Store, entry: Entry, overrides: Sequence[Override]) -> None:
    """Store the overrides of an entry directly after it, so that they are taken back with it."""
    for override in overrides:
        data = asdict(override) | {"of": entry.id, JOINED: True}
        store.add("override", data, serial=entry.serial, part=entry.part, lot=entry.lot)


def overrides_of(store: Store, entry: Entry) -> list[Entry]:
    """The overrides of a part's entry."""
    found = store.standing("part = ? AND kind = 'override'", entry.part)
    return [override for override in found if override.data["of"] == entry.id]
