"""From TOML, JSON and Python mappings to drafts."""

import json
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from rotorplan.job import size_limits
from rotorplan.job.errors import InputError, InputProblem, Place, suggestion
from rotorplan.job.schema import TABLES, TableSchema
from rotorplan.readers.drafts import Draft, Log
from rotorplan.readers.files.delimited_text import read_text
from rotorplan.readers.files.discover import is_result
from rotorplan.readers.files.workbook_stamp import check_version
from rotorplan.readers.headers.fill import fill
from rotorplan.readers.headers.match import is_ignored, match, near_miss, recognise, table_named
from rotorplan.readers.headers.unknown import trap
from rotorplan.readers.patterns import lazy_pattern

_DEEP_KEY = lazy_pattern(
    rf"""(?m)(?:^|[{{,])[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){{{size_limits.NESTING}}}"""
)
_TOO_DEEP = f"it is nested more than {size_limits.NESTING} deep. A job has tables of plain values."


def parse_document(path: Path, log: Log) -> Mapping[str, Any]:
    """The content of a TOML or JSON file. A no-break space, as copied from a web page, is a space."""
    text = read_text(path, log, size_limits.DOCUMENT_BYTES).replace("\xa0", " ")
    is_toml, place = path.suffix.lower() == ".toml", Place(str(path))
    if not text.strip():
        raise InputError(
            InputProblem("it is empty. Check that this is the right file, and that it was saved.", place)
        )
    if is_result(text):
        raise InputError(
            InputProblem("it is a result, and not a job. Give the workbook of that result.", place)
        )
    if is_toml and _DEEP_KEY.search(text):  # The parser's memory grows with the square of a key's depth.
        raise InputError(InputProblem(_TOO_DEEP, place))
    import tomllib  # A job with no such file starts faster without it.

    try:
        content = tomllib.loads(text) if is_toml else json.loads(text, object_pairs_hook=_once)
    except RecursionError:
        message = _TOO_DEEP
    except ValueError as error:
        message = f"it is not valid {'TOML' if is_toml else 'JSON'}: {error}. Correct that line."
    else:
        if not isinstance(content, dict):
            message = 'expected an object of tables, such as {"parts": [...]}. Name the table.'
        elif _is_too_deep(content):
            message = _TOO_DEEP
        else:
            return content
    raise InputError(InputProblem(message, place))


def _is_too_deep(content: Any) -> bool:
    level = [content]
    for _ in range(size_limits.NESTING):
        inner = (item for outer in level for item in (outer.values() if isinstance(outer, dict) else outer))
        level = [item for item in inner if isinstance(item, dict | list)]
    return bool(level)


def _once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"the key {key!r} is given twice")
        found[key] = value
    return found


EntryName = Callable[[str, int | None, str], str]
"""How messages name a spot, from its table, the number of its record in a list, and its key if it has one."""


def entry_name(table: str, number: int | None, key: str) -> str:
    record = f"[{table}]" if number is None else f"{table} entry {number}"
    return f"{record}, key {key}" if key else record


def read_document(
    content: Mapping[str, Any], file: str, log: Log, spot: EntryName = entry_name
) -> list[Draft]:
    """The records of a mapping from table names to a record or a list of them."""
    drafts = []
    for name, body in content.items():
        place = Place(file, cell=str(name))
        if len(log.problems) >= size_limits.PROBLEMS:
            break
        table = table_named(str(name))
        if name == "format_version":
            check_version(body, place)
        elif table is None:
            if not is_ignored(str(name), log):
                is_rotors = match(TABLES["rotor"], str(name))
                hint = "Put it in the table rotor." if is_rotors else suggestion(str(name), TABLES)
                log.problem(place, f"there is no table {name!r}. {hint}")
        elif isinstance(body, Mapping):
            drafts.append(_record(table, body, file, partial(spot, name, None), log))
        elif isinstance(body, list | tuple) and len(body) > size_limits.TABLE_ROWS:
            log.problem(
                place, f"it has more than {size_limits.TABLE_ROWS} records. Keep only those of this job."
            )
        elif isinstance(body, list | tuple) and all(isinstance(entry, Mapping) for entry in body):
            drafts += [_record(table, e, file, partial(spot, name, k), log) for k, e in enumerate(body, 1)]
        else:
            log.problem(place, f"expected a list of records. In TOML, start each with [[{table.name}]].")
    return drafts


def _record(
    table: TableSchema, entry: Mapping[str, Any], file: str, where: Callable[[str], str], log: Log
) -> Draft:
    draft = Draft(table, places={"": Place(file, cell=where(""))})
    for key, raw in entry.items():
        place = Place(file, cell=where(str(key)))
        header = recognise(table, str(key), log)
        if header and header.column.name in draft.places:
            log.problem(place, f"{header.column.name} is given twice. Delete one of them.")
        elif header:
            fill(draft, header, raw, place, log, decimal="" if "," in str(raw) else ".")
        elif len(log.problems) < size_limits.PROBLEMS and not is_ignored(str(key), log):
            close = near_miss(table, str(key))
            hint = f"Did you mean {close.name}?" if close else suggestion(str(key), table.columns)
            if other := next((c for c in table.columns.values() if trap(c, str(key))), None):
                hint = f"Give {other.name}: that takes {trap(other, str(key))}."
            log.problem(place, f"{table.name} has no key {key!r}. {hint}")
    return draft
