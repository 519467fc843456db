"""The entries of a form: each value with the meaning, the unit and the plane that its labels give it."""

import re
from collections.abc import Iterator
from dataclasses import replace

from rotorplan.readers.forms.pages.cells import Form, FormCell
from rotorplan.readers.forms.pages.context import Context, context_of
from rotorplan.readers.forms.pages.lists import listed_entries
from rotorplan.readers.forms.pages.meanings import (
    VAGUE,
    date_meaning,
    decide,
    grade_meaning,
    unit_and_dimension,
)
from rotorplan.readers.forms.pages.six_point import six_point_entries
from rotorplan.readers.forms.pages.steps import step_entries
from rotorplan.readers.forms.pages.text_fields import text_fields
from rotorplan.readers.forms.pages.verdicts import verdict_entries
from rotorplan.readers.forms.statements import FormEntry
from rotorplan.readers.forms.text import dispositions
from rotorplan.readers.forms.text.labels import API_FORMULA, STANDARD, FormLabel, joined, read_label
from rotorplan.readers.forms.text.phrases import KNOWN_GRADES, Value
from rotorplan.readers.forms.text.planes import EACH_PLANE, WHOLE_ROTOR, plane_mentions
from rotorplan.readers.forms.text.units import dimension_of
from rotorplan.readers.vocabulary.form_words import Concept

_WITHIN = re.compile(r"\b(?:within|innerhalb|dans|dentro|entro)(?: \S+){1,3}?(?=(?: \S+){3})", re.IGNORECASE)
"""In `within tolerance, with a residual of 12 g·mm` the tolerance is not the figure's label."""


def entries_of(form: Form) -> list[FormEntry]:
    """The entries of one page, in the order of reading."""
    entries = [*listed_entries(form), *step_entries(form), *text_fields(form), *six_point_entries(form)]
    for cell in form.cells:
        if any(value.kind not in ("verdict", "answer") for value in cell.values):
            entries += _cell_entries(form, cell, context_of(form, cell))
    entries += verdict_entries(form, entries)
    entries += _labels_without_values(form)
    return sorted(entries, key=lambda entry: entry.spot)


def _cell_entries(form: Form, cell: FormCell, context: Context) -> Iterator[FormEntry]:
    if cell.role == "text":
        context = Context()
    for other in (*context.row[:2], *context.headings):
        other.is_used = True
    around = [[other.label for other in context.row], [other.label for other in context.headings]]
    earlier: list[FormEntry] = []
    leading_plane = ""
    for k, value in enumerate(cell.values):
        entry = FormEntry("", value.raw, form.place(cell), (form.page, cell.row, cell.left), cell.text)
        entry.heading, entry.row_name = context.unknown_heading, context.row[0].text if context.row else ""
        own, trailing = _own_labels(cell, k)
        if leading_plane and not own.plane and not trailing.plane:
            own = replace(own, plane=leading_plane)
        share = _share_of_label(cell, k, context)
        row, headings = (joined(labels) for labels in around)
        if share:
            row, headings = (
                replace(label, plane="" if label.plane == EACH_PLANE else label.plane)
                for label in (row, headings)
            )
            own = joined([own, share])
        layers = [own, trailing, *around[0], *around[1]]
        entry.label = joined([own, trailing, row, headings])
        same_sentence = [
            e for e, v in zip(earlier, cell.values, strict=False) if v.sentence == value.sentence
        ]
        if value.kind == "figure":
            _read_figure(entry, value, layers, context, same_sentence)
        elif value.kind == "grade":
            entry.meaning = _grade(value, layers)
        else:
            entry.meaning = _first_clear(
                date_meaning(label) for label in (own, joined([own, row]), entry.label)
            )
        if own.plane and _starts_with_plane(value.before):
            leading_plane = own.plane  # As in "Plane 1: limit 40 g·mm, residual 12 g·mm".
        _locate(entry, [own, trailing, row, headings], context, earlier)
        earlier.append(entry)
        yield entry


def _starts_with_plane(text: str) -> bool:
    return any(len(text[: mention.start()].split()) < 3 for mention in plane_mentions(text)[:1])


