"""Which table a name stands for, and which column and unit a header stands for."""

from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache

from rotorplan.job.columns import TABLES, Column, Table
from rotorplan.job.reading.drafts import Log
from rotorplan.job.units import AMPLITUDE_UNITS, factors, squash

IGNORE = "ignore"
REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "bemerkung", "help", "description"}


@dataclass(frozen=True, slots=True)
class Header:
    """A recognised header. `unit` is its squashed unit, and empty if it names none."""

    column: Column
    unit: str = ""


def units_of(column: Column) -> list[str]:
    """The squashed spellings of the units that a column accepts."""
    return list(AMPLITUDE_UNITS if column.unit_into else factors(column.unit) if column.unit else ())


@cache
def _stems(table: Table) -> dict[str, list[Column]]:
    stems: dict[str, list[Column]] = {}
    for column in table.columns.values():
        for spelling in (column.stem, *column.also):
            stems.setdefault(squash(spelling), []).append(column)
    return stems


def match(table: Table, header: str) -> Header | None:
    """The column that a header names: a spelling of its name, then perhaps a unit."""
    word, stems = squash(header), _stems(table)
    if word in stems:
        return Header(stems[word][0])
    for cut in range(min(len(word), 60) - 1, 0, -1):
        for column in stems.get(word[:cut], ()):
            for unit in (word[cut:], word[cut:].removeprefix("in")):  # "Masse in g"
                if unit in units_of(column) and _ends_a_word(header, word[:cut]):
                    return Header(column, unit)
    return None


def _ends_a_word(header: str, stem: str) -> bool:
    """A short spelling such as `r` must stand apart from its unit, or `rm` would be a radius in metres."""
    return len(stem) > 3 or any(
        squash(header[:k]) == stem and not header[k].isalnum() for k in range(1, len(header))
    )


def recognise(table: Table, header: str, log: Log) -> Header | None:
    """Like `match`, but what `--column` says about the header comes first."""
    named = log.columns.get(squash(header))
    if named is None:
        return match(table, header)
    table_name, _, name = named.rpartition(".")
    if table_name not in ("", table.name):
        return match(table, header)
    log.used_columns.add(squash(header))
    return match(table, name)


def is_ignored(header: str, log: Log) -> bool:
    """Whether a header marks remarks, or the user asked to pass it over."""
    return squash(header) in REMARKS or log.columns.get(squash(header)) == IGNORE


def near_miss(table: Table, header: str) -> Column | None:
    """The column that an unknown header is probably a misspelling of."""
    names = {stem: columns[0] for stem, columns in _stems(table).items() if len(stem) > 3}
    names |= {stem + squash(column.unit): column for stem, column in names.items()}
    names |= {squash(column.name): column for column in table.columns.values()}
    close = get_close_matches(squash(header)[:80], names, n=1, cutoff=0.8)
    return names[close[0]] if close else None


def table_named(name: str) -> Table | None:
    """The table that a sheet, file or key is named after."""
    word = squash(name)
    return next((t for t in TABLES.values() if word in map(squash, (t.name, *t.also))), None)
