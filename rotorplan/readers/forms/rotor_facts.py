"""What a form says of the rotor as a whole: its mass, speeds, grade, geometry, dates and sign-off."""

import calendar
from dataclasses import replace
from itertools import pairwise

from rotorplan.readers.forms.inference import SERVICE_SPEEDS
from rotorplan.readers.forms.records import Records
from rotorplan.readers.forms.statements import Claim, FormEntry
from rotorplan.readers.forms.text.dates import possible_orders, readings_of
from rotorplan.readers.forms.text.planes import FIRST_PLANE_KEYS, SECOND_PLANE_KEYS, plane_keys
from rotorplan.readers.forms.text.signatures import is_signature
from rotorplan.readers.forms.text.units import MONTHS
from rotorplan.readers.vocabulary.form_words import Concept

_READ_APART = ("rotor.standard", "rotor.cm_z_mm", "paperwork.balanced_on", "paperwork.calibration_due")


def read_rotor_facts(records: Records, standard: FormEntry | None) -> None:
    """`standard` is the entry that says by which standard the allowance is worked out."""
    for entry in records.entries:
        table, _, column = entry.meaning.partition(".")
        if column.endswith("ed_by") and not is_signature(entry.raw):
            records.log.note(entry.place, f"{entry.raw[:40]!r} is not a name, so it is no signature.")
        elif column and entry.meaning not in _READ_APART:
            is_one_fact = column not in ("balancing_speed_rpm", "error_gmm", "repeatability_gmm")
            records.put(records.record(table, entry), column, entry, compare=is_one_fact)
    if standard:
        records.put(records.record("rotor", standard), "standard", standard)
    _service_speed(records)
    _grade(records)
    _mass_from_loads(records)
    _bearings(records)
    _dates(records)


def _service_speed(records: Records) -> None:
    """The highest speed counts. A rated and a highest speed are two facts, but two service speeds must agree."""
    speeds = sorted(records.having(*SERVICE_SPEEDS), key=lambda entry: -entry.size if entry.size else 0)
    for entry in speeds:
        is_same_fact = entry.meaning == speeds[0].meaning and entry.label.concepts == speeds[0].label.concepts
        is_same_fact &= entry.spot[:2] != speeds[0].spot[:2]
        records.put(records.record("rotor", entry), "speed_rpm", entry, compare=is_same_fact)
    if len({entry.size for entry in speeds}) > 1:
        records.log.warn(speeds[0].place, "the form has several service speeds, and the highest is used.")


def _grade(records: Records) -> None:
    """The grade that the sheet is worked to may be finer than the required one, and must not be coarser."""
    worked, required = records.having("grade"), records.having("required grade")
    achieved = records.having("achieved grade")
    finest = min((entry.number for entry in worked if entry.number), default=None)
    stricter = [entry for entry in required if not (finest and entry.number and entry.number > finest)]
    whole = [entry for entry in achieved if not entry.plane][:1]
    for entry in [*stricter, *worked] or (whole if records.value("rotor", "standard") != "api" else []):
        records.put(records.record("rotor", entry), "grade", entry)
    records.reading.claims += (
        Claim("achieved grade", e.number, e.place, e.plane) for e in achieved if e.number
    )
    for entry in records.having("specific limit", "specific residual"):
        if entry.number and entry.meaning == "specific limit":
            records.reading.claims.append(Claim("specific limit", entry.number, entry.place, entry.plane))
        elif entry.number:
            records.reading.claims.append(Claim("specific residual", entry.number, entry.place, entry.plane))


def _mass_from_loads(records: Records) -> None:
    """An API record may give only the static loads of its two journals."""
    loads = [
        draft
        for key, draft in records.drafts.items()
        if key[0] == "limits" and "journal_load_kg" in draft.values
    ]
    if len(loads) == 2 and records.value("rotor", "mass_kg") is None:
        place = loads[0].places["journal_load_kg"]
        rotor = records.record("rotor", records.having("load")[0])
        rotor.values["mass_kg"] = sum(draft.values["journal_load_kg"] for draft in loads)
        rotor.places["mass_kg"] = place
        records.log.note(place, "the rotor's mass was taken as the sum of the two journal loads.")


