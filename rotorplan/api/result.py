"""What every command returns."""

import io
import os
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rotorplan.job.errors import suggestion
from rotorplan.job.model import Job
from rotorplan.reports.document import Report, Units
from rotorplan.reports.render.json_result import as_data
from rotorplan.reports.render.save import save
from rotorplan.standards.verdict import Verdict

if TYPE_CHECKING:
    import pandas as pd


class Result:
    """A command's result. `result["bearings"]` gives a field of its JSON, and `frame` a DataFrame."""

    def __init__(self, report: Report) -> None:
        self._report = report

    @property
    def verdict(self) -> Verdict | None:
        """pass, fail or unknown; None for a result that judges nothing."""
        return self._report.verdict

    @property
    def job(self) -> Job:
        """The job as it now stands, such as with its parts placed. It is a source for any other command."""
        return self._report.job

    @property
    def tables(self) -> tuple[str, ...]:
        """The names that `frame` takes."""
        return tuple(
            name
            for name, value in self._data.items()
            if isinstance(value, list) and value and all(isinstance(item, dict) for item in value)
        )

    @cached_property
    def _data(self) -> dict[str, Any]:
        return as_data(self._report)

    def __getitem__(self, field: str) -> Any:
        return self._data[field]

    def __contains__(self, field: object) -> bool:
        return field in self._data

    def __iter__(self) -> Iterator[str]:
        return iter(self._data)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return as_data(self._report)

    def frame(self, table: str) -> "pd.DataFrame":
        """One list of records of the result, such as "arrangement" or "bearings"."""
        import pandas as pd

        if not isinstance(self._data.get(table), list):
            raise KeyError(f"The result has no table {table!r}. {suggestion(table, self.tables)}")
        return pd.DataFrame(self._data[table])

    def save(
        self,
        *paths: str | os.PathLike[str],
        force: bool = False,
        units: Units = "metric",
        barcodes: bool = False,
    ) -> None:
        """Write .xlsx, .html or .json files. `force` replaces a workbook that someone has typed into.

        With `units="us"`, the workbook and the page have oz·in, oz, lb, in and mils. With `barcodes`, the build
        sheet has each id as a barcode too.
        """
        save(self._report, [Path(path) for path in paths], force, units, barcodes)

    def text(self, units: Units = "metric", *, full: bool = True) -> str:
        """What the command prints with `--full`, or else its short form."""
        from rotorplan.reports.render.short_form import short_form
        from rotorplan.reports.render.terminal import TerminalPage, write
        from rotorplan.reports.render.us_report import in_units

        stream, report = io.StringIO(), in_units(self._report, units)
        page = TerminalPage(stream)
        write(page.full_form(report) if full else short_form(report, page), stream)
        return stream.getvalue()

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"<Result {self._report.title}: {self._report.headline}>"


def report_of(result: Result) -> Report:
    """The description behind a result, for the command line."""
    return result._report
