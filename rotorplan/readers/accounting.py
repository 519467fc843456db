"""The account of a sheet's cells. Each filled cell is used, or it is harmless, or it is a question."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from statistics import median

from rotorplan.job.errors import Remedy, listing
from rotorplan.readers.drafts import CellUse, Draft, Grid, Log, cell_name, is_blank
from rotorplan.readers.headers.stated_unit import stated_unit
from rotorplan.readers.values.cells import as_text
from rotorplan.readers.values.numbers import number_in
from rotorplan.readers.vocabulary import words

Spot = tuple[int, int]

LEAST_SERIES = 3
"""This many figures in one row or column are a series of measurements, and not single facts on a form."""
MOST_SPOTS = 20_000
TITLE = "It is a title, a label or a note outside the tables."
SINGLE_FIGURE = "It is a single figure outside the tables."
_MEASURED = (words.MASS, words.MOMENT, words.RUNOUT, "amplitude*, vibration*, phase, unbalance, unwucht")


def ignoring_sheet(name: str) -> Remedy:
    return Remedy(f"ignore the sheet {name!r}", "answers", "ignore", f"sheet {name}")


def _masks(grid: Grid, uses: Sequence[CellUse]) -> list[int]:
    """For each row, one bit for each column that some uses cover."""
    masks = [0] * len(grid.rows)
    for use in uses:
        bits = sum(1 << c for c in set(use.columns))
        for r in use.rows:
            if r < len(masks):
                masks[r] |= bits
    return masks


def _outside(grid: Grid, uses: Sequence[CellUse]) -> Iterator[Spot]:
    for r, (row, mask) in enumerate(zip(grid.rows, _masks(grid, uses), strict=True)):
        if ~mask & ((1 << len(row)) - 1):
            yield from ((r, c) for c, cell in enumerate(row) if not mask >> c & 1 and not is_blank(cell))


def unused_cells(grid: Grid, uses: Sequence[CellUse]) -> Iterator[tuple[Spot, str]]:
    """Each filled cell that was not used, with the first reason that was given for it."""
    reasons = [(set(use.rows), set(use.columns), use.reason) for use in uses if use.reason]
    by_row: dict[int, list[tuple[set[int], str]]] = {}
    for rows, columns, reason in reasons:
        for r in rows:
            by_row.setdefault(r, []).append((columns, reason))
    for r, c in _outside(grid, [use for use in uses if not use.reason]):
        own = (reason for columns, reason in by_row.get(r, ()) if c in columns)
        yield (r, c), next(own, TITLE if number_in(grid.at(r, c)) is None else SINGLE_FIGURE)


def without_struck_cells(grid: Grid, log: Log) -> Grid:
    """The sheet without what is struck through, if the user has answered so."""
    if not grid.struck or log.answer("struck cells") != "leave-out":
        return grid
    rows = [
        [None if (r, c) in grid.struck else cell for c, cell in enumerate(row)]
        for r, row in enumerate(grid.rows)
    ]
    log.note(grid.place(), "the cells that are struck through were left out, as you answered.")
    return replace(grid, rows=rows, struck=frozenset())


def close_account(drafts: Sequence[Draft], log: Log) -> None:
    """Decide about all that the readers of the current sheet have left."""
    grid, uses = log.accounts[-1]
    _ask_about_struck_cells(grid, drafts, log)
    left = list(islice(_outside(grid, uses), MOST_SPOTS))
    figures = [spot for spot in left if number_in(grid.at(*spot)) is not None]
    series = _series(grid, figures)
    if not series:
        return
    first, last = min(series), max(series)
    area = f"{cell_name(*first)}:{cell_name(*last)}"
    rows, columns = sorted({r for r, _ in series}), sorted({c for _, c in series})
    if not _may_matter(grid, series, left, drafts) or (not drafts and words.says(grid.name, words.SUMMARY)):
        if drafts:
            log.warn(grid.place(*first), f"the figures in {area} are in no table, so they were not read.")
        log.account(
            grid, rows, columns, "These figures are in no table, and they do not look like measurements."
        )
        return
    name = f"figures {grid.sheet} {cell_name(*first)}" if drafts else f"sheet {grid.sheet}"
    message = (
        f"the figures in {area} look like measurements, and they are in no table. Give them a row of headers."
    )
    log.ask(grid.place(*first), name, message, {"ignore": "ignore them"})
    log.account(grid, rows, columns, "These figures look like measurements, and they are in no table.")


def _series(grid: Grid, figures: Sequence[Spot]) -> list[Spot]:
    """The figures that stand in a row or a column with others of about their size."""
    sizes = {spot: len(str(int(abs(number_in(grid.at(*spot)) or 0.0)))) for spot in figures}
    in_row = Counter((r, sizes[r, c]) for r, c in figures)
    in_column = Counter((c, sizes[r, c]) for r, c in figures)
    return [
        (r, c) for r, c in figures if max(in_row[r, sizes[r, c]], in_column[c, sizes[r, c]]) >= LEAST_SERIES
    ]


def _may_matter(grid: Grid, series: Sequence[Spot], left: Sequence[Spot], drafts: Sequence[Draft]) -> bool:
    """Whether figures resemble the parts' masses, or stand near words or units of a measurement."""
    labels = {grid.at(r, c - 1) for r, c in series}
    are_words = all(isinstance(label, str) and not any(map(str.isdigit, label)) for label in labels)
    if are_words and len(labels) == len(series):  # A panel of facts or statistics, each with its own label.
        return False
    masses = [draft.values["mass_g"] for draft in drafts[:200] if draft.origin and "mass_g" in draft.values]
    values = [number_in(grid.at(*spot)) or 0.0 for spot in series]
    if masses and sum(abs(value / median(masses) - 1) < 0.1 for value in values) >= LEAST_SERIES:
        return True
    top, bottom = min(series)[0], max(series)[0]
    near = [
        as_text(grid.at(r, c)) for r, c in left if top - 3 <= r <= bottom and isinstance(grid.at(r, c), str)
    ]
    texts = [
        text
        for text in near[:200]
        if not words.says(text, words.NOMINAL, words.TOTAL, words.MEAN, words.LIMIT)
    ]
    is_measured = (
        words.says(text, *_MEASURED) or stated_unit(text).dimension in ("mass", "unbalance") for text in texts
    )
    return any(is_measured) or (not drafts and words.says(grid.name, *_MEASURED, words.RING))


def _ask_about_struck_cells(grid: Grid, drafts: Sequence[Draft], log: Log) -> None:
    """A list of parts deals with its own struck cells. In any other table, a struck value is a question."""
    if not grid.struck:
        return
    struck = {cell_name(*spot): spot for spot in sorted(grid.struck)}
    read = {place.cell for draft in drafts if draft.table.name != "parts" for place in draft.places.values()}
    if names := [name for name in struck if name in read]:
        message = f"the cells {listing(names)} are struck through."
        choices = {"leave-out": "leave out what is struck through", "read": "read them like the others"}
        log.ask(grid.place(*struck[names[0]]), "struck cells", message, choices)
