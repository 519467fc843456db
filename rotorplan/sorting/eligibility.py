"""Which part may take which slot: types, rows, locks and listed slots."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from rotorplan.job.errors import InputProblem, listing
from rotorplan.job.tables.assembly import Part, Row
from rotorplan.mechanics.rings import slot_types
from rotorplan.sorting.problem import Bools, Eligibility

NEAR_NOMINAL = 0.02


def _type(part: Part) -> str:
    return (part.type or "").casefold()


def seating(rows: Sequence[Row], parts: Sequence[Part]) -> Eligibility:
    types, homes = np.array([_type(p) for p in parts]), np.array([p.row or "" for p in parts])
    loose = np.array([not part.locked for part in parts])
    locks = {(part.row, part.slot): p for p, part in enumerate(parts) if part.locked}
    listed = {p: slots for p, part in enumerate(parts) if (slots := part.slots_allowed)}
    kinds: dict[object, int] = {}
    kind: list[int] = []
    takes: list[Bools] = []
    for r, row in enumerate(rows):
        suits = (homes != "") | _of_its_size(row, rows, parts)
        for slot, wanted in enumerate(slot_types(row, parts), 1):
            lock = locks.get((row.name, slot))
            barred = tuple(p for p, slots in listed.items() if slot not in slots)
            if (key := (r, wanted, lock, barred)) not in kinds:
                kinds[key] = len(takes)
                fits = loose.copy() if lock is None else np.arange(len(parts)) == lock
                fits &= ((homes == "") | (homes == row.name)) & (types == wanted if wanted else True)
                fits &= suits
                fits[list(barred)] = False
                takes.append(fits)
            kind.append(kinds[key])
    bench = [len(takes)] * (len(parts) - len(kind))
    return Eligibility(np.array(kind + bench), np.array([*takes, loose & ~_needed(rows, parts)]))


def _of_its_size(row: Row, rows: Sequence[Row], parts: Sequence[Part]) -> Bools:
    """Where rows have different drawing masses, a part does not go to a row whose mass it is far from."""
    nominals = np.array(sorted({other.nominal_mass_g for other in rows if other.nominal_mass_g}))
    if not row.nominal_mass_g or len(nominals) < 2:
        return np.ones(len(parts), bool)
    masses = np.array([part.mass_g or row.nominal_mass_g for part in parts])
    off = np.abs(masses - row.nominal_mass_g)
    is_nearest = off <= np.abs(masses[:, None] - nominals).min(axis=1)
    return np.asarray(is_nearest | (off <= (row.mass_tolerance_g or NEAR_NOMINAL * row.nominal_mass_g)))


def _needed(rows: Sequence[Row], parts: Sequence[Part]) -> Bools:
    """A part that is given a row and no slot must be used, unless that row is given more than it holds."""
    needed = np.zeros(len(parts), bool)
    for row in rows if any(part.row and not part.slot for part in parts) else ():
        for wanted, room in Counter(slot_types(row, parts)).items():
            own = [
                p for p, part in enumerate(parts) if part.row == row.name and wanted in (None, _type(part))
            ]
            needed[[p for p in own if not parts[p].slot]] = len(own) <= room
    return needed


def shortages(rows: Sequence[Row], parts: Sequence[Part]) -> Iterator[InputProblem]:
    """The plain reasons why the slots cannot be filled."""
    slots = sum(row.slots for row in rows)
    if len(parts) < slots:
        yield (parts or rows)[-1].problem(
            "",
            f"there are {len(parts)} parts for {slots} slots. Add the missing weighings, or correct the slots.",
        )
        return
    needs = {row.name: slot_types(row, parts) for row in rows}
    have = Counter(map(_type, parts))
    for wanted, count in Counter(t for row in rows for t in needs[row.name] if t).items():
        if have[wanted] < count:
            found = listing(f"{n} of type {t.upper()}" if t else f"{n} with no type" for t, n in have.items())
            yield next(row for row in rows if wanted in needs[row.name]).problem(
                "pattern",
                f"the pattern needs {count} parts of type {wanted.upper()}, and there are {found}. "
                "Check the parts' type column, or add parts.",
            )
    for part in parts:
        if part.locked and part.row and part.slot:
            wanted_here = needs[part.row][part.slot - 1]
            if wanted_here not in (None, _type(part)) or part.slot not in (part.slots_allowed or [part.slot]):
                yield part.problem(
                    "locked",
                    f"part {part.id} is locked in slot {part.slot} of row {part.row}, which its type or its "
                    "allowed slots rule out. Unlock it, or correct the pattern.",
                )
