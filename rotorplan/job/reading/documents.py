"""From TOML, JSON and Python mappings to drafts."""

import json
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rotorplan.job.columns import TABLES, Table
from rotorplan.job.problems import InputError, Place, Problem, suggestion
from rotorplan.job.reading.cells import fill
from rotorplan.job.reading.drafts import Draft, Log
from rotorplan.job.reading.files import read_text
from rotorplan.job.reading.headers import is_ignored, near_miss, recognise, table_named
from rotorplan.job.stamp import check_version


def parse_document(path: Path, log: Log) -> Mapping[str, Any]:
    """The content of a TOML or JSON file."""
    text, is_toml = read_text(path, log), path.suffix.lower() == ".toml"
    try:
        content = tomllib.loads(text) if is_toml else json.loads(text, object_pairs_hook=_once)
    except RecursionError:
        message = "it is nested too deeply. A job has tables of plain values."
    except ValueError as error:
        message = f"it is not valid {'TOML' if is_toml else 'JSON'}: {error}. Correct that line."
    else:
        if isinstance(content, dict):
            return content
        message = 'expected an object of tables, such as {"parts": [...]}. Name the table.'
    raise InputError(Problem(message, Place(str(path))))


def _once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"the key {key!r} is given twice")
        found[key] = value
    return found


def read_document(content: Mapping[str, Any], file: str, log: Log) -> list[Draft]:
    """The records of a mapping from table names to a record or a list of them."""
    drafts = []
    for name, body in content.items():
        place = Place(file, cell=str(name))
        table = table_named(str(name))
        if name == "format_version":
            check_version(body, place)
        elif table is None:
            if not is_ignored(str(name), log):
                log.problem(place, f"there is no table {name!r}. {suggestion(str(name), TABLES)}")
        elif isinstance(body, Mapping):
            drafts.append(_record(table, body, file, f"[{name}]", log))
        elif isinstance(body, list | tuple) and all(isinstance(entry, Mapping) for entry in body):
            drafts += [_record(table, e, file, f"{name} entry {k}", log) for k, e in enumerate(body, 1)]
        else:
            log.problem(place, f"expected a list of records. In TOML, start each with [[{table.name}]].")
    return drafts


def _record(table: Table, entry: Mapping[str, Any], file: str, where: str, log: Log) -> Draft:
    draft = Draft(table, places={"": Place(file, cell=where)})
    for key, raw in entry.items():
        place = Place(file, cell=f"{where}, key {key}")
        header = recognise(table, str(key), log)
        if header and header.column.name in draft.places:
            log.problem(place, f"{header.column.name} is given twice. Delete one of them.")
        elif header:
            fill(draft, header, raw, place, log, decimal="" if "," in str(raw) else ".")
        elif not is_ignored(str(key), log):
            close = near_miss(table, str(key))
            hint = f"Did you mean {close.name}?" if close else suggestion(str(key), table.columns)
            log.problem(place, f"{table.name} has no key {key!r}. {hint}")
    return draft
