"""Which table a name stands for, and which column and unit a header stands for."""

import re
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cache, lru_cache
from typing import Any

from rotorplan.job.schema import TABLES, Column, TableSchema
from rotorplan.job.units import AMPLITUDE_UNITS, factors, squash
from rotorplan.readers.drafts import Log
from rotorplan.readers.headers.stated_unit import LONGEST_HEADER, stated_unit, unit_in, with_plain_units
from rotorplan.readers.patterns import lazy_pattern
from rotorplan.readers.values.angles import split_direction
from rotorplan.readers.values.unit_factors import with_division_named
from rotorplan.readers.vocabulary import words
from rotorplan.readers.vocabulary.labels import TABLE_LABELS, labels_of, split_labels

IGNORE = "ignore"
_AS_MEASURED = lazy_pattern(r"\b(measured|actual|net|value|ist|gemessene?[rs]?|wert)\b", re.IGNORECASE)
_CHOICES = lazy_pattern(r"[(\[]?\b\w{1,5} ?/ ?\w{1,5}[)\]]?\s*$|[(\[]\s*(-|[0-9]+\W+[0-9n]+)\s*[)\]]")
_RATIO = lazy_pattern(
    r"(?:[(\[]|[ ,_])\s*([^\W\d][^()\[\]]*?)(?: ?/ ?| per | pro )\(?([^()\[\]]+)\)?[)\]]?\s*$"
)
_WITH_VIBRATION = ("readings", "coefficients")
_NUMBERED = ("", "no", "nr", "id", "name", "number", "nummer")


@dataclass(frozen=True, slots=True)
class Header:
    """A recognised header. `unit` is its squashed unit, and empty if it names none."""

    column: Column
    unit: str = ""
    direction: str = ""
    """For an angle: the way in which the header says that it is counted."""
    is_clock: bool = False
    """For an angle: its plain numbers are hours."""
    per_mass_g: float = 1.0
    """For an influence coefficient: the mass that it is stated for."""
    is_inverse: bool = False
    """For an influence coefficient: it is stated as mass for each unit of vibration."""
    conflict: str = ""
    """Why this header cannot be the column that the user named."""


def units_of(column: Column) -> dict[str, Any]:
    """The squashed spellings of the units that a column accepts, each with what it stands for."""
    return AMPLITUDE_UNITS if column.unit_into else factors(column.unit) if column.unit else {}


def units_stated(text: str) -> list[str]:
    """The units that a title gives in passing, as in `Weights in kg` or `Wt. (kg), coated`."""
    forms = r"[(\[]([^()\[\]]+)[)\]]|(?:\b(?:in|en|em) |\bunits?\W+|\beinheit\W+)([^\s,;]+)"
    found = re.findall(forms, with_division_named(text[: 3 * LONGEST_HEADER]), re.IGNORECASE)
    texts = ("".join(groups) for groups in found)
    return [unit for own in texts for unit in ([unit_in(own)] if unit_in(own) else units_stated(own))]


@cache
def stems(table: TableSchema) -> dict[str, list[Column]]:
    """The squashed spellings of a table's columns, without their units."""
    found: dict[str, list[Column]] = {}
    for column in table.columns.values():
        for spelling in (column.stem, *column.also):
            found.setdefault(squash(spelling), []).append(column)
    for column in table.columns.values():
        for label in labels_of(table.name, column.name):
            for stem in {squash(label), squash(words.folded(label))}:
                found.setdefault(stem, [column])
    return found


