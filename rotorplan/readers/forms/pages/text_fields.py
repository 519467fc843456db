"""The fields of a form that hold a text: the rotor's name and serial number, conventions and the sign-off."""

import re
from collections.abc import Iterator
from itertools import takewhile

from rotorplan.readers.forms.pages.cells import Form, FormCell
from rotorplan.readers.forms.pages.context import STATES
from rotorplan.readers.forms.statements import FormEntry
from rotorplan.readers.forms.text.labels import field_named
from rotorplan.readers.vocabulary.form_labels import IDENTIFIER, REMARK_FIELD
from rotorplan.readers.vocabulary.form_words import Concept

_MAY_HOLD_FIGURES = ("rotor.standard", "rotor.name", REMARK_FIELD)
LONGEST_LABEL = 5
"""In words."""


def text_fields(form: Form) -> Iterator[FormEntry]:
    """Each field with its text, which follows the label after a colon, to its right, or below it."""
    for cell in form.cells:
        if cell.is_read or cell.role not in ("label", "statement"):
            continue
        if inline := list(_inline_fields(cell.text)):
            yield from (_entry(form, cell, field, text) for field, text in inline if "." in field)
            is_only_a_name = cell.text.count(":") == len(inline) and all(
                field not in _MAY_HOLD_FIGURES and "ed_by" not in field for field, _ in inline
            )
            if is_only_a_name:
                _take(cell, inline[0][0])
        elif field := field_named(cell.text):
            for value in _values_of(form, cell, field):
                if "." in field and not (
                    field.endswith("ed_by") and value.role == "value" and not value.is_figure
                ):
                    yield _entry(form, value, field, value.text)
                _take(value, field)
                cell.is_used = True
        elif cell.label.says(Concept.METHOD) and not cell.label.says(Concept.UNBALANCE):
            _take_methods(form, cell)


def _take_methods(form: Form, label: FormCell) -> None:
    """In `Method, Removal, Removal` the word is a value, and no heading for the figures under it."""
    values = list(takewhile(lambda other: other.role == "label", form.after(label)))
    states = (
        Concept.LIMIT,
        Concept.RESIDUAL,
        Concept.INITIAL,
        Concept.ACHIEVED,
        Concept.UNBALANCE,
        Concept.MASS,
    )
    if not form.before(label) and not any(
        v.label.plane or v.label.unit or v.label.says(*states) for v in values
    ):
        for value in values:
            value.role = "label" if _has_own_figure(form, value) else "text"


def _entry(form: Form, cell: FormCell, field: str, text: str) -> FormEntry:
    return FormEntry(field, text, form.place(cell), (form.page, cell.row, cell.left), cell.text)


def _take(cell: FormCell, field: str) -> None:
    """A name labels nothing. In a code such as G-2210 there is no value either, but `2950 rpm` stays one."""
    if cell.values and cell.values[0].kind in ("verdict", "answer") and field != "rotor.serial":
        return
    if field == "rotor.standard" and (cell.values or cell.label.says(Concept.LIMIT)):
        return
    is_code = field in (IDENTIFIER, "rotor.serial", "paperwork.balanced_by", "paperwork.approved_by")
    cell.values = tuple(
        value
        for value in cell.values
        if (value.kind == "figure" and len(value.unit) > 1 and field != "paperwork.machine")
        or (value.kind == "grade" and (not is_code or re.search("[.,]", value.raw)))
        or (value.kind == "date" and (not is_code or value.before.strip() or field.endswith("_by")))
    )
    cell.role, cell.is_read = "text", field != REMARK_FIELD


def _inline_fields(text: str) -> Iterator[tuple[str, str]]:
    """The fields in a text such as `Operator: No. 21 Date: 11/04/2026`."""
    pieces = re.split(r":(?![0-9]{2}\b)", text)
    labels = [(pieces[0], "")]
    for piece in pieces[1:-1]:
        spaced = piece.split()
        sizes = range(min(LONGEST_LABEL, len(spaced)), 0, -1)
        size = next((size for size in sizes if field_named(" ".join(spaced[-size:]))), 1)
        labels.append((" ".join(spaced[-size:]), " ".join(spaced[:-size])))
    values = [*(value for _, value in labels[1:]), pieces[-1]] if len(pieces) > 1 else []
    for (label, _), value in zip(labels, values, strict=False):
        if value.strip(" ,;") and (field := field_named(label)):
            yield field, value.strip(" ,;")


def _has_own_figure(form: Form, cell: FormCell) -> bool:
    beside = form.next_to(cell)
    return bool(beside and beside.is_figure)


def _is_a_label(form: Form, cell: FormCell) -> bool:
    """Whether the cell where a field's text would be is the next label, so that the field is empty."""
    if cell.role == "unit":
        return True
    if cell.role != "label":
        return cell.role == "statement" and bool(re.match(r"[^0-9:]+:", cell.text))
    is_understood = cell.label.is_known and not cell.label.is_empty
    if cell.text.endswith(":") or (cell.label.unit and cell.label.concepts):
        return True
    under = form.below(cell)
    has_value = _has_own_figure(form, cell) or bool(
        under and under.is_figure and len(form.rows[cell.row]) > 2
    )
    is_one_word = len(cell.text.split()) == 1
    if field_named(cell.text):
        return is_one_word or has_value or not re.search("[0-9]", cell.text)
    quantities = (
        Concept.UNBALANCE,
        Concept.MASS,
        Concept.SPEED,
        Concept.GRADE,
        Concept.CALIBRATION,
        Concept.LIMIT,
    )
    return has_value and (is_understood or bool(cell.label.plane) or cell.label.says(*quantities))


def _is_a_heading(form: Form, cell: FormCell) -> bool:
    """Whether a cell is in a row of headings, such as `Description, Unit, Value` or `Standard, Required, Result`."""
    if cell.role != "label" or not cell.label.is_known or re.search("[0-9]", cell.text):
        return False
    under, beside = form.below(cell), form.next_to(cell)
    if under and under.role in ("unit", "value"):
        return True
    return cell.label.says(*STATES) and bool(beside and beside.role == "label" and beside.label.says(*STATES))


def _values_of(form: Form, label: FormCell, field: str) -> list[FormCell]:
    """One cell, or several for the serial numbers of a table that lists rotors."""
    beside = form.after(label)
    is_heading = len(beside) > 1 and _is_a_heading(form, beside[0])
    if beside and not _is_a_label(form, beside[0]) and not (is_heading and field == "rotor.serial"):
        if is_heading:
            return []
        if field != "rotor.serial" or not re.search("[0-9]", beside[0].text):
            return beside[:1]
        pattern = re.sub("[0-9]+", "0", beside[0].text)
        return list(takewhile(lambda other: re.sub("[0-9]+", "0", other.text) == pattern, beside))
    if len(form.rows[label.row]) == 1:  # Under a lone label, a text is more likely the next label.
        return []
    column = list(takewhile(lambda other: not _is_next_line(form, other), form.column_under(label)))
    return (
        column if field == "rotor.serial" else [cell for cell in column[:1] if cell.row == label.bottom + 1]
    )


def _is_next_line(form: Form, cell: FormCell) -> bool:
    if cell.role != "label":
        return cell.role in ("unit", "statement")
    has_meaning = bool(cell.label.plane or cell.label.unit) or (
        cell.label.is_known and bool(cell.label.concepts)
    )
    if re.search("[0-9]{2}", cell.text) and not cell.label.unit:
        return False
    return has_meaning or cell.text.endswith(":") or bool(field_named(cell.text))
