"""The moves from one build to another, in an order that can be carried out."""

from collections.abc import Iterator
from dataclasses import dataclass

from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Part

Seat = tuple[str, int]


@dataclass(frozen=True)
class Move:
    """A part goes from one slot to another; None is the bench."""

    part: str
    out_of: Seat | None
    into: Seat | None


def _seats(parts: tuple[Part, ...]) -> dict[str, Seat]:
    return {part.id: (part.row, part.slot) for part in parts if part.row and part.slot}


def moves_between(before: Job, after: Job) -> Iterator[Move]:
    """The moves in an order in which each goes into an empty slot. A closed cycle is opened by way of the bench."""
    taken = set(_seats(tuple(part for part in before.parts if not part.removed)).values())
    now = _seats(tuple(p for p in before.parts if not p.removed or (p.row, p.slot) not in taken))
    goes = _seats(after.parts)
    for part in [part for part in now if part not in goes]:
        yield Move(part, now.pop(part), None)
    waiting = sorted((part for part in goes if now.get(part) != goes[part]), key=goes.__getitem__)
    while waiting:
        occupied = set(now.values())
        ready = next((part for part in waiting if goes[part] not in occupied), None)
        if ready is None:
            blocking = next(part for part in waiting if part in now)
            yield Move(blocking, now.pop(blocking), None)
        else:
            yield Move(ready, now.get(ready), goes[ready])
            now[ready] = goes[ready]
            waiting.remove(ready)