def _end_of(name: str) -> object:
    keys = plane_keys(name)
    return "first" if keys & FIRST_PLANE_KEYS else "second" if keys & SECOND_PLANE_KEYS else keys


def _bearings(records: Records) -> None:
    """A span puts the bearings at 0 and at that length, counted from the one that the centre of mass is measured from.

    The distances of the centre of mass from both bearings give the span too.
    """
    centres, spans = records.having("rotor.cm_z_mm"), records.having("span")
    is_pair = (
        len(centres) == 2
        and all(e.size and e.plane for e in centres)
        and centres[0].plane != centres[1].plane
    )
    if is_pair:
        near, far = sorted(entry.size for entry in centres if entry.size)
        centres = sorted(centres, key=lambda entry: entry.size == near)[
            :1
        ]  # The farther one holds if overhung too.
        spans = spans or [replace(centres[0], raw=near + far, unit="mm")]
    for entry in centres:
        records.put(records.record("rotor", entry), "cm_z_mm", entry)
    if not spans or any(key[0] == "bearings" for key in records.drafts):
        return
    names = records.planes if len(records.planes) == 2 and not records.having("position") else ["A", "B"]
    datum = centres[0].plane if centres else ""
    if datum and _end_of(datum) not in map(
        _end_of, names
    ):  # The form does not say which plane is at that end.
        names = [datum, "the other bearing"]
    elif datum and _end_of(datum) == _end_of(names[1]):
        names = names[::-1]
    records.record("bearings", spans[0], name=names[0]).values["z_mm"] = 0.0
    records.put(records.record("bearings", spans[0], name=names[1]), "z_mm", spans[0])
    records.log.note(
        spans[0].place,
        f"the bearings are taken as {names[0]} at 0 and {names[1]} at this span. The centre of mass and any "
        f"positions are counted from {names[0]}.",
    )


def _dates(records: Records) -> None:
    """A bare date is that of the signature before it in its line. Of the others, the latest is that of the balance."""
    plain = []
    for entry in records.having("date"):
        line = [
            e
            for e in records.entries
            if e.spot[:2] == entry.spot[:2] and e.spot <= entry.spot and e is not entry
        ]
        is_release = bool(line) and line[-1].meaning == "paperwork.approved_by"
        if is_release:
            records.put(records.record("paperwork", entry), "approved_on", entry)
        plain.append((not is_release, max(readings_of(entry.raw).values()), entry))
    latest = [max(plain, key=lambda dated: dated[:2])[2]] if plain else []
    for entry in [*records.having("paperwork.balanced_on"), *latest][:1]:
        records.put(records.record("paperwork", entry), "balanced_on", entry)
    due = records.having("paperwork.calibration_due")
    for start, end in pairwise(records.having("paperwork.calibrated_on")):
        if start.spot == end.spot:  # A period, as in "Calibration: 01.2025 - 01.2026".
            due.append(end)
    for entry in sorted(due, key=lambda entry: min(readings_of(entry.raw).values()))[:1]:
        records.put(records.record("paperwork", entry), "calibration_due", entry)
    is_calibration = any(entry.label.says(Concept.CALIBRATION) for entry in records.entries)
    for entry in records.having("valid until"):
        if is_calibration and records.value("paperwork", "calibration_due") is None:
            records.put(records.record("paperwork", entry), "calibration_due", entry)
        else:
            records.reading.claims.append(Claim("valid until", entry.raw, entry.place))
    _end_of_interval(records)


def _end_of_interval(records: Records) -> None:
    """A calibration that is `valid for 12 months` has a due date."""
    texts = [records.value("paperwork", column) for column in ("calibrated_on", "balanced_on")]
    starts = [day for order, day in readings_of(texts[0]).items() if order in possible_orders(texts)]
    for entry in records.having("interval"):
        if (
            starts
            and entry.number
            and entry.number < 100
            and records.value("paperwork", "calibration_due") is None
        ):
            start = min(starts)
            years, month = divmod(start.month - 1 + round(entry.number * MONTHS[entry.unit]), 12)
            day = min(start.day, calendar.monthrange(start.year + years, month + 1)[1])
            due = start.replace(start.year + years, month + 1, day).isoformat()
            records.put(
                records.record("paperwork", entry), "calibration_due", replace(entry, raw=due, unit="")
            )
