"""What a records file holds."""

from dataclasses import dataclass

from rotorplan.records.store import Store

MOST_LISTED_LINES = 20


@dataclass(frozen=True)
class Overview:
    """A summary of a records file. It has only the latest lots and the latest open rotors."""

    lots: list[tuple[str, int]]
    types: list[tuple[str, int, int]]
    """Each rotor type with the numbers of its started and of its signed rotors."""
    open_rotors: list[tuple[str, str, str]]
    """Serial number, type and time of the start."""


def overview(store: Store) -> Overview:
    """The latest lots with their numbers of parts, the rotor types, and the rotors that are not signed yet."""
    signed = (
        "SELECT serial FROM entries e WHERE rotor_type IS NOT NULL AND kind = 'signature' "
        "AND NOT EXISTS (SELECT 1 FROM entries u WHERE u.undoes = e.id)"
    )
    starts = "FROM entries INDEXED BY by_type WHERE rotor_type IS NOT NULL AND kind IN ('start', 'import')"
    latest = store.query(
        "SELECT lot FROM entries INDEXED BY by_lot WHERE lot IS NOT NULL AND kind = 'weighing' "
        "GROUP BY lot ORDER BY max(id) DESC LIMIT ?",
        (MOST_LISTED_LINES,),
    )
    weighed = "lot = ? AND kind = 'weighing'"
    return Overview(
        [(lot, len({entry.part for entry in store.standing(weighed, lot)})) for (lot,) in latest],
        store.query(
            f"SELECT rotor_type, count(DISTINCT serial), sum(serial IN ({signed})) {starts} GROUP BY rotor_type"
        ),
        store.query(
            f"SELECT serial, rotor_type, at {starts} AND kind = 'start' AND serial NOT IN ({signed}) "
            "ORDER BY id DESC LIMIT ?",
            (MOST_LISTED_LINES,),
        ),
    )
