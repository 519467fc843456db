"""Lists inside a form that are headed like our own tables: readings, weights or the build record."""

from collections.abc import Iterator
from itertools import count

from rotorplan.job.schema import TABLES
from rotorplan.readers.forms.cells import Form, FormCell
from rotorplan.readers.forms.statements import FormEntry
from rotorplan.readers.headers.match import Header, match
from rotorplan.readers.vocabulary import form_words as words

_LISTS = {
    "readings": {"run", "probe", "amplitude"},
    "weights": {"run", "plane", "mass_g"},
    "build_record": {"slot", "id"},
}


def listed_entries(form: Form) -> Iterator[FormEntry]:
    """One entry for each line of a list. Its `raw` is the table's name, and the header, value and place of each cell.

    Weights count only beside readings, since a table of runs and masses alone lists unbalances in grams.
    """
    has_readings = False
    for name, needed in _LISTS.items():
        for cells in list(form.rows.values()) if name != "weights" or has_readings else ():
            if len(cells) < len(needed) or any(cell.role != "label" or cell.is_read for cell in cells):
                continue
            if any(cell.label.says(words.UNBALANCE, words.LIMIT, words.RESIDUAL) for cell in cells):
                continue
            headers = {cell: header for cell in cells if (header := match(TABLES[name], cell.text))}
            if needed <= {header.column.name for header in headers.values()}:
                has_readings |= name == "readings"
                yield from _lines(form, name, headers)


def _lines(form: Form, table: str, headers: dict[FormCell, Header]) -> Iterator[FormEntry]:
    """A list ends at its first empty line."""
    for row in count(max(heading.bottom for heading in headers) + 1):
        line = [
            (header, cell)
            for cell in form.rows.get(row, ())
            for heading, header in headers.items()
            if cell.overlap(heading) > 0
        ]
        if not line:
            return
        for _, cell in line:
            cell.role, cell.values, cell.is_read = "text", (), True
        first = line[0][1]
        columns = [(header, cell.raw, form.place(cell)) for header, cell in line]
        yield FormEntry("listed", (table, columns), form.place(first), (form.page, row, first.left))