@lru_cache(maxsize=20_000)
def match(table: TableSchema, header: str) -> Header | None:
    """The column that a header names: a spelling of its name, then perhaps a unit."""
    if len(header) > LONGEST_HEADER or re.search(
        r"±|\+/?-", header
    ):  # That is a tolerance, whatever it is of.
        return None
    header = with_plain_units(with_division_named(header))
    if table.name == "coefficients" and (ratio := _RATIO.search(header)):
        stem = _exact(table, header[: ratio.start()])
        if stem and (coefficient := _with_ratio(stem, header)) is not stem:
            return coefficient
    if found := _exact(table, header) or _exact(table, _AS_MEASURED.sub(" ", header)):
        return _with_angle_words(found, header)
    if (
        table.name in _WITH_VIBRATION
        and words.says(header, words.ACCELERATION)
        and stated_unit(header).word == "g"
    ):
        return match(table, f"{stated_unit(header).name} (gn)")
    plain, direction = split_direction(header)
    if direction and (found := _exact(table, plain)) and found.column.unit == "deg":
        return _with_angle_words(found, header)
    unclocked = _exact(table, words.without(plain, words.CLOCK)) if words.says(plain, words.CLOCK) else None
    if unclocked and unclocked.column.unit == "deg":
        return _with_angle_words(unclocked, header)
    halves = [_exact(table, half) for half in header.split(" / ", 1)]  # Masse / Mass (g)
    if len(halves) == 2 and halves[0] and halves[1] and halves[0].column is halves[1].column:
        units = {half.unit for half in halves if half and half.unit}
        return Header(halves[0].column, "".join(units)) if len(units) < 2 else None
    hinted = _exact(table, _CHOICES.sub("", header))
    return hinted if hinted and hinted.column.kind != "number" else None


def _with_angle_words(found: Header, header: str) -> Header:
    if found.column.unit != "deg":
        return found
    is_clock = not found.unit and words.says(header, words.CLOCK)
    return replace(found, direction=split_direction(header)[1], is_clock=is_clock)


def _with_ratio(found: Header, header: str) -> Header:
    """An influence coefficient in a unit such as mils/oz, or its inverse in a unit such as g/ips."""
    if not found.column.unit_into or not (ratio := _RATIO.search(header)):
        return found
    text, masses = ratio[1] + "/" + ratio[2], factors("g")
    for slash in re.finditer("/", text):
        above, below = squash(text[: slash.start()]), squash(text[slash.end() :])
        if above in AMPLITUDE_UNITS and below in masses:
            return replace(found, unit=above, per_mass_g=masses[below])
        if above in masses and below in AMPLITUDE_UNITS and squash(text) not in ("gs", "grms"):
            return replace(found, unit=below, per_mass_g=masses[above], is_inverse=True)
    return found


def _exact(table: TableSchema, header: str) -> Header | None:
    word, known = squash(header), stems(table)
    if word in known:
        column = known[word][0]
        return Header(column, word if word in units_of(column) else "")
    for cut in range(len(word) - 1, 0, -1):
        for column in known.get(word[:cut], ()):
            rest = word[cut:]
            is_name = column.kind != "number" and rest in _NUMBERED and cut > 2
            unit = next(
                (u for u in (rest, rest.removeprefix("in")) if u in units_of(column)), ""
            )  # Masse in g
            if (unit or is_name) and _ends_a_word(header, word[:cut], rest):
                return Header(column, unit)
    return None


def _ends_a_word(header: str, stem: str, rest: str) -> bool:
    """A short stem or unit must stand apart, or `rm` would be a radius in metres."""
    return (len(stem) > 3 and rest not in ("n", "m")) or any(
        squash(header[:k]) == stem and not header[k].isalnum() for k in range(1, len(header))
    )


