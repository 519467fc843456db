"""Writing the entries of one rotor into the tables of a job."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from rotorplan.job.schema import TABLES
from rotorplan.job.units import factors, squash
from rotorplan.readers.drafts import Draft, Log
from rotorplan.readers.forms.statements import PER_PLANE, FormEntry, FormReading, Restatement
from rotorplan.readers.forms.text.planes import EACH_PLANE, WHOLE_ROTOR
from rotorplan.readers.forms.values import plain_name, read_value

_METRIC = ("gmm", "mm", "kg")
_COMPARED_TEXTS = ("serial", "verdict", "standard", "key_convention", "behaviour")
_NEWTONS_A_KG = factors("n")["lbf"] / factors("kg")["lb"]


class Records:
    """The records that a form's entries fill. A second value for a column is kept as a restatement."""

    def __init__(self, entries: Sequence[FormEntry], log: Log, decimal: str) -> None:
        self.entries, self.log, self.marks = entries, log, {decimal} - {""}
        self.reading = FormReading()
        self.drafts: dict[tuple[str, ...], Draft] = {}
        named = (entry.plane for entry in entries if entry.meaning in (*PER_PLANE, "position"))
        self.planes = [name for name in dict.fromkeys(named) if name not in ("", EACH_PLANE, WHOLE_ROTOR)]
        units = {e.unit for e in entries if e.dimension in ("unbalance", "length") or e.unit == "lb"}
        self._other_units = sorted(units - set(_METRIC))
        limit_units = {entry.dimension for entry in entries if entry.meaning in ("limit", "residual")}
        self._is_in_grams = "mass" in limit_units and "unbalance" not in limit_units

    def having(self, *meanings: str) -> list[FormEntry]:
        """The entries with one of these meanings."""
        return [entry for entry in self.entries if entry.meaning in meanings]

    def record(self, table: str, entry: FormEntry, **key: Any) -> Draft:
        """The record with this key, which starts at the entry's cell if it is new."""
        new = Draft(TABLES[table], dict(key), {"": entry.place})
        return self.drafts.setdefault((table, *map(str, key.values())), new)

    def value(self, table: str, column: str) -> Any:
        """What has been read for a column of a table that has one record."""
        return self.drafts[table,].values.get(column) if (table,) in self.drafts else None

    def planes_of(self, entry: FormEntry) -> list[str]:
        """The planes that an entry holds for."""
        if entry.plane == EACH_PLANE:
            return self.planes or ["plane 1", "plane 2"]
        return [entry.plane or WHOLE_ROTOR]

    def put(self, draft: Draft, name: str, entry: FormEntry, compare: bool = True) -> None:
        """Read an entry into a column. With `compare`, a different second value is kept as a restatement."""
        column = draft.table.columns[name]
        other_unit = (
            "grams" if column.unit == "gmm" and self._is_in_grams else next(iter(self._other_units), "")
        )
        if not entry.unit and other_unit and column.unit in ("g", *_METRIC):
            called = plain_name(draft.table.name, column)
            self.log.problem(
                entry.place, f"the {called} has no unit, on a form that uses {other_unit}. Add its unit."
            )
            return
        raw, unit = entry.raw, entry.unit
        if entry.number is not None and (entry.dimension == "force" or unit == "kgf"):
            raw, unit = (
                entry.number * (factors("n").get(unit, _NEWTONS_A_KG) / _NEWTONS_A_KG),
                "kg",
            )
        read = read_value(draft, name, raw, unit, entry.place, self.log, self.marks)
        if name not in draft.values:
            draft.values |= read.values
            draft.places = read.places | draft.places | {name: entry.place}
        elif compare and name in read.values and _differ(name, draft.values[name], read.values[name]):
            at = draft.values.get("at") or (draft.values.get("name", "") if not draft.table.single else "")
            used, other = (draft.values[name], draft.places[name]), (read.values[name], entry.place)
            self.reading.restated.append(Restatement(draft.table.name, name, at, *used, *other))

    def put_vector(self, draft: Draft, size: str, angle: str, entry: FormEntry, compare: bool = True) -> None:
        """Read an amount and its angle. A negative amount is read without its sign."""
        is_removal = entry.meaning == "removal"
        if is_removal and isinstance(entry.raw, str | float):
            entry = replace(
                entry, raw=re.sub("^[-−]", "", entry.raw) if isinstance(entry.raw, str) else abs(entry.raw)
            )
        self.put(draft, size, entry, compare)
        if angle and entry.angle:
            self.put(draft, angle, entry.angle, compare=False)


def _differ(column: str, first: Any, second: Any) -> bool:
    if isinstance(first, str):
        return column in _COMPARED_TEXTS and squash(first) != squash(second)
    return bool(first != second)
