"""From the pages of a form to what it says of each rotor."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from rotorplan.readers.drafts import Log
from rotorplan.readers.forms import positions
from rotorplan.readers.forms.inference import GRADE_MEANINGS, Arithmetic
from rotorplan.readers.forms.pages.cells import Form, FormCell
from rotorplan.readers.forms.plane_facts import read_plane_facts
from rotorplan.readers.forms.records import Records
from rotorplan.readers.forms.rotor_facts import read_rotor_facts
from rotorplan.readers.forms.statements import FormEntry, FormReading, Omission, Unread
from rotorplan.readers.forms.text.labels import API_FORMULA, read_label
from rotorplan.readers.forms.text.planes import EACH_PLANE, are_different, is_bearing, is_one_of_two
from rotorplan.readers.forms.text.units import UNIT, dimension_of, unit_name
from rotorplan.readers.vocabulary.form_words import Concept
from rotorplan.readers.vocabulary.words import says

_ALWAYS_MATTERS = ("speed", "unbalance", "unreadable", "withheld", "unknown grade")
_API = re.compile(r"\bAPI(?: std\.?)?[ -]*(6[0-9]{2})", re.IGNORECASE)
PUMP_STANDARD = "610"
"""API 610 also uses the grades of ISO, so a grade beside it is the one that counts."""


def read_form(pages: Sequence[Form], entries: list[FormEntry], log: Log) -> FormReading:
    """What the entries of one rotor state. `pages` are those that the entries are on."""
    _drop_reference_figures(entries)
    cells = [(page, cell) for page in pages for cell in page.cells]
    standard = _standard(cells, entries)
    entries += _called_rigid(cells)
    _add_general_units([cell for _, cell in cells], entries)
    positions.name_planes_by_position(entries)
    positions.join_neighbours(entries)
    positions.settle_runs(entries)
    positions.unify_plane_names(entries)
    step_speeds = [speed for entry in entries if entry.meaning == "step" for speed in entry.raw.speeds]
    arithmetic = Arithmetic([*entries, *step_speeds], log, is_api=bool(standard and standard.raw == "api"))
    arithmetic.read_numbers()
    arithmetic.settle_worksheet()
    arithmetic.settle_masses()
    arithmetic.settle_speeds()
    arithmetic.settle_radii()
    _settle_derived(entries)
    arithmetic.settle_unbalances()
    if not any(entry.meaning in ("residual", "verdict") for entry in entries):
        entries = [
            entry for entry in entries if entry.meaning != "rejection"
        ]  # A procedure says when to reject.
    records = Records(entries, log, arithmetic.decimal)
    read_plane_facts(records, arithmetic)
    read_rotor_facts(records, standard)
    reading = records.reading
    reading.drafts = [draft for draft in records.drafts.values() if draft.values]
    for (
        draft
    ) in reading.drafts:  # A form has no columns, so what a record lacks is reported at its first cell.
        needed = (name for name, column in draft.table.columns.items() if column.required)
        draft.places = dict.fromkeys(needed, draft.places[""]) | draft.places
    reading.unread = list(dict.fromkeys(_unread(entries)))
    reading.omissions += _omissions([cell for _, cell in cells], records)
    return reading


def _drop_reference_figures(entries: Sequence[FormEntry]) -> None:
    """A list of the standard's grades, and a conversion such as `1 oz·in = 720 g·mm`, state nothing of the rotor."""
    lists: dict[tuple[object, ...], list[FormEntry]] = {}
    for entry in entries:
        if entry.meaning in GRADE_MEANINGS and not entry.plane:
            lists.setdefault((entry.spot[0], entry.spot[2], entry.meaning), []).append(entry)
    for grades in lists.values():
        runs = groupby(enumerate(grades), lambda pair: pair[1].spot[1] - pair[0])
        in_rows = [[entry for _, entry in run] for _, run in runs]
        in_cells = [list(run) for _, run in groupby(grades, lambda entry: entry.spot)]
        for run in (run for run in (*in_rows, *in_cells) if len({entry.raw for entry in run}) > 2):
            for entry in run:
                entry.meaning = "other"
    for first, second in pairwise(entries):
        if first.spot == second.spot and re.fullmatch(
            r"(?:[^0-9]*: )?1 ?[^0-9=]{1,8} ?= ?[0-9.,]+ ?[^0-9]{1,8}", first.text
        ):
            first.meaning = second.meaning = "other"


def _standard(cells: Sequence[tuple[Form, FormCell]], entries: Sequence[FormEntry]) -> FormEntry | None:
    """The entry that says whether the allowance is API's or that of a grade."""
    has_grade = any(entry.meaning in GRADE_MEANINGS[:2] for entry in entries)
    stated = [entry for entry in entries if entry.meaning == "rotor.standard"]
    for page, cell in cells:
        named = _API.search(cell.text)
        is_field = any(entry.place == page.place(cell) for entry in stated)
        is_field |= bool(API_FORMULA.search(cell.text)) and says(
            cell.text, "balanced to, required, specified"
        )
        is_formula = bool(API_FORMULA.search(cell.text))
        if (not has_grade and (is_formula or named)) or (
            is_field and (is_formula or (named and named[1] != PUMP_STANDARD))
        ):
            return FormEntry("rotor.standard", "api", page.place(cell), (page.page, cell.row, cell.left))
    return next((replace(entry, raw="iso") for entry in stated if re.search("1940|2060", entry.raw)), None)