def _first_clear(meanings: Iterator[str]) -> str:
    found = list(meanings)
    if found[0] == "valid until" and "paperwork.calibration_due" in found:
        return "paperwork.calibration_due"
    return next((meaning for meaning in found if meaning not in VAGUE), found[-1])


def _own_labels(cell: FormCell, k: int) -> tuple[FormLabel, FormLabel]:
    """What the words before and after a value in its own cell say."""
    value = cell.values[k]
    before = _WITHIN.sub(" ", value.before)
    if before.count(":") > 1:  # The text of another field may stand between two labels.
        last = read_label(before.split(":")[-2])
        before = before.split(":")[-2] if last.concepts or value.kind == "date" else before
    own = read_label(before)
    if before.rstrip().endswith(("≤", "<", "<=")) and cell.role == "statement":
        own = replace(own, concepts=own.concepts | {Concept.BELOW})
    after = "" if dispositions.is_only_a_verdict(value.after.strip(" ()-,.")) else value.after
    return own, read_label(after if cell.role == "value" else re.split(r"[,;]|\.\s", after)[0])


def _share_of_label(cell: FormCell, k: int, context: Context) -> FormLabel | None:
    """For one of the figures in `118 / 201`, its own part of a label such as `Left / Right`."""
    alike = [value for value in cell.values if value.kind == cell.values[k].kind]
    followers = [value for value in alike[1:] if not re.search(r"\w{3}", value.before)]
    if len(alike) < 2 or len(followers) != len(alike) - 1:
        return None
    position = alike.index(cell.values[k]) if alike.count(cell.values[k]) == 1 else min(k, len(alike) - 1)
    for text in (
        alike[0].before,
        alike[-1].after,
        *(other.text for other in (*context.row, *context.headings)),
    ):
        names = [mention[0] for mention in plane_mentions(text)]
        if len(names) == len(alike) and read_label(text).plane == EACH_PLANE:
            return FormLabel(plane=names[position])
        parts = re.split(r"(?<!\b1)(?<!mm)/(?!min|kg)", text)
        if len(parts) == len(alike):
            return replace(read_label(parts[position]), is_known=True)
    return None


def _grade(value: Value, layers: list[FormLabel]) -> str:
    """A text such as G40 is a grade if it is one of the usual grades, or if its label says so."""
    if re.search("[.,]", value.raw):  # No steel or bolt has such a grade.
        layers = [replace(label, concepts=label.concepts - {Concept.OTHER_QUANTITY}) for label in layers]
    whole = joined(layers)
    if value.raw.replace(",", ".") not in KNOWN_GRADES and not whole.says(
        Concept.GRADE, Concept.LIMIT, Concept.BALANCING
    ):
        return (
            "achieved grade"
            if whole.says(Concept.ACHIEVED)
            else "unknown grade"
            if len(value.raw) < 4
            else "other"
        )
    return _first_clear(
        grade_meaning(label) for label in (*layers, whole) if label.concepts or label is whole
    )


