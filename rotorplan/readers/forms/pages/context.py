"""The labels that belong to a value by its position: before it in its row, above it, and over its section."""

from dataclasses import dataclass, field
from itertools import takewhile

from rotorplan.readers.forms.pages.cells import Form, FormCell, noun_of
from rotorplan.readers.forms.text.labels import FormLabel
from rotorplan.readers.forms.text.planes import EACH_PLANE
from rotorplan.readers.vocabulary.form_words import Concept
from rotorplan.readers.vocabulary.words import says_only

ROWS_UP = 60
"""How far above a value its headings are looked for."""
LONGEST_HEADING = 12
"""In words."""
STATES = (
    Concept.LIMIT,
    Concept.REQUIRED,
    Concept.RESIDUAL,
    Concept.ACHIEVED,
    Concept.INITIAL,
    Concept.CORRECTION,
    Concept.TRIAL,
)


@dataclass
class Context:
    """The cells that label a value. Each list has the nearest cell first."""

    row: list[FormCell] = field(default_factory=list)
    headings: list[FormCell] = field(default_factory=list)
    unknown_heading: str = ""
    has_company: bool = False
    """Whether its line has other values too."""
    unit: str = ""
    """From a cell of its own beside the value."""
    plane: str = ""
    """From the start of the row or from the section, where neither label nor heading names one."""
    section: FormLabel = field(default_factory=FormLabel)


def context_of(form: Form, cell: FormCell) -> Context:
    """All that labels the values in a cell."""
    context = Context(row=_row_labels(form, cell), unit=_unit_beside(form, cell))
    _add_headings(form, cell, context)
    _add_section(form, cell, context)
    return context


def _is_closed(cell: FormCell) -> bool:
    """Whether a statement ends with its own value, so that it labels nothing else but more of the same."""
    if cell.role != "statement" or cell.values[-1].after.strip(" ."):
        return False
    last = cell.values[-1]
    return not cell.label.unit or (not last.unit and last.before.rstrip().endswith((":", "=")))


def _row_labels(form: Form, cell: FormCell) -> list[FormCell]:
    """The nearest run of labels to the left, past any other values of the same line."""
    labels: list[FormCell] = []
    for other in form.before(cell):
        if other.role == "unit" or (cell.role == "statement" and _is_closed(other)):
            continue
        if other.role in ("value", "text"):
            if labels or (other.role == "text" and other.text.isdigit()):
                break
        elif not labels or len(other.text.split()) <= LONGEST_HEADING:
            labels.append(other)
    return labels


def _run_of(form: Form, cell: FormCell) -> list[FormCell]:
    """The values and units in a row between the labels on either side of a cell."""

    def is_in_run(other: FormCell) -> bool:
        return other.role in ("value", "unit")

    before = list(takewhile(is_in_run, form.before(cell)))
    return [*reversed(before), cell, *takewhile(is_in_run, form.after(cell))]


def _unit_beside(form: Form, cell: FormCell) -> str:
    """One unit serves its whole line. Of several, each goes with the value after it or with the one before."""
    run = _run_of(form, cell)
    earlier = [other for other in run if other.role == "unit" and other.left < cell.left]
    later = [other for other in run if other.role == "unit" and other.left > cell.left]
    nearest = [*earlier[-1:], *later[:1]] if run[0].role == "unit" else [*later[:1], *earlier[-1:]]
    if len(earlier) == 1 and not later and run[0].role != "unit" and run[1] is earlier[0]:
        return ""  # The one unit follows the first value and belongs to it alone.
    return nearest[0].label.unit if nearest else ""


def _can_head(form: Form, cell: FormCell) -> bool:
    """Whether a cell can be a column's heading. A label with a figure to its right belongs to that figure."""
    if cell.role == "unit":
        return not any(other.is_figure for other in _run_of(form, cell))
    if cell.role in ("value", "text") or len(cell.text.split()) > LONGEST_HEADING:
        return False
    if cell.role == "statement" and _is_closed(cell) and not cell.label.plane:
        return False
    beside = form.next_to(cell)
    starts_a_line = (
        bool(beside) and not form.before(cell) and all(c.role == "value" for c in form.after(cell))
    )
    return not (starts_a_line or (beside and beside.is_figure))


