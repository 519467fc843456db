"""Merging the drafts of several sources, and turning them into records."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from rotorplan.job.errors import Place, Remedy, suggestion
from rotorplan.job.model import Job
from rotorplan.job.schema import TABLES, Record, TableSchema
from rotorplan.readers.drafts import Draft, Log, is_blank
from rotorplan.readers.headers.fill import fill
from rotorplan.readers.headers.match import match, table_named
from rotorplan.readers.names import match_row_names, unify_spellings
from rotorplan.readers.values.cells import as_text

Merged = dict[str, dict[tuple[Any, ...], Draft]]


def drafts_of(job: Job) -> list[Draft]:
    """The records of a job, to be merged again."""
    records = (record for table in job.tables.values() for record in table)
    return [Draft(r.table, r.values(), {"": r.place(), **r.places}) for r in records]


def merge(merged: Merged, drafts: list[Draft], log: Log) -> None:
    """Add the drafts of one sheet or file to those that came before."""
    seen: dict[str, dict[tuple[Any, ...], Draft]] = {}
    is_numbered = all(_is_unnamed(draft) for draft in drafts if draft.table.name == "parts")
    for draft in (draft for draft in drafts if not draft.is_estimate):
        table = draft.table
        unify_spellings(draft, log)
        own = seen.setdefault(table.name, {})
        if _is_unnamed(draft) and is_numbered:
            draft.values["id"] = str(len(own) + 1)
        key = tuple(draft.values.get(name, table.columns[name].default) for name in table.key)
        if not table.single and (not table.key or not _has_key(draft)):
            key = (len(own), draft.places[""])
        if key in own:
            log.problem(
                draft.places.get(table.key[0] if table.key else "", draft.places[""]),
                f"{_label(draft)} is given twice; the first is at {own[key].places['']}. "
                "Correct or delete one of them.",
            )
        own.setdefault(key, draft)
    for name, own in seen.items():
        earlier = merged.setdefault(name, {})
        if earlier and not TABLES[name].key and not TABLES[name].single:
            first = next(iter(own.values())).places[""]
            log.note(Place(first.file, first.sheet), f"this {name} table replaces the earlier one.")
            earlier.clear()
        if earlier and name == "parts" and not _lots_fit(earlier, own, log):
            continue
        for key, draft in own.items():
            if key in earlier:
                _overlay(earlier[key], draft, log)
            else:
                earlier[key] = draft


def add_estimates(merged: Merged, drafts: Iterable[Draft]) -> None:
    """An error that was estimated from the data counts, unless the job states a larger one."""
    for draft in (draft for draft in drafts if draft.is_estimate):
        single = merged.setdefault(draft.table.name, {}).setdefault(
            (), Draft(draft.table, places={"": draft.places[""]})
        )
        for name, value in draft.values.items():
            if value > single.values.get(name, 0.0):
                single.values[name], single.places[name] = value, draft.places[name]


def _is_unnamed(draft: Draft) -> bool:
    return draft.table.name == "parts" and "id" not in draft.places and "id" not in draft.values


def _lots_fit(earlier: dict[tuple[Any, ...], Draft], later: dict[tuple[Any, ...], Draft], log: Log) -> bool:
    """Parts that were only numbered by their lines are never matched with others by those numbers."""
    firsts = [next(iter(lot.values())) for lot in (earlier, later)]
    unnamed = next((d.places[""] for d in firsts if "id" not in d.places and d.values.get("id") == "1"), None)
    if unnamed is None:
        return True
    place = Place(unnamed.file, unnamed.sheet)
    shared = [(earlier[key].values, later[key].values) for key in earlier.keys() & later.keys()]
    if not shared:
        log.warn(place, "these parts have no ids, so they were numbered from 1 and added to the other parts.")
    elif not all(any(a.get(w) and a[w] == b.get(w) for w in ("mass_g", "moment_gmm")) for a, b in shared):
        log.problem(
            place,
            "these parts have no ids, so they cannot be told from the other parts of this job. Give each its own id.",
            Remedy("name the column of the ids", "columns", "id", "HEADER"),
        )
        return False
    return True


def _has_key(draft: Draft) -> bool:
    return all(name in draft.values for name in draft.table.key if draft.table.columns[name].required)


def _label(draft: Draft) -> str:
    key = [as_text(draft.values[name]) for name in draft.table.key if name in draft.values]
    return f"{', '.join(key)} in {draft.table.name}" if key else draft.table.name


def _same(a: Any, b: Any) -> bool:
    return math.isclose(a, b, rel_tol=1e-9) if isinstance(a, float) else bool(a == b)


def _overlay(earlier: Draft, later: Draft, log: Log, deliberate: bool = False) -> None:
    earlier.spoilt |= later.spoilt
    for name, value in later.values.items():
        place = later.places.get(name, later.places[""])
        if name in earlier.values and not _same(earlier.values[name], value):
            was = f"{as_text(earlier.values[name])} at {earlier.places.get(name, earlier.places[''])}"
            change = f"{name} of {_label(earlier)} is {as_text(value)}"
            if earlier.table.columns[name].measured and not deliberate:
                log.problem(
                    place,
                    f"{change} here but {was}. If these are two different things, give each its own "
                    f"{' and '.join(earlier.table.key)}; if it was measured again, delete the old value.",
                )
            else:
                is_one_file = place.file == earlier.places.get(name, place).file != "" and place.sheet
                (log.warn if is_one_file and not deliberate else log.note)(
                    place, f"{change}, which overrides {was}."
                )
        earlier.values[name], earlier.places[name] = value, place
    earlier.places = later.places | earlier.places


def imply_rows(merged: Merged, log: Log) -> None:
    """A lone list of parts is one full ring, or one ring for each row that it names."""
    match_row_names(merged.get("rows", {}).values(), merged.get("parts", {}).values(), log)
    parts = [
        d for d in merged.get("parts", {}).values() if d.values.get("slot") or not d.values.get("removed")
    ]
    parts = [part for part in parts if not part.is_spare]
    if merged.get("rows") or not parts:
        return
    named = any("row" in part.values for part in parts)
    fitted = [part for part in parts if "slot" in part.values]
    counts = Counter(part.values.get("row") if named else "R1" for part in parts)
    place = Place(parts[0].places[""].file, parts[0].places[""].sheet)
    if fitted and len(fitted) < len(parts) and not any(part.values.get("locked") for part in fitted):
        log.problem(
            place,
            "some parts have a slot and some have none, so the number of slots is not clear. "
            "Add a rows table with name and slots.",
        )
    merged["rows"] = {
        (name,): Draft(TABLES["rows"], {"name": name, "slots": count}, {"": place})
        for name, count in counts.items()
        if name
    }
    has_spares = any(part.is_spare for part in merged["parts"].values())
    ending = "and the spares add no slot" if has_spares else "with none to spare"
    log.note(place, f"there is no rows table, so the parts fill equally spaced slots {ending}.")


SETTING_PLACE = "the setting"
"""How the place of a value starts that was set by hand, and not read from a file."""


def override(merged: Merged, settings: Mapping[str, Any], log: Log) -> None:
    """Apply `TABLE.COLUMN=VALUE` to every record, or `TABLE.NAME.COLUMN=VALUE` to one."""
    for path, raw in settings.items():
        place = Place(f"{SETTING_PLACE} {path}")
        table_name, _, rest = path.partition(".") if "." in path else ("rotor", "", path)
        name, _, column = rest.rpartition(".")
        table = table_named(table_name)
        header = table and match(table, column)
        if table is None:
            log.problem(place, f"there is no table {table_name!r}. {suggestion(table_name, TABLES)}")
        elif not header:
            log.problem(place, f"{table.name} has no {column!r}. {suggestion(column, table.columns)}")
        elif is_blank(raw):
            log.problem(place, "there is no value after the equals sign. Add it.")
        else:
            change = Draft(table)
            fill(change, header, raw, place, log, decimal="" if "," in str(raw) else ".")
            for draft in _chosen(merged, table, name, place, log):
                _overlay(draft, change, log, deliberate=True)


def _chosen(merged: Merged, table: TableSchema, name: str, place: Place, log: Log) -> list[Draft]:
    drafts = merged.setdefault(table.name, {})
    if table.single:
        return [drafts.setdefault((), Draft(table, places={"": place}))]
    names = [str(d.values.get(table.key[0] if table.key else "name")) for d in drafts.values()]
    chosen = [draft for draft, own in zip(drafts.values(), names, strict=True) if name in ("", own)]
    if not chosen:
        what = (
            f"{name!r} in {table.name}. {suggestion(name, names)}"
            if name
            else f"{table.name} table. Add one."
        )
        log.problem(place, f"the job has no {what}")
    return chosen


def build(merged: Merged, log: Log) -> dict[str, tuple[Record, ...]]:
    """The records of every table, in the order of the definitions."""
    tables = {}
    for name in TABLES:
        made = (_record(draft, log) for draft in merged.get(name, {}).values())
        if records := tuple(record for record in made if record is not None):
            tables[name] = records
    return tables


def _record(draft: Draft, log: Log) -> Record | None:
    if draft.spoilt:
        return None
    start = draft.places[""]
    missing = [name for name, c in draft.table.columns.items() if c.required and name not in draft.values]
    for name in missing:
        if name in draft.places:
            log.problem(draft.places[name], f"{name} is empty. Fill it in, or delete the line.")
        elif " " in start.cell or "[" in start.cell:
            log.problem(start, f"{_label(draft)} has no {name}. Add it.")
        else:
            message, place = (
                f"{draft.table.name} needs the column {name}. Add it.",
                Place(start.file, start.sheet),
            )
            if not any((other.message, other.place) == (message, place) for other in log.problems[-20:]):
                log.problem(place, message, Remedy("name it by its header", "columns", name, "HEADER"))
    if missing:
        return None
    record = draft.table.record(**draft.values, places=draft.places)
    for problem in record.problems():
        log.problem(problem.place, problem.message)
    return record
