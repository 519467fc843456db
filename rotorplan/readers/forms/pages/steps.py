"""The steps of a procedure: in a table, in a numbered list, or in running sentences."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from rotorplan.job.schema import TABLES
from rotorplan.readers.forms.pages.cells import Form, FormCell
from rotorplan.readers.forms.pages.meanings import figure_meaning
from rotorplan.readers.forms.statements import FormEntry
from rotorplan.readers.forms.text.labels import read_label
from rotorplan.readers.forms.text.phrases import Value, sentences
from rotorplan.readers.forms.text.step_kinds import kind_of
from rotorplan.readers.forms.text.units import dimension_of
from rotorplan.readers.headers.match import match
from rotorplan.readers.vocabulary.form_words import Concept
from rotorplan.readers.vocabulary.words import says, says_only

_NUMBERED = re.compile(
    r"(?:(?:step|schritt|étape|paso|fase|passo|etapa) ?[0-9]{1,3}[.:)]?"
    r"|[0-9]{1,3}(?:\.[0-9]{1,2})*[.)]?|\(?[a-z]\)|[-•*])"
    r"(?: +[-–]? ?(?=[^\W\d_]{2})|$)",
    re.IGNORECASE,
)
_SEQUENCE = re.compile(
    r"[,;]? (?:and )?(?:then|afterwards|danach|anschließend|puis|ensuite|luego|poi|depois) |; "
)
_SERVICE_SPEEDS = (
    "service speed",
    "top speed",
    "rated speed",
    "rotor.first_critical_rpm",
    "rotor.second_critical_rpm",
)


@dataclass
class StepLine:
    """One step as a form states it. `columns` has any further cells, by their column in the steps table."""

    wording: FormEntry
    speeds: list[FormEntry] = field(default_factory=list)
    columns: dict[str, FormEntry] = field(default_factory=dict)


def step_entries(form: Form) -> Iterator[FormEntry]:
    """One entry for each step, whose `raw` is a `StepLine`. The speeds of the steps are taken out of their cells."""
    lines = [line for cells in list(form.rows.values()) for line in _table_under(form, cells)]
    if not lines and any(says(c.text, Concept.PROCEDURE) for c in form.cells if _is_a_heading(form, c)):
        lines = list(_numbered(form)) or list(_in_prose(form))
    for line in lines:
        yield FormEntry("step", line, line.wording.place, line.wording.spot)


def _is_a_heading(form: Form, cell: FormCell) -> bool:
    return isinstance(cell.raw, str) and len(form.rows[cell.row]) == 1 and len(cell.text.split()) < 12


def _entry(form: Form, cell: FormCell, raw: object, unit: str = "") -> FormEntry:
    return FormEntry("", raw, form.place(cell), (form.page, cell.row, cell.left), cell.text, unit=unit)


def _is_step_speed(value: Value) -> bool:
    if dimension_of(value.unit) != "speed":
        return False
    label = read_label(value.before)
    return label.says(Concept.OVERSPEED) or figure_meaning(label, value.unit, "speed") not in _SERVICE_SPEEDS


def _take_speeds(form: Form, cell: FormCell, within: str = "") -> list[FormEntry]:
    """The speeds at which a step runs. A service speed that its text mentions stays a fact about the rotor."""
    speeds = [v for v in cell.values if _is_step_speed(v) and (not within or str(v.raw) in within)]
    cell.values = tuple(value for value in cell.values if value not in speeds)
    if not cell.values:
        cell.role = "text" if cell.role == "value" else "label"
    cell.is_step = True
    return [_entry(form, cell, value.raw, value.unit) for value in speeds]


def _table_under(form: Form, headings: list[FormCell]) -> Iterator[StepLine]:
    """The steps under a row of headings that has `Step` and `Operation`, or words like them."""
    if len(headings) < 2 or any(cell.role != "label" for cell in headings):
        return
    titles = {cell: re.split(r" ?/ |\n| \(", cell.text)[0] for cell in headings}
    number = next((cell for cell in headings if not says(titles[cell], Concept.PLANE)), headings[0])
    wording = next((cell for cell in headings[1:] if says(titles[cell], Concept.OPERATION)), None)
    if wording is None or not (
        says_only(titles[number], Concept.STEP) or says(titles[number], "step, *schritt")
    ):
        return
    rows = [cell.row for cell in form.column_under(number) if re.fullmatch(r"[0-9.]+|[a-z]\)?", cell.text)]
    texts = [cell for row in rows for cell in form.rows[row][1:] if _heading_of(cell, headings) is wording]
    if not any(kind_of(cell.text) for cell in texts) or any(c.label.is_known and c.label.unit for c in texts):
        return  # A numbered table of the rotor's data.
    is_data = sum(
        bool(not c.values and c.label.is_known and c.label.says(Concept.MASS, Concept.GRADE)) for c in texts
    )
    for text in texts if not is_data else ():
        line = StepLine(_entry(form, text, text.text))
        for cell in form.rows[text.row]:
            _read_column(
                form, cell, _heading_of(cell, headings), line, is_number=cell is form.rows[text.row][0]
            )
        yield line
    for heading in headings:
        heading.is_used = True


def _heading_of(cell: FormCell, headings: list[FormCell]) -> FormCell:
    return max(headings, key=cell.overlap)


def _read_column(form: Form, cell: FormCell, heading: FormCell, line: StepLine, is_number: bool) -> None:
    header = match(TABLES["steps"], heading.text)
    column = "step" if is_number else header.column.name if header else ""
    is_speed = heading.label.says(Concept.SPEED) or dimension_of(heading.label.unit) == "speed"
    if is_speed and cell.is_figure and not cell.values[0].unit:
        line.speeds += (_entry(form, cell, value.raw, heading.label.unit) for value in cell.values)
    elif column in ("step", "planes", "corrected", "done_by", "other_speeds"):
        line.columns[column] = _entry(form, cell, cell.raw)
    else:
        is_verdict = cell.role == "value" and not cell.is_figure
        line.speeds += [] if is_verdict else _take_speeds(form, cell)
        return
    cell.role, cell.values, cell.is_read = "text", (), True


def _numbered(form: Form) -> Iterator[StepLine]:
    """The numbered lines of a procedure, other than its headings, if one of them is a balance."""
    items = []
    for cells in form.rows.values():
        is_apart = len(cells) == 2 and bool(_NUMBERED.fullmatch(cells[0].text))
        start = _NUMBERED.match(cells[0].text) if len(cells) == 1 else None
        wording = cells[1].text if is_apart else cells[0].text[start.end() :] if start else ""
        is_heading = len(wording.split()) < 4 and not wording.endswith(".") and not cells[-1].values
        if wording and not is_heading and not re.fullmatch(r"[^:.]{3,40}: ?\S+( \S+)?", wording):
            items.append((cells, wording))
    if not any(kind_of(wording) in ("low-speed", "high-speed") for _, wording in items):
        return
    for cells, wording in items:
        if len(cells) == 2:
            cells[0].role, cells[0].values = "text", ()
        yield from _steps_in(form, cells[-1], wording)


def _in_prose(form: Form) -> Iterator[StepLine]:
    """With no list, each sentence that says what is done to the rotor is a step."""
    for cell in form.cells:
        if isinstance(cell.raw, str) and len(form.rows[cell.row]) == 1 and len(cell.text.split()) > 5:
            yield from _steps_in(form, cell, cell.text)


def _steps_in(form: Form, cell: FormCell, text: str) -> Iterator[StepLine]:
    """A text may tell several steps. A sentence that only sets the grade or the limit tells none."""
    for part in (part for sentence in sentences(text) for part in _SEQUENCE.split(sentence)):
        has_speed = any(_is_step_speed(value) and str(value.raw) in part for value in cell.values)
        kind = kind_of(part)
        is_criterion = read_label(part).says(Concept.GRADE, Concept.LIMIT) or re.search(r"\bG ?[0-9]", part)
        if has_speed or (kind and not (is_criterion and kind != "recheck")):
            yield StepLine(_entry(form, cell, part), _take_speeds(form, cell, part))
