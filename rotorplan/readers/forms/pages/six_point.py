"""The readings of the API residual unbalance worksheet: one trial unbalance at six or twelve positions in turn.

The table is known by its angles, which go once round in equal steps, down a column or along a row.
"""

from collections.abc import Iterator, Sequence

from rotorplan.readers.forms.pages.cells import Form, FormCell
from rotorplan.readers.forms.pages.context import context_of
from rotorplan.readers.forms.statements import FormEntry
from rotorplan.readers.forms.text.labels import joined
from rotorplan.readers.values.numbers import number_in
from rotorplan.readers.vocabulary.form_words import Concept


def six_point_entries(form: Form) -> Iterator[FormEntry]:
    """One entry for each reading, with the position of the trial unbalance as its angle."""
    figures = [cell for cell in form.cells if cell.is_figure and len(cell.values) == 1]
    lines = [
        (line, is_column)
        for start in figures
        if _number(start) in (0, 30, 60)
        for line, is_column in (
            ([start, *form.column_under(start)], True),
            ([start, *form.after(start)], False),
        )
    ]
    rounds = [(angles, is_column) for line, is_column in lines if (angles := _full_round(line))]
    rounds = [own for own in rounds if not any(own[0][0] in other[1:] for other, _ in rounds)]
    starts = [angles[0] for angles, _ in rounds]
    found = [entry for angles, is_column in rounds for entry in _readings(form, angles, is_column, starts)]
    for angles, is_column in rounds:
        for cell in (c for angle in angles for c in _across(form, angle, is_column, starts, whole=True)):
            cell.role, cell.values, cell.is_read = "text", (), True
    yield from found


def _number(cell: FormCell) -> float | None:
    return number_in(cell.values[0].raw) if cell.is_figure and cell.values[0].kind == "figure" else None


def _full_round(line: Sequence[FormCell]) -> list[FormCell]:
    """The cells at the start of a line that go once round, and the one that repeats the first."""
    numbers = [_number(cell) for cell in line[:13]]
    for positions in (12, 6):
        first, step = numbers[0], 360 / positions
        if first is not None and numbers[:positions] == [first + k * step for k in range(positions)]:
            has_repeat = numbers[positions : positions + 1] in ([first], [first + 360])
            return list(line[: positions + has_repeat])
    return []


def _across(
    form: Form, angle: FormCell, is_column: bool, starts: Sequence[FormCell], whole: bool = False
) -> list[FormCell]:
    """The figures that follow an angle in its line. With `whole`, also the angle and what stands before it."""
    if is_column:
        line, before = form.after(angle), form.before(angle)[:2]
    else:
        line = list(form.column_under(angle))
        before = [c for c in form.rows.get(angle.row - 1, ()) if c.overlap(angle) > 0]
    figures = []
    for cell in line:
        is_next_table = any(cell.overlap(s) > 0 if is_column else cell.row == s.row for s in starts)
        if is_next_table or not (cell.is_figure or cell.is_read):
            break
        figures.append(cell)
    return [*(cell for cell in before if cell.is_figure), angle, *figures] if whole else figures


def _readings(
    form: Form, angles: list[FormCell], is_column: bool, starts: Sequence[FormCell]
) -> Iterator[FormEntry]:
    """Each line beside the angles that varies, and holds neither phases nor the positions' numbers."""
    beside = [_across(form, angle, is_column, starts) for angle in angles]
    for k, first in enumerate(beside[0]):
        series = [(angle, line[k]) for angle, line in zip(angles, beside, strict=True) if k < len(line)]
        context = context_of(form, first)
        label = joined(cell.label for cell in (context.headings if is_column else context.row))
        unit = first.values[0].unit or context.unit or label.unit
        numbers = [_number(cell) for _, cell in series]
        is_constant = len(set(numbers)) == 1 and label.says(Concept.TRIAL)
        is_phase = unit == "deg" or label.says(Concept.ANGLE)
        if len(series) < 6 or is_phase or numbers[:6] == [1, 2, 3, 4, 5, 6]:
            continue
        for angle, cell in series[:1] if is_constant else series:
            meaning, spot = "trial mass" if is_constant else "check point", (form.page, cell.row, cell.left)
            entry = FormEntry(meaning, cell.values[0].raw, form.place(cell), spot, cell.text, label, unit)
            entry.plane = label.plane or context.plane
            entry.angle = FormEntry("angle", angle.values[0].raw, form.place(angle), spot, unit="deg")
            yield entry
