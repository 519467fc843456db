"""Which part may take which slot, by its type, its row, a lock, or a list of allowed slots."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from rotorplan.job.errors import InputProblem, listing
from rotorplan.job.tables.assembly import Part, Row
from rotorplan.mechanics.arrays import Bools
from rotorplan.mechanics.rings import slot_types
from rotorplan.sorting.problem import Eligibility

DEFAULT_MASS_TOLERANCE = 0.02
"""For a row that states no tolerance, as a share of its drawing mass."""


def type_of(part: Part) -> str:
    """The part's type in lower case, as `slot_types` writes it. It is empty for a part with no type."""
    return "" if part.type is None else part.type.casefold()


def is_slot_allowed(part: Part, slot: int) -> bool:
    allowed = part.slots_allowed
    return allowed is None or slot in allowed


def eligibility_of(rows: Sequence[Row], parts: Sequence[Part]) -> Eligibility:
    types = np.array([type_of(part) for part in parts])
    is_unlocked = np.array([not part.locked for part in parts])
    locked_at = {(part.row, part.slot): p for p, part in enumerate(parts) if part.locked}
    allowed_slots = {p: slots for p, part in enumerate(parts) if (slots := part.slots_allowed)}
    groups: dict[object, int] = {}
    group_of: list[int] = []
    accepts: list[Bools] = []
    for r, row in enumerate(rows):
        suits_row = _suits_row(row, rows, parts)
        for slot, needed_type in enumerate(slot_types(row, parts), 1):
            locked_part = locked_at.get((row.name, slot))
            excluded = tuple(p for p, slots in allowed_slots.items() if slot not in slots)
            key = (r, needed_type, locked_part, excluded)
            if key not in groups:
                groups[key] = len(accepts)
                is_available = is_unlocked if locked_part is None else np.arange(len(parts)) == locked_part
                accepted = is_available & suits_row
                if needed_type:
                    accepted &= types == needed_type
                accepted[list(excluded)] = False
                accepts.append(accepted)
            group_of.append(groups[key])
    bench = [len(accepts)] * (len(parts) - len(group_of))
    may_be_spare = is_unlocked & ~_must_be_used(rows, parts)
    return Eligibility(np.array(group_of + bench), np.array([*accepts, may_be_spare]))


def _suits_row(row: Row, rows: Sequence[Row], parts: Sequence[Part]) -> Bools:
    """A part that names a row suits only that row. Any other part suits the rows of its size."""
    names_this_row = np.array([part.row == row.name for part in parts])
    names_no_row = np.array([not part.row for part in parts])
    return np.asarray(names_this_row | (names_no_row & _has_size_of_row(row, rows, parts)))


def _has_size_of_row(row: Row, rows: Sequence[Row], parts: Sequence[Part]) -> Bools:
    """Where rows have different drawing masses, a part must be nearest to the row's, or within its tolerance."""
    nominal_g = row.nominal_mass_g
    all_nominal_g = np.array(sorted({other.nominal_mass_g for other in rows if other.nominal_mass_g}))
    if nominal_g is None or len(all_nominal_g) < 2:
        return np.ones(len(parts), bool)
    # A part that has only a moment weight cannot be told by its mass, so it suits every row.
    masses_g = np.array([nominal_g if part.mass_g is None else part.mass_g for part in parts])
    deviations_g = np.abs(masses_g - nominal_g)
    is_nearest = deviations_g <= np.abs(masses_g[:, None] - all_nominal_g).min(axis=1)
    tolerance_g = DEFAULT_MASS_TOLERANCE * nominal_g if row.mass_tolerance_g is None else row.mass_tolerance_g
    return np.asarray(is_nearest | (deviations_g <= tolerance_g))


def _must_be_used(rows: Sequence[Row], parts: Sequence[Part]) -> Bools:
    """A part that has a row and no slot must be used, unless the row is given more parts than it holds."""
    must_be_used = np.zeros(len(parts), bool)
    if not any(part.row and not part.slot for part in parts):
        return must_be_used
    for row in rows:
        in_row = [p for p, part in enumerate(parts) if part.row == row.name]
        for needed_type, slot_count in Counter(slot_types(row, parts)).items():
            of_type = [p for p in in_row if needed_type in (None, type_of(parts[p]))]
            without_slot = [p for p in of_type if not parts[p].slot]
            must_be_used[without_slot] = len(of_type) <= slot_count
    return must_be_used


def shortages(rows: Sequence[Row], parts: Sequence[Part]) -> Iterator[InputProblem]:
    """The simple reasons why the slots cannot be filled."""
    slot_count = sum(row.slots for row in rows)
    if len(parts) < slot_count:
        last_line = parts[-1] if parts else rows[-1]
        message = f"there are {len(parts)} parts for {slot_count} slots."
        yield last_line.problem("", f"{message} Add the missing weighings, or correct the slots.")
        return
    needed_types = {row.name: slot_types(row, parts) for row in rows}
    available = Counter(map(type_of, parts))
    needed = Counter(name for row in rows for name in needed_types[row.name] if name)
    for name, count in needed.items():
        if available[name] < count:
            found = listing(
                f"{n} of type {t.upper()}" if t else f"{n} with no type" for t, n in available.items()
            )
            row = next(row for row in rows if name in needed_types[row.name])
            yield row.problem(
                "pattern",
                f"the pattern needs {count} parts of type {name.upper()}, and there are {found}. "
                "Check the type column of the parts, or add parts.",
            )
    for part in parts:
        if part.locked and part.row and part.slot:
            has_right_type = needed_types[part.row][part.slot - 1] in (None, type_of(part))
            if not has_right_type or not is_slot_allowed(part, part.slot):
                yield part.problem(
                    "locked",
                    f"part {part.id} is locked in slot {part.slot} of row {part.row}, but its type or its "
                    "allowed slots do not permit that slot. Unlock the part, or correct the pattern.",
                )
