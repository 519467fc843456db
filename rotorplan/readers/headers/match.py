"""Which table a name stands for, and which column and unit a header stands for."""

import re
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cache, lru_cache
from typing import Any

from rotorplan.job.schema import TABLES, Column, TableSchema
from rotorplan.job.units import AMPLITUDE_UNITS, UNITS, factors, squash
from rotorplan.readers.drafts import Log
from rotorplan.readers.values.unit_factors import with_division_named

IGNORE = "ignore"
LONGEST = 100
REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "help", "description"}
REMARKS |= {"bemerkung", "bemerkungen", "kommentar", "notiz", "notizen", "hinweis", "anmerkung"}
_AS_MEASURED = re.compile(r"\b(measured|actual|net|value|ist|gemessene?[rs]?|wert)\b", re.IGNORECASE)
_CHOICES = re.compile(r"[(\[]?\b\w{1,5} ?/ ?\w{1,5}[)\]]?\s*$|[(\[]\s*(-|[0-9]+\W+[0-9n]+)\s*[)\]]")
_INCH_MARK = re.compile(r"""[(\[]\s*(["″”]|'')\s*[)\]]|[ ,]["″]$""")
_NUMBERED = ("", "no", "nr", "id", "name", "number", "nummer")


@dataclass(frozen=True, slots=True)
class Header:
    """A recognised header. `unit` is its squashed unit, and empty if it names none."""

    column: Column
    unit: str = ""


def units_of(column: Column) -> dict[str, Any]:
    """The squashed spellings of the units that a column accepts, each with what it stands for."""
    return AMPLITUDE_UNITS if column.unit_into else factors(column.unit) if column.unit else {}


def unit_in(cell: Any) -> str:
    """The squashed unit of a cell that holds nothing else, such as `[g]` or `in mm`."""
    if not isinstance(cell, str) or len(cell) > 30:
        return ""
    text = _INCH_MARK.sub(" in", f" {cell.strip()}")
    word = squash(re.sub(r"^\W*in\s+(?=\S)", "", text, flags=re.IGNORECASE))
    return word if word in UNITS else ""


def units_stated(text: str) -> list[str]:
    """The units that a title gives in passing, as in `Weights in kg` or `Wt. (kg), coated`."""
    forms = r"[(\[]([^()\[\]]+)[)\]]|(?:\bin |\bunits?\W+|\beinheit\W+)([^\s,;]+)"
    found = re.findall(forms, with_division_named(text[: 3 * LONGEST]), re.IGNORECASE)
    return [unit for groups in found if (unit := unit_in("".join(groups)))]


def header_units(header: str) -> list[str]:
    """The same for a header, which may also just end in its unit."""
    return units_stated(header) or units_stated(re.sub(r"[ ,_/]+([^\s,_]+)$", r" (\1)", header[:LONGEST]))


@cache
def stems(table: TableSchema) -> dict[str, list[Column]]:
    """The squashed spellings of a table's columns, without their units."""
    found: dict[str, list[Column]] = {}
    for column in table.columns.values():
        for spelling in (column.stem, *column.also):
            found.setdefault(squash(spelling), []).append(column)
    return found


@lru_cache(maxsize=20_000)
def match(table: TableSchema, header: str) -> Header | None:
    """The column that a header names: a spelling of its name, then perhaps a unit."""
    if len(header) > LONGEST or re.search(r"±|\+/?-", header):  # That is a tolerance, whatever it is of.
        return None
    header = _INCH_MARK.sub(" in", with_division_named(header))
    if found := _exact(table, header) or _exact(table, _AS_MEASURED.sub(" ", header)):
        return found
    halves = [_exact(table, half) for half in header.split(" / ", 1)]  # Masse / Mass (g)
    if len(halves) == 2 and halves[0] and halves[1] and halves[0].column is halves[1].column:
        units = {half.unit for half in halves if half and half.unit}
        return Header(halves[0].column, "".join(units)) if len(units) < 2 else None
    hinted = _exact(table, _CHOICES.sub("", header))
    return hinted if hinted and hinted.column.kind != "number" else None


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


def recognise(table: TableSchema, header: str, log: Log) -> Header | None:
    """Like `match`, but what `--column` says about the header comes first."""
    named = log.columns.get(squash(header)) if log.columns else None
    if named == IGNORE:
        return None
    table_name, _, name = (named or "").rpartition(".")
    found = match(table, name) if named and table_name in ("", table.name) else None
    if found is None:
        return match(table, header)
    log.used_columns.add(squash(header))
    # A column's own name is the usual thing to type, so it does not overrule a unit in the header.
    own = [unit for unit in header_units(header) if unit in units_of(found.column)]
    is_usual = not found.unit or name == found.column.name
    return replace(found, unit=own[-1]) if own and is_usual else found


def is_named(header: str, log: Log) -> bool:
    """Whether `--column` says what a header is."""
    return log.columns.get(squash(header), IGNORE) != IGNORE


def is_ignored(header: str, log: Log) -> bool:
    """Whether a header marks remarks, or the user asked to pass it over."""
    return squash(header) in REMARKS or log.columns.get(squash(header)) == IGNORE


@cache
def _beginnings() -> frozenset[str]:
    return frozenset(stem for table in TABLES.values() for stem in stems(table))


def may_be_header(cell: Any, log: Log) -> bool:
    """A quick test that spares most cells from being tried against every table."""
    if not isinstance(cell, str) or not 0 < len(cell) <= LONGEST:
        return False
    words = (squash(cell), squash(_AS_MEASURED.sub(" ", cell)))
    starts = (word[:cut] for word in words for cut in range(1, len(word) + 1))
    return words[0] in log.columns or not _beginnings().isdisjoint(starts)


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
    return {squash(name): table for table in reversed(TABLES.values()) for name in (table.name, *table.also)}


def table_named(name: str) -> TableSchema | None:
    """The table that a sheet, file or key is named after."""
    return _table_names().get(squash(name))


@lru_cache(maxsize=2000)
def table_hinted(name: str) -> TableSchema | None:
    """The table that a name points to: misspelt, in the singular, or among other words."""
    words = [squash(word) for word in re.findall(r"[^\W\d_]+", name[:LONGEST])]
    known = _table_names()
    close = get_close_matches("".join(words), known, n=1, cutoff=0.8)
    forms = (*close, *(word + end for word in words for end in ("", "s", "n")))
    return next((known[form] for form in forms if form in known), None)