def _called_rigid(cells: Sequence[tuple[Form, FormCell]]) -> list[FormEntry]:
    """The first place where the form calls its rotor rigid. The title of a standard does not count."""
    for page, cell in cells:
        is_of_standard = re.search(
            r"(?i)(?:1940|21940-11)\W.*(?:rigid|starr)\w* (?:rotors|rotoren|behav|state)", cell.text
        )
        if (
            says(cell.text, Concept.RIGID)
            and not says(cell.text, Concept.NEGATION, Concept.FLEXIBLE)
            and not is_of_standard
        ):
            return [
                FormEntry("paperwork.behaviour", "rigid", page.place(cell), (page.page, cell.row, cell.left))
            ]
    return []


def _add_general_units(cells: Sequence[FormCell], entries: Sequence[FormEntry]) -> None:
    """A bare mass or unbalance takes the unit that a title or a corner names, if the form names only one for it."""
    units = {
        unit_name(found)
        for cell in cells
        if not cell.values and (not cell.is_used or cell.role == "unit") and isinstance(cell.raw, str)
        for found in UNIT.finditer(cell.text)
        if not cell.text[: found.start()][-1:].isalnum() and (len(found[0]) > 1 or cell.label.unit == "g")
    }
    heavy = units & {"kg", "lb"}
    unbalances = {unit for unit in units if dimension_of(unit) == "unbalance"} or units & {"g", "oz"}
    by_meaning = dict.fromkeys(("rotor.mass_kg", "mass", "load"), heavy)
    by_meaning |= dict.fromkeys(("limit", "residual", "initial", "unbalance", "run"), unbalances)
    for entry in entries:
        if not entry.unit and len(named := by_meaning.get(entry.meaning, set())) == 1:
            entry.unit = min(named)


def _settle_derived(entries: Sequence[FormEntry]) -> None:
    """A static or couple unbalance follows from those of two planes. Alone, it is that of the whole rotor."""
    has_planes = (
        len({entry.plane for entry in entries if entry.meaning in ("residual", "unbalance") and entry.plane})
        > 1
    )
    for entry in (entry for entry in entries if entry.meaning.startswith("derived")):
        state = entry.meaning.removeprefix("derived").strip()
        is_static = not says(f"{entry.row_name} {entry.heading} {entry.text}", "couple, moment*, coppia")
        if has_planes or state not in ("limit", "residual", ""):
            entry.meaning = "other"
        else:
            entry.meaning = state if state and is_static else "unbalance"


def _unread(entries: Sequence[FormEntry]) -> Iterator[Unread]:
    """The values that found no column. A bare number matters if it stands among the figures of the planes."""
    in_line = Counter(entry.spot[:2] for entry in entries)
    has_two_planes = len({entry.plane for entry in entries} - {"", EACH_PLANE}) > 1
    for entry in entries:
        if entry.meaning in _ALWAYS_MATTERS or (entry.meaning in GRADE_MEANINGS and entry.number is None):
            yield Unread(entry.place, " ".join(entry.text.split())[:60], matters=True)
        elif not entry.meaning:
            is_stray = (
                has_two_planes and in_line[entry.spot[:2]] == 1 and not read_label(entry.row_name).plane
            )
            is_of_plane = (entry.label.plane not in ("", EACH_PLANE) and not is_stray) or bool(entry.angle)
            is_weighty = entry.label.says(Concept.RESIDUAL, Concept.UNBALANCE, Concept.GRADE, Concept.SPEED)
            is_first = (
                not entry.row_name and entry.text.isdigit() and len(entry.text) < 3
            )  # The number of a line.
            if not is_first:
                yield Unread(entry.place, " ".join(entry.text.split())[:60], is_of_plane or is_weighty)


def _omissions(cells: Sequence[FormCell], records: Records) -> Iterator[Omission]:
    """A record of a balance has a residual unbalance for each plane that it names."""
    measured = list(
        dict.fromkeys(plane for entry in records.having("residual") for plane in records.planes_of(entry))
    )
    texts = [cell.text for cell in cells if isinstance(cell.raw, str) and len(cell.text) < 100]
    if (
        not measured
        and records.having("limit")
        and not records.having("step", "listed", "vibration", "trial run")
    ):
        is_record = any(says(text, Concept.RECORD) for text in texts[:6])
        is_record |= any(
            c.role == "label" and c.label.says(Concept.RESIDUAL) and not c.is_used for c in cells
        )
        if is_record and not any(says(text, Concept.PROCEDURE) for text in texts[:6]):
            yield Omission("the rotor against its limits", "its residual unbalance")
    if len(measured) != 1 or any(says(text, Concept.SINGLE_PLANE) for text in texts):
        return
    named = [
        cell.label.plane
        for cell in cells
        if cell.role == "label" and cell.label.plane not in ("", EACH_PLANE)
    ]
    others = [name for name in named if are_different(name, measured[0]) and not is_bearing(name)]
    if others:
        yield Omission(f"the rotor at {others[0]}", "its residual unbalance")
    elif is_one_of_two(measured[0]):
        yield Omission(f"the end opposite {measured[0]}", "its residual, or a single plane's own name")
