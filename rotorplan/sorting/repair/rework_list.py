"""The steps from one build to another, in an order in which they can be carried out."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Part

Seat = tuple[str, int]
"""The name of a row and the number of a slot."""


@dataclass(frozen=True)
class ReworkStep:
    """A part goes from one slot to another. None stands for the bench."""

    part: str
    out_of: Seat | None
    into: Seat | None


def _seats(parts: Iterable[Part]) -> dict[str, Seat]:
    return {part.id: (part.row, part.slot) for part in parts if part.row and part.slot}


def rework_steps(before: Job, after: Job) -> Iterator[ReworkStep]:
    """Each step puts a part into an empty slot. To open a closed cycle, one part waits on the bench."""
    # A removed part is still in the rotor, unless another part has taken its slot.
    taken = set(_seats(part for part in before.parts if not part.removed).values())
    current = _seats(part for part in before.parts if not part.removed or (part.row, part.slot) not in taken)
    final = _seats(after.parts)
    leaving = [part for part in current if part not in final]
    for part in leaving:
        yield ReworkStep(part, current.pop(part), None)
    waiting = sorted((part for part in final if current.get(part) != final[part]), key=final.__getitem__)
    while waiting:
        occupied = set(current.values())
        ready = next((part for part in waiting if final[part] not in occupied), None)
        if ready is None:
            blocking = next(part for part in waiting if part in current)
            yield ReworkStep(blocking, current.pop(blocking), None)
        else:
            yield ReworkStep(ready, current.get(ready), final[ready])
            current[ready] = final[ready]
            waiting.remove(ready)
