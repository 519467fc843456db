"""A part that broke or went into the wrong slot. Either one ends the plan, and the rest is sorted again."""

from collections.abc import Callable, Iterator, Sequence

from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.mechanics.rings import slot_types
from rotorplan.records.overrides import Override, Surprise, add_overrides
from rotorplan.records.part_tolerance import is_within_tolerance
from rotorplan.records.parts import PartRecord, find_part
from rotorplan.records.rotor_history import RotorHistory, Seat, rotor_transaction
from rotorplan.records.schema import JOINED
from rotorplan.records.store import Store


def at_hand(store: Store, build: RotorHistory, name: str) -> PartRecord:
    known = find_part(store, name)
    if known is None:
        raise InputError(f"No part {name!r} has been weighed. Give its id after the word.")
    if known.scrap or known.serial not in (None, build.serial):
        raise InputError(
            f"{name} is {known.whereabouts}. Check the id, and take it out if it is in this rotor."
        )
    return known


def scrap(store: Store, build: RotorHistory, name: str, overrides: Sequence[Override]) -> None:
    with rotor_transaction(store, build):
        at_hand(store, build, name)
        add_overrides(store, store.add("scrap", serial=build.serial, part=name), overrides)


def misplace(
    store: Store,
    build: RotorHistory,
    spec: Job,
    name: str,
    seat: Seat,
    ask: Callable[[list[Surprise]], list[Override]],
) -> None:
    """Record where a part really sits. If it was fitted and the slot is taken, the two have changed places."""
    moves = {name: seat}
    if other := build.fitted.get(seat):
        if other == name or name not in build.fits:
            raise InputError(
                f"{seat} has {other} in the records. Check the slot, or say first where {other} is."
            )
        moves[other] = next(own for own, holder in build.fitted.items() if holder == name)
    for moved, to in moves.items():
        _check_seat(spec, at_hand(store, build, moved), to)
    overrides = ask(list(_moved_in_the_records(build, name, seat)))
    with rotor_transaction(store, build):
        for k, (moved, to) in enumerate(moves.items()):
            known = at_hand(store, build, moved)
            data = {**to._asdict(), "weighing": known.weighing.id} | ({JOINED: True} if k else {})
            entry = store.add("fit", data, serial=build.serial, part=moved)
        add_overrides(store, entry, overrides)


def _moved_in_the_records(build: RotorHistory, name: str, seat: Seat) -> Iterator[Surprise]:
    if old := next((own for own, holder in build.fitted.items() if holder == name), None):
        other = build.fitted.get(seat)
        then = f"{other} in {old}" if other else f"{old} as empty"
        yield Surprise(
            "part-moved",
            f"{name} was scanned into {old}. This would record it in {seat}, and {then}. Read the ids in both slots.",
        )


def _check_seat(spec: Job, known: PartRecord, seat: Seat) -> None:
    part, row = known.part, next(row for row in spec.rows if row.name == seat.row)
    wanted = slot_types(row, [part])[seat.slot - 1]
    reasons = {
        f"that slot needs type {str(wanted).upper()}": wanted not in (None, (part.type or "").casefold()),
        "it does not belong in that row": part.row not in (None, row.name)
        or not is_within_tolerance(row, part.mass_g),
        "that is not one of its allowed slots": seat.slot not in (part.slots_allowed or [seat.slot]),
    }
    if why := next((reason for reason, holds in reasons.items() if holds), None):
        raise InputError(
            f"{part.id} cannot stay in {seat}: {why}. Take it out; if that spoils it, type: broken {part.id}"
        )
