"""From a shop form to the tables of a job."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rotorplan.job.errors import Place
from rotorplan.job.schema import TABLES
from rotorplan.job.units import AMPLITUDE_UNITS, factors
from rotorplan.readers.drafts import Draft, Grid, Log
from rotorplan.readers.forms.entries import Form
from rotorplan.readers.forms.general_units import general_units, with_general_units
from rotorplan.readers.forms.lists import lists_in
from rotorplan.readers.forms.plane_blocks import FormEntry, Spot
from rotorplan.readers.forms.signatures import is_signature
from rotorplan.readers.forms.values import grade_in, own_unit, put, split_vector
from rotorplan.readers.forms.vocabulary import (
    API_FORMULA,
    EACH,
    EACH_PLANE,
    WHOLE_ROTOR,
    Label,
    is_bearing,
    label,
)
from rotorplan.readers.values.cells import as_text
from rotorplan.readers.values.numbers import decimal_marks

# For each meaning: its table, then the columns for an unbalance, for a mass and for the angle.
_VECTORS = {
    "limit": ("limits", "limit_gmm", "limit_g", ""),
    "residual": ("residuals", "unbalance_gmm", "mass_g", "angle_deg"),
    "initial": ("residuals", "initial_gmm", "", "initial_deg"),
    "correction": ("corrections", "unbalance_gmm", "mass_g", "angle_deg"),
    "removal": ("corrections", "unbalance_gmm", "mass_g", "angle_deg"),
    "trial mass": ("weights", "", "mass_g", "angle_deg"),
}


_WEIGHTY = {*factors("gmm"), *(word for word, unit in AMPLITUDE_UNITS.items() if "_" in unit)}
_METRIC = {word for own in ("gmm", "mm", "kg") for word, size in factors(own).items() if size == 1}
_FIRST = {"left", "links", "linke", "l", "a", "1", "i"}
_SECOND = {"right", "rechts", "rechte", "r", "b", "2", "ii"}


@dataclass(frozen=True)
class Unread:
    """A figure on a form that was not read. It `matters` if it is a plane's, an unbalance or a vibration."""

    place: Place
    text: str
    matters: bool


def read_form(grid: Grid, log: Log, places: Collection[str] = ()) -> tuple[list[Draft], list[Unread]]:
    """The records on a form, and the figures that were left. `places` are names known from a spec."""
    form = Form(grid, places)
    amounts = (part for cell in form.cells.values() for part in split_vector(cell))
    marks = decimal_marks(part.removeprefix("G").strip() for part in amounts if isinstance(part, str))
    listed = lists_in(form, grid, log, marks)
    entries = [*form.blocks(), *form.pairs()]
    texts = [*form.free().values(), *(e.raw for e in entries if e.label.meaning == "units")]
    general = general_units(texts)
    entries = with_general_units(entries, general)
    reader = _Reader(grid, log, marks, entries, general)
    left = {entry.spot for entry in entries if not reader.take(entry)}
    form.in_blocks -= {e.spot for e in entries if e.label.meaning == "initial"}  # No verdict rests on it.
    reader.place_bearings()
    reader.name_api(form.cells)
    drafts = [*listed, *reader.drafts.values()]
    for draft in drafts:  # A form has no columns, so what a record lacks is reported at its first cell.
        needed = (n for n, column in draft.table.columns.items() if column.required and n not in draft.values)
        draft.places = dict.fromkeys(needed, draft.places[""]) | draft.places
    return drafts, [*_unread(form, grid, left), *_other_grades(form, grid, reader.rotor.get("grade"))]


def _other_grades(form: Form, grid: Grid, grade: float | None) -> Iterator[Unread]:
    """A coarser grade under an unknown label may be the one that the rotor reached."""
    for spot, cell in form.free().items():
        if grade and (other := grade_in(cell)) and len(cell) < 40 and float(other.replace(",", ".")) > grade:
            yield Unread(grid.place(*spot), cell, matters=True)


def _is_angle(entry: FormEntry) -> bool:
    return entry.label.part == "angle" or (own_unit(entry.raw) or entry.label.unit) in factors("deg")


def _side(name: str) -> str:
    """One word for all the ways to name an end of the rotor."""
    words = set(re.findall(r"\w+", name.casefold())) - {"bearing", "lager", "journal", "plane", "ebene"}
    return "first" if words & _FIRST else "second" if words & _SECOND else " ".join(sorted(words))