def _cell_above(form: Form, cell: FormCell, row: int) -> FormCell | None:
    """The cell of an upper row whose column holds a cell. A heading reaches over the empty cells beside it."""
    cells = form.rows[row]
    best = max(cells, key=cell.overlap)
    if best.overlap(cell) > 0:
        return best
    left = next((other for other in reversed(cells) if other.right < cell.left), None)
    right = next((other for other in cells if other.left > cell.right), None)
    lower = form.rows.get(row + 1) or form.rows[cell.row]
    last_two = cells[-2:]

    def is_aligned(edge: str) -> bool:
        edges = [getattr(other, edge) for other in lower]
        return all(any(abs(getattr(c, edge) - e) <= form.slack for e in edges) for c in last_two)

    if is_aligned("left") or not form.slack:
        nearest = left
    elif is_aligned("right"):
        nearest = right
    else:
        nearest = max(filter(None, (left, right)), key=cell.overlap)
    if nearest is None or nearest.role not in ("label", "statement"):
        return None
    pitch = last_two[-1].left - last_two[0].left
    is_beyond = nearest is cells[-1] and len(cells) > 1 and cell.left - nearest.left >= pitch > 0
    return (
        None
        if is_beyond and (pitch > 1 or cell.left - nearest.left > 1 or nearest.label.plane == "")
        else nearest
    )


def _add_headings(form: Form, cell: FormCell, context: Context) -> None:
    """Go up past the other values of the column, and take the headings that stand together above them."""
    context.has_company = sum(other.role == "value" for other in _run_of(form, cell)) > 1
    is_in_table = context.has_company or any(other.label.plane for other in context.row)
    row_start = context.row[0].right if context.row else -1
    has_seen_heading = False
    for row in range(cell.row - 1, max(-1, cell.row - ROWS_UP), -1):
        if not form.rows.get(row):
            if has_seen_heading or not (is_in_table or (row == cell.row - 1 and not context.row)):
                return
            continue
        above = _cell_above(form, cell, row)
        if above is None or above in context.headings or above in context.row:
            continue
        is_title = len(form.rows[row]) == 1 and (context.row or row < cell.row - 1)
        if not _can_head(form, above):
            if context.headings:
                return
        elif is_title and not _heads_alone(above, cell, context):
            continue
        elif above.right > row_start or above.label.plane:
            has_seen_heading = True
            if above.label.is_empty:
                context.unknown_heading = context.unknown_heading or above.text
            elif not context.headings or above.label.is_known or above.label.plane:
                context.headings.append(above)


def _heads_alone(above: FormCell, cell: FormCell, context: Context) -> bool:
    """Whether the only cell of a row heads the column of a value, and is not the title of the form."""
    is_over_values = above.overlap(cell) > 0 and all(above.overlap(label) <= 0 for label in context.row)
    is_specific = not context.headings or bool(above.label.plane) or above.label.says(*STATES[:-1])
    return above.label.is_known and is_over_values and is_specific


def _add_section(form: Form, cell: FormCell, context: Context) -> None:
    """A plane or a state may be named once, for all the lines that follow."""
    context.plane = next(
        (c.label.plane for c in form.before(cell) if c.role == "label" and c.label.plane), ""
    )
    start = context.row[-1] if context.row else cell
    has_state = False
    for row in range(cell.row - 1, max(-1, cell.row - ROWS_UP), -1):
        cells = form.rows.get(row, [])
        heading = _section_heading(form, cells, start)
        if heading is None:
            continue
        is_other_column = heading.overlap(cell) <= 0 and any(c.text == context.unknown_heading for c in cells)
        if heading.label.plane and is_other_column and heading.left > start.right:
            continue
        if heading.label.plane and heading.label.plane != EACH_PLANE:
            context.plane = context.plane or heading.label.plane
        if not has_state and (
            heading.label.says(*STATES)
            or heading.label.run is not None
            or (len(cells) == 1 and not heading.label.plane)
        ):
            context.section, has_state = heading.label, True
        if context.plane and has_state:
            return
    context.plane = context.plane or form.own_plane


def _section_heading(form: Form, cells: list[FormCell], start: FormCell) -> FormCell | None:
    """The cell of an upper row that heads the line which begins with `start`."""
    if not cells:
        return None
    first = cells[0]
    named = [cell for cell in cells if cell.label.plane and cell.role in ("label", "statement")]
    if len(named) == 1 and len(named[0].text.split()) <= LONGEST_HEADING:
        is_field = form.before(named[0]) and says_only(noun_of(form.before(named[0])[0]), Concept.PLANE)
        is_alone = (
            named[0] is first and not any(cell.is_figure for cell in cells[1:2]) and not _is_closed(first)
        )
        if is_field or (is_alone and not any(cell.is_figure for cell in cells)):
            return named[0]
    if first.role != "label" or len(first.text.split()) > LONGEST_HEADING:
        return None
    is_outer = first.right < start.left and len(cells) > 2 and cells[1].role == "label"
    if is_outer and cells[1].overlap(start) > 0:  # It was written once, on the first line of its group.
        return first
    return None if first.label.plane or any(c.role in ("value", "text") for c in cells) else first
