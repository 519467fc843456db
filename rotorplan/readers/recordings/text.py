"""The samples of a CSV or text export, parsed in pieces."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from io import TextIOWrapper
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rotorplan.job.errors import InputError, InputProblem, Place
from rotorplan.readers.drafts import Log, cell_name
from rotorplan.readers.recordings.recording import (
    Channel,
    Progress,
    Recording,
    Seconds,
    check_size,
    refusal,
    spooled,
)
from rotorplan.readers.recordings.text_layout import LOCAL_DATE, SPACES, TextLayout, seconds_per_unit

PIECE_CELLS = 500_000
FOOTER_LINES = 20
MOST_UNREADABLE = 0.01
"""The share of lines that may be left out, if a time column keeps the other lines in place."""


def open_text(
    path: Path, layout: TextLayout, rate_hz: float | None, log: Log, progress: Progress
) -> AbstractContextManager[Recording]:
    check_size(path, len(layout.columns), 0)
    channels = [Channel(name, unit) for name, unit in layout.headers]
    pieces = _readable(path, layout, log, progress)
    if rate_hz is None and not layout.time_unit:
        rate_hz = layout.rate_hz
    return spooled(path, channels, pieces, rate_hz, has_time_unit=bool(layout.time_unit))


def _frames(path: Path, layout: TextLayout, columns: list[int], progress: Progress) -> Iterator[pd.DataFrame]:
    size = path.stat().st_size
    with path.open("rb") as raw, TextIOWrapper(raw, layout.encoding, "replace", newline="") as file:
        for _ in range(layout.first_line):
            file.readline()
        try:
            for frame in pd.read_csv(
                file,
                sep=r"\s+" if layout.separator == SPACES else layout.separator,
                decimal=layout.decimal,
                header=None,
                usecols=columns,
                skip_blank_lines=False,
                low_memory=False,
                chunksize=PIECE_CELLS // len(columns),
            ):
                yield frame
                progress(raw.tell() / size)
        except pd.errors.ParserError:
            message = "its lines change their form, or a quotation mark is not closed. Export it again."
            raise refusal(path, message) from None


def _numbers(column: "pd.Series[Any]", decimal: str) -> Seconds:
    """A cell that is no number becomes NaN."""
    if column.dtype.kind not in "iuf":
        column = pd.to_numeric(column.astype(str).str.replace(decimal, "."), errors="coerce")
    return column.to_numpy(np.float64)


def _seconds(column: "pd.Series[Any]", layout: TextLayout) -> Seconds:
    if layout.time_unit != "clock":
        return np.asarray(_numbers(column, layout.decimal) * (seconds_per_unit(layout.time_unit) or 1.0))
    texts = column.astype(str).str.strip().str.replace(",", ".")
    # Only an ISO date is read, since the order of day and month in any other is not known.
    texts = texts.str.replace(rf"^(?!\d{{4}}-\d\d-\d\d){LOCAL_DATE}[T ]", "", regex=True)
    is_afternoon = texts.str.endswith("PM").to_numpy(bool, na_value=False)
    texts = texts.str.replace(r"(^|[T ])12(?=:.*M$)", r"\g<1>00", regex=True).str.rstrip(" APM")
    dated = texts.where(texts.str.match(r"\d{4}-"), "2020-01-01 " + texts)
    times = pd.to_datetime(dated, format="ISO8601", errors="coerce", utc=True)
    seconds = np.asarray((times - pd.Timestamp("2020-01-01", tz="UTC")).dt.total_seconds(), np.float64)
    return np.asarray(seconds + 12 * 3600 * is_afternoon)


def _readable(
    path: Path, layout: TextLayout, log: Log, progress: Progress
) -> Iterator[tuple[Seconds | None, Any]]:
    """The times and samples of the lines that are whole."""
    clock = [] if layout.time_column is None else [layout.time_column]
    columns = [*layout.columns, *clock]
    first_fault: Place | None = None
    lines = faults = faults_before_samples = 0
    for frame in _frames(path, layout, columns, progress):
        values = [_numbers(frame[c], layout.decimal) for c in layout.columns]
        samples = np.empty((len(frame), len(values)), np.float32)
        with np.errstate(over="ignore"):
            for k, column in enumerate(values):
                samples[:, k] = column
        times = _seconds(frame[clock[0]], layout) if clock else None
        if np.isfinite(samples).all() and (times is None or np.isfinite(times).all()):
            faults_before_samples = faults
        else:
            is_number = np.isfinite(samples if times is None else np.column_stack([samples, times]))
            is_whole = is_number.all(axis=1)
            faulty = np.flatnonzero(
                ~is_whole & frame.notna().any(axis=1).to_numpy() | _is_hole(is_whole, clock)
            )
            if faulty.size and first_fault is None:
                column_at = columns[int(is_number[faulty[0]].argmin())]
                first_fault = Place(
                    str(path), "", cell_name(layout.first_line + lines + faulty[0], column_at)
                )
            if is_whole.any():
                faults_before_samples = faults + int((faulty < np.flatnonzero(is_whole)[-1]).sum())
            faults += len(faulty)
            times, samples = None if times is None else times[is_whole], samples[is_whole]
        lines += len(frame)
        if first_fault and (
            faults - faults_before_samples > FOOTER_LINES
            or faults_before_samples > (MOST_UNREADABLE * lines if clock else 0)
        ):
            message = "a sample is missing here, or is not a number. Export the recording again."
            raise InputError(InputProblem(message, first_fault, "bad-recording"))
        yield times, samples
    if first_fault and faults_before_samples:
        log.warn(
            first_fault, f"this line is not all numbers. It was left out, and so were {faults - 1} others."
        )
    elif first_fault:
        log.note(first_fault, "the samples end before this line.")


def _is_hole(is_whole: Any, clock: list[int]) -> Any:
    """With no time column, an empty line between samples may be a lost sample, which would shift the others."""
    has_samples_after = np.logical_or.accumulate(is_whole[::-1])[::-1]
    return ~is_whole & has_samples_after & (not clock)
