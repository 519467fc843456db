"""Lists inside a form: steps, readings, weights or the build record, under a row of headers."""

from collections.abc import Collection
from itertools import count, groupby

from rotorplan.job.schema import TABLES
from rotorplan.job.units import squash
from rotorplan.readers.drafts import Draft, Grid, Log
from rotorplan.readers.forms.entries import Form
from rotorplan.readers.forms.values import put
from rotorplan.readers.headers.match import Header, match

_LISTS = {
    "steps": {"step", "kind"},
    "readings": {"run", "probe", "amplitude"},
    "weights": {"run", "plane", "mass_g"},
    "build_record": {"slot", "id"},
}
_OPERATION = ("operation", "description", "activity", "arbeitsgang", "vorgang", "taetigkeit")


def lists_in(form: Form, grid: Grid, log: Log, marks: Collection[str]) -> list[Draft]:
    """Each list ends at its first empty line."""
    drafts = []
    for top, spots in groupby(sorted(form.cells), key=lambda spot: spot[0]):
        texts = {c: cell for _, c in spots if isinstance(cell := form.cells[top, c], str)}
        for name, signs in _LISTS.items():
            if len(texts) < len(signs) or any((top, c) in form.used for c in texts):
                continue
            headers = {c: header for c, text in texts.items() if (header := match(TABLES[name], text))}
            if name == "steps" and all(header.column.name != "kind" for header in headers.values()):
                worded = [c for c, text in texts.items() if squash(text) in _OPERATION]
                headers |= dict.fromkeys(worded[:1], Header(TABLES[name].columns["kind"]))
            if not signs <= {header.column.name for header in headers.values()}:
                continue
            form.used |= {(top, c) for c in headers}
            for r in count(top + 1):
                if not (filled := [c for c in headers if (r, c) in form.cells]):
                    break
                drafts.append(Draft(TABLES[name], places={"": grid.place(r, filled[0])}))
                for c in filled:
                    column, unit = headers[c].column.name, headers[c].unit
                    put(drafts[-1], column, form.cells[r, c], unit, grid.place(r, c), log, marks)
                    form.used.add((r, c))
    return drafts