def _read_figure(
    entry: FormEntry, value: Value, layers: list[FormLabel], context: Context, earlier: list[FormEntry]
) -> None:
    """Give a figure its unit and its meaning. Its own words count first, and its section last."""
    own, trailing, *around = layers
    if value.unit:
        entry.unit, dimension = value.unit, dimension_of(value.unit)
    else:
        beside = FormLabel(unit=context.unit)
        headings = [other.label for other in context.headings]
        row = [other.label for other in context.row]
        if own.unit or own.says(Concept.ANGLE):
            sources = [own]
        elif beside.unit and not context.has_company:
            sources = [beside]
        elif beside.unit or (row and row[0].unit and row[0].says(Concept.ROTOR, Concept.SPEED)):
            sources = [
                beside,
                *row,
                *(label for label in headings if label.says(Concept.ANGLE) or label.unit == "deg"),
            ]
        else:
            sources = [own, *headings, *row]
        if value.angle is not None:
            sources = [replace(s, concepts=s.concepts - {Concept.ANGLE}) for s in sources if s.unit != "deg"]
        entry.unit, dimension = unit_and_dimension(sources)
    if dimension == "speed" and not entry.unit:
        entry.unit = "rpm"
    if value.angle is not None:
        entry.angle = FormEntry("angle", value.angle, entry.place, entry.spot, entry.text, unit="deg")
    # The weight of a rotor may follow the section of a plane without being part of it.
    is_weight = entry.unit in ("kg", "lb") and not entry.label.says(Concept.LOAD, Concept.BEARING)
    plane = FormLabel(
        plane=entry.label.plane or ("" if is_weight and not context.has_company else context.plane)
    )
    meaning = decide([joined([own, plane])], entry.unit, dimension) if own.concepts else ""
    if meaning in VAGUE and trailing.concepts:
        meaning = decide([joined([own, trailing, plane])], entry.unit, dimension)
    amounts = [e for e in earlier if e.dimension in ("unbalance", "mass") and e.meaning not in VAGUE]
    if (
        meaning in VAGUE
        and amounts
        and dimension in ("unbalance", "mass")
        and amounts[-1].meaning[:5] != "rotor"
    ):
        meaning = amounts[-1].meaning
    if meaning in VAGUE and dimension == "length" and earlier and earlier[-1].dimension == "mass":
        meaning = "radius" if re.fullmatch(r"\W*(?:at|bei|auf|à|a|x)?\W*", value.before) else meaning
    is_remark_on_label = own.concepts and dimension == "speed"  # As in "Residual at 600 rpm".
    if meaning in VAGUE and not is_remark_on_label:
        meaning = decide(
            [*(layer for layer in (own, *around) if layer != FormLabel()), plane], entry.unit, dimension
        )
    if meaning in ("", "unbalance") and entry.label.is_known and context.section.concepts:
        by_section = decide(
            [replace(joined([entry.label, context.section]), is_known=True)], entry.unit, dimension
        )
        entry.run = "" if by_section in VAGUE else "by section"
        meaning = by_section if entry.unit or entry.label.plane else meaning
    entry.meaning = "other" if value.is_range and dimension != "speed" and not entry.unit else meaning
    if (
        value.is_range
        and meaning in ("speed", "rotor.balancing_speed_rpm")
        and entry.label.says(Concept.MACHINE)
    ):
        entry.meaning = "other"


def _locate(entry: FormEntry, labels: list[FormLabel], context: Context, earlier: list[FormEntry]) -> None:
    """Give an entry its plane and its run."""
    own, trailing, row, headings = labels
    entry.plane = entry.label.plane or context.plane
    if earlier and not own.plane and not trailing.plane and entry.meaning in ("radius", "angle"):
        entry.plane = earlier[-1].plane
    if entry.plane == EACH_PLANE and headings.plane and not own.plane and not trailing.plane:
        entry.plane = headings.plane if context.has_company else EACH_PLANE
    is_total = joined([own, row]).says(Concept.WHOLE_ROTOR) or (
        headings.says(Concept.WHOLE_ROTOR) and not row.plane
    )
    if is_total and entry.meaning in ("limit", "residual", "initial", "unbalance") and not own.plane:
        entry.plane = WHOLE_ROTOR
    if entry.label.run is not None:
        entry.run = str(entry.label.run)
    elif context.section.run is not None and entry.meaning in ("run", "residual"):
        entry.run = str(context.section.run)
    if entry.meaning == "trial run" and row.plane and headings.plane:
        entry.plane, entry.run = headings.plane, row.plane


def _labels_without_values(form: Form) -> Iterator[FormEntry]:
    """Texts that are no figure, where the label before them promises a residual, a speed, a grade or a date."""
    promising = (Concept.RESIDUAL, Concept.SPEED, Concept.GRADE, Concept.LIMIT, Concept.VALID_UNTIL)
    for cell in form.cells:
        beside = form.next_to(cell)
        if cell.role == "label" and not cell.is_used and cell.label.is_known and cell.label.says(*promising):
            is_garbled = beside and beside.role == "label" and beside.label.is_empty and not beside.is_used
            if (
                beside
                and is_garbled
                and re.match(r"\W*\w{0,2}[0-9]|#", STANDARD.sub("", API_FORMULA.sub("", beside.text)))
            ):
                spot = (form.page, beside.row, beside.left)
                yield FormEntry("unreadable", beside.text, form.place(beside), spot, beside.text)
