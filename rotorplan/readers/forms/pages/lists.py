"""Lists inside a form that are headed like our own tables: readings, weights or the build record."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from rotorplan.job.schema import TABLES
from rotorplan.readers.forms.pages.cells import Form, FormCell
from rotorplan.readers.forms.statements import FormEntry
from rotorplan.readers.headers.match import Header, match
from rotorplan.readers.vocabulary.form_words import Concept

_LISTS = {
    "readings": {"run", "probe", "amplitude"},
    "weights": {"run", "plane", "mass_g"},
    "build_record": {"slot", "id"},
}
_MODE_SPEED = re.compile(r"(?i)mod(e|al)( speed| at)?,? [(\[]?rpm[)\]]?")
_MODAL_KEY = {"at": "most sensitive plane", "kind": "mode"}


def listed_entries(form: Form) -> Iterator[FormEntry]:
    """One entry for each line of a list. Its `raw` is the table's name, and the header, value and place of each cell.

    Weights count only beside readings, since a table of runs and masses alone lists unbalances in grams.
    """
    yield from _modal_entries(form)
    has_readings = False
    for name, needed in _LISTS.items():
        for cells in list(form.rows.values()) if name != "weights" or has_readings else ():
            if len(cells) < len(needed) or any(cell.role != "label" or cell.is_read for cell in cells):
                continue
            if any(cell.label.says(Concept.UNBALANCE, Concept.LIMIT, Concept.RESIDUAL) for cell in cells):
                continue
            headers = {cell: header for cell in cells if (header := match(TABLES[name], cell.text))}
            if needed <= {header.column.name for header in headers.values()}:
                has_readings |= name == "readings"
                yield from _lines(form, name, headers)


def _modal_entries(form: Form) -> Iterator[FormEntry]:
    """A table whose first column is the speed of a mode gives the modal limits and residuals."""
    for cells in list(form.rows.values()):
        if len(cells) < 3 or not _MODE_SPEED.fullmatch(cells[0].text.strip()):
            continue
        columns = {cells[0]: Header(TABLES["residuals"].columns["speed_rpm"], "rpm")}
        for cell in cells[1:]:
            if cell.label.says(Concept.LIMIT):
                columns[cell] = Header(TABLES["limits"].columns["limit_gmm"], cell.label.unit)
            elif cell.label.says(Concept.RESIDUAL):
                columns[cell] = Header(TABLES["residuals"].columns["unbalance_gmm"], cell.label.unit)
            elif (header := match(TABLES["residuals"], cell.text)) and header.column.name == "verdict":
                columns[cell] = header
        for cell in columns:
            cell.role, cell.values, cell.is_read = "text", (), True
        for entry in _lines(form, "residuals", columns, ends_at_text=True):
            for table in (TABLES["limits"], TABLES["residuals"]):
                own = [column for column in entry.raw[1] if column[0].column.name in table.columns]
                own += [(Header(table.columns[name]), text, entry.place) for name, text in _MODAL_KEY.items()]
                yield replace(entry, raw=(table.name, own))


def _lines(
    form: Form, table: str, headers: dict[FormCell, Header], ends_at_text: bool = False
) -> Iterator[FormEntry]:
    """A list ends at its first empty line. With `ends_at_text`, each line must start with a digit."""
    for row in count(max(heading.bottom for heading in headers) + 1):
        line = [
            (header, cell)
            for cell in form.rows.get(row, ())
            for heading, header in headers.items()
            if cell.overlap(heading) > 0
        ]
        if not line or (ends_at_text and not line[0][1].text[:1].isdigit()):
            return
        for _, cell in line:
            cell.role, cell.values, cell.is_read = "text", (), True
        first = line[0][1]
        columns = [(header, cell.raw, form.place(cell)) for header, cell in line]
        yield FormEntry("listed", (table, columns), form.place(first), (form.page, row, first.left))