def named_header(table: TableSchema, header: str, log: Log) -> Header | None:
    """The column that the user says a header is. The header keeps its unit, its direction and its dimension."""
    named = log.columns.get(squash(header), IGNORE) if log.columns else IGNORE
    table_name, _, name = named.rpartition(".")
    found = match(table, name) if named != IGNORE and table_name in ("", table.name) else None
    if found is None:
        return None
    log.used_columns.add(squash(header))
    if (ratio := _with_ratio(found, f" {header}")) is not found:  # The header may be its unit alone.
        conflict = f"{header!r} is a coefficient or a sensitivity, and not a vibration. Name another column."
        return ratio if table.name == "coefficients" else replace(found, conflict=conflict)
    stated, known = stated_unit(split_direction(header)[0]), units_of(found.column)
    # A column's own name is the usual thing to type, so it does not overrule a unit in the header.
    if stated.word in known and (not found.unit or name == found.column.name):
        found = replace(found, unit=stated.word)
    elif found.column.unit_into and stated.word == "g" and words.says(header, words.ACCELERATION):
        found = replace(found, unit="gn")
    elif known and stated.word not in known and (stated.dimension or "/" in stated.text):
        conflict = f"{header!r} is in {stated.text}, which is not a unit of {found.column.stem}. Name another column."
        return replace(found, conflict=conflict)
    is_in_hours = words.says(header, words.CLOCK) and not stated.word
    return _with_angle_words(replace(found, unit="") if is_in_hours else found, header)


def recognise(table: TableSchema, header: str, log: Log) -> Header | None:
    """Like `match`, but what the user says about the header comes first."""
    if log.columns and log.columns.get(squash(header)) == IGNORE:
        return None
    return named_header(table, header, log) or match(table, header)


def is_named(header: str, log: Log) -> bool:
    """Whether the user says what a header is."""
    return log.columns.get(squash(header), IGNORE) != IGNORE


def is_ignored(header: str, log: Log) -> bool:
    """Whether a header marks remarks, or the user asked to ignore it."""
    return words.says_only(header, words.REMARK) or log.columns.get(squash(header)) == IGNORE


@cache
def _beginnings() -> frozenset[str]:
    return frozenset(stem for table in TABLES.values() for stem in stems(table))


def may_be_header(cell: Any, log: Log) -> bool:
    """A quick test that spares most cells from being tried against every table."""
    if not isinstance(cell, str) or not 0 < len(cell) <= LONGEST_HEADER:
        return False
    forms = (squash(cell), squash(_AS_MEASURED.sub(" ", cell)))
    starts = (word[:cut] for word in forms for cut in range(1, len(word) + 1))
    return forms[0] in log.columns or not _beginnings().isdisjoint(starts)


@lru_cache(maxsize=2000)
def near_miss(table: TableSchema, header: str) -> Column | None:
    """The column that an unknown header is probably a misspelling of."""
    names = {stem: columns[0] for stem, columns in stems(table).items() if len(stem) > 2}
    names |= {stem + squash(column.unit): column for stem, column in names.items()}
    names |= {squash(column.name): column for column in table.columns.values()}
    for word in dict.fromkeys((squash(header)[:80], squash(re.split(r"[(\[,]", header)[0])[:80])):
        swapped = (word[:k] + word[k + 1] + word[k] + word[k + 2 :] for k in range(len(word) - 1))
        close = [w for w in swapped if w in names] or get_close_matches(word, names, n=1, cutoff=0.8)
        if close:
            return names[close[0]]
    return None


@cache
def _table_names() -> dict[str, TableSchema]:
    names = {
        squash(name): TABLES[table] for table, listed in TABLE_LABELS.items() for name in split_labels(listed)
    }
    return names | {
        squash(name): table for table in reversed(TABLES.values()) for name in (table.name, *table.also)
    }


def table_named(name: str) -> TableSchema | None:
    """The table that a sheet, file or key is named after."""
    return _table_names().get(squash(name))


@lru_cache(maxsize=2000)
def table_hinted(name: str) -> TableSchema | None:
    """The table that a name points to: misspelt, in the singular, or among other words."""
    parts = [squash(word) for word in re.findall(r"[^\W\d_]+", name[:LONGEST_HEADER])]
    known = _table_names()
    close = get_close_matches("".join(parts), known, n=1, cutoff=0.8)
    forms = (*close, *(word + end for word in parts for end in ("", "s", "n")))
    return next((known[form] for form in forms if form in known), None)