def _unread(form: Form, grid: Grid, left: set[Spot]) -> Iterator[Unread]:
    for (r, c), cell in sorted(form.cells.items()):
        value = cell.rpartition(":")[2] if isinstance(cell, str) else cell
        if ((r, c) in left or (r, c) not in form.used) and (unit := own_unit(value)) is not None:
            near = [str(form.cells.get(spot, "")) for spot in ((r, c - 1), (r, c + 1), (r - 1, c))]
            units = {unit, *(found.unit for text in near if (found := label(text[text.rfind("(") + 1 :])))}
            matters = (r, c) in form.in_blocks or not units.isdisjoint(_WEIGHTY)
            yield Unread(grid.place(r, c), as_text(cell)[:40], matters)


class _Reader:
    def __init__(
        self, grid: Grid, log: Log, marks: Collection[str], entries: Sequence[FormEntry], general: set[str]
    ) -> None:
        self.grid, self.log, self.marks, self.entries = grid, log, marks, entries
        self.drafts: dict[tuple[str, ...], Draft] = {}
        named = (e.label.place for e in entries if e.label.meaning in EACH)
        self.places = [name for name in dict.fromkeys(named) if name not in ("", EACH_PLANE, WHOLE_ROTOR)]
        self.meanings = {entry.label.meaning for entry in entries}
        units = {own_unit(entry.raw) or entry.label.unit for entry in entries} | general
        self.other_units = sorted(units & {*factors("gmm"), "lb", "lbs", "in", "inch"} - _METRIC)

    @property
    def rotor(self) -> Mapping[str, Any]:
        return self.drafts["rotor",].values if ("rotor",) in self.drafts else {}

    def _draft(self, table: str, entry: FormEntry, **key: str) -> Draft:
        new = Draft(TABLES[table], dict(key), {"": self.grid.place(*entry.spot)})
        return self.drafts.setdefault((table, *key.values()), new)

    def _put(self, draft: Draft, name: str, entry: FormEntry) -> bool:
        is_bare = not entry.label.unit and own_unit(entry.raw) == ""
        if is_bare and self.other_units and draft.table.columns[name].unit in ("gmm", "g", "kg", "mm"):
            message = f"{name} has no unit, on a form that uses {self.other_units[0]}. Write its unit."
            self.log.problem(self.grid.place(*entry.spot), message)
            return True
        put(draft, name, entry.raw, entry.label.unit, self.grid.place(*entry.spot), self.log, self.marks)
        return True

    def take(self, entry: FormEntry) -> bool:
        """Whether the entry found a column."""
        meaning, unit = self._meaning(entry), own_unit(entry.raw) or entry.label.unit
        if meaning in ("limit", "rotor.grade", "rotor.standard") and API_FORMULA.search(str(entry.raw)):
            return self._put(self._draft("rotor", entry), "standard", FormEntry(Label(), "api", entry.spot))
        if meaning.endswith("ed_by") and not is_signature(text := as_text(entry.raw)):
            self.log.note(
                self.grid.place(*entry.spot), f"{text[:40]!r} is not a name, so it is no signature."
            )
            return True
        if "." in meaning:
            table, name = meaning.split(".")
            if name == "standard" and grade_in(entry.raw):
                self._put(self._draft(table, entry), "grade", entry)
            return self._put(self._draft(table, entry), name, entry)
        if meaning in ("trial run", "initial") and self._is_vibration(entry, unit):
            run = f"trial {entry.label.number or 1}" if meaning == "trial run" else "initial"
            draft = self._draft("readings", entry, run=run, probe=entry.label.place or "probe")
            return self._vector(draft, "amplitude", "phase_deg", entry)
        if meaning.startswith("vibration"):
            draft = self._draft("vibrations", entry, at=entry.label.place or "every probe")
            return self._vector(draft, "limit" if meaning.endswith("limit") else "amplitude", "", entry)
        if meaning in _VECTORS:  # One in µm is specific, or a vibration.
            return factors("um").get(unit) != 1 and self._unbalance(entry, unit)
        if meaning in EACH:
            return all(self._geometry(entry, at) for at in self._places_of(entry))
        return meaning in ("span", "units", "other")

    def _meaning(self, entry: FormEntry) -> str:
        """Some labels depend on what else the form has."""
        meaning = entry.label.meaning
        if meaning == "speed" and self.meanings & {"rotor.speed_rpm", "rotor.balancing_speed_rpm"}:
            return "rotor.balancing_speed_rpm" if "rotor.speed_rpm" in self.meanings else "rotor.speed_rpm"
        if meaning == "mass" and "rotor.mass_kg" not in self.meanings:
            return "rotor.mass_kg" if (own_unit(entry.raw) or entry.label.unit)[:2] in ("kg", "lb") else ""
        if meaning == "verdict" and not entry.label.place:
            return "paperwork.verdict"
        if meaning == "paperwork.balanced_on":
            line = [e for e in self.entries if e.spot[0] == entry.spot[0] and e.spot < entry.spot]
            if line and max(line, key=lambda e: e.spot).label.meaning == "paperwork.approved_by":
                return "paperwork.approved_on"
        return meaning

    def _is_vibration(self, entry: FormEntry, unit: str) -> bool:
        return "trial run" in self.meanings or (unit in AMPLITUDE_UNITS and unit not in factors("gmm"))

    def _places_of(self, entry: FormEntry) -> list[str]:
        named = entry.label.place not in ("", EACH_PLANE)
        return [entry.label.place] if named else self.places or [WHOLE_ROTOR]

    def _vector(self, draft: Draft, size: str, angle: str, entry: FormEntry) -> bool:
        if _is_angle(entry):
            return bool(angle) and self._put(draft, angle, entry)
        amount, degrees = split_vector(entry.raw)
        if degrees and angle:
            self._put(draft, angle, FormEntry(Label(), degrees, entry.spot))
        return bool(size) and self._put(draft, size, replace(entry, raw=amount))

    def _unbalance(self, entry: FormEntry, unit: str) -> bool:
        meaning = entry.label.meaning
        if meaning == "correction" and not _is_angle(entry) and re.match("[-−]", str(entry.raw)):
            meaning = "removal"
            entry = replace(entry, raw=entry.raw[1:] if isinstance(entry.raw, str) else -entry.raw)
        table, as_unbalance, as_mass, angle = _VECTORS[meaning]
        is_mass = entry.label.part == "mass" or table in ("corrections", "weights")
        size = as_mass if unit in factors("g") or (is_mass and not unit) else as_unbalance
        places = self._places_of(entry) if entry.label.place else [WHOLE_ROTOR]
        if entry.label.place == EACH_PLANE and not self.places:
            places = ["plane 1", "plane 2"]
        taken = True
        for at in places:
            key = {"at": at} if "at" in TABLES[table].columns else {"plane": at}
            if table == "weights":
                key["run"] = f"trial {entry.label.number or [*self.places, at].index(at) + 1}"
            draft = self._draft(table, entry, **key)
            if meaning == "removal":
                draft.values["action"] = "remove"
            taken &= self._vector(draft, size, angle, entry)
        return taken

    def _geometry(self, entry: FormEntry, at: str) -> bool:
        meaning = entry.label.meaning
        if meaning == "verdict":
            return self._put(self._draft("residuals", entry, at=at), "verdict", entry)
        if meaning == "load":
            return self._put(self._draft("limits", entry, at=at), "journal_load_kg", entry)
        if meaning == "bearing position" or (meaning == "position" and is_bearing(at)):
            return self._put(self._draft("bearings", entry, name=at), "z_mm", entry)
        if meaning == "position":
            return self._put(self._draft("planes", entry, name=at), "z_mm", entry)
        if meaning not in ("radius", "diameter") or (meaning == "diameter" and "radius" in self.meanings):
            return False
        for name in dict.fromkeys((at, *self.places)):
            plane = self._draft("planes", entry, name=name)
            if name == at:
                self._put(plane, "radius_mm", entry)
                if meaning == "diameter" and "radius_mm" in plane.values:
                    plane.values["radius_mm"] /= 2
        return True

    def name_api(self, cells: Mapping[Spot, Any]) -> None:
        """A form with no grade that cites 4W/N anywhere is to API."""
        for spot, cell in cells.items():
            if self.rotor.keys().isdisjoint(("grade", "standard")) and API_FORMULA.search(str(cell)):
                self.take(FormEntry(Label("rotor.standard"), cell, spot))

    def place_bearings(self) -> None:
        """A span puts the bearings at 0 and at that length, counted from the one that the form names."""
        span = next((entry for entry in self.entries if entry.label.meaning == "span"), None)
        if span is None or any(key[0] == "bearings" for key in self.drafts):
            return
        names = self.places if len(self.places) == 2 and "position" not in self.meanings else ["A", "B"]
        datum = next((e.label.place for e in self.entries if e.label.meaning == "rotor.cm_z_mm"), "")
        if datum and _side(datum) not in map(_side, names):  # Which plane is at that end is not said.
            names = [datum, "the other bearing"]
        elif datum and _side(datum) == _side(names[1]):
            names = names[::-1]
        self._draft("bearings", span, name=names[0]).values["z_mm"] = 0.0
        self._put(self._draft("bearings", span, name=names[1]), "z_mm", span)
        self.log.note(
            self.grid.place(*span.spot),
            f"the bearings are taken as {names[0]} at 0 and {names[1]} at this span, and the centre of mass "
            f"and any positions as counted from {names[0]}.",
        )
