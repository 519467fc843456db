"""From the lists of parts on one sheet to drafts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rotorplan.job.errors import listing
from rotorplan.readers.drafts import Draft, Grid, ListOrigin, Log
from rotorplan.readers.headers.fill import fill
from rotorplan.readers.headers.match import Header
from rotorplan.readers.headers.unknown import report_twins, report_unknown, trap
from rotorplan.readers.layouts.block_units import with_unit
from rotorplan.readers.layouts.rows import title_values
from rotorplan.readers.layouts.table_regions import PARTS, Block, cells_of
from rotorplan.readers.layouts.totals_and_notes import Line
from rotorplan.readers.layouts.unused_cells import check_split_numbers
from rotorplan.readers.values.cells import as_text
from rotorplan.readers.values.numbers import number_in
from rotorplan.readers.vocabulary import words
from rotorplan.readers.weighings.columns import TARGETS, ListColumn
from rotorplan.readers.weighings.facts import Fact, facts_in
from rotorplan.readers.weighings.footers import settle_other_lines
from rotorplan.readers.weighings.identity import counts_lines
from rotorplan.readers.weighings.lines import label_of
from rotorplan.readers.weighings.marks import MARKS_OF_A_PART, mark_of
from rotorplan.readers.weighings.part_list import PartList
from rotorplan.readers.weighings.recipes import NOUNS, Recipe, RecipeFinder
from rotorplan.readers.weighings.rejects import RejectFinder, kind_of, marks_in_cells
from rotorplan.readers.weighings.titles import origin_of, ring_named
from rotorplan.readers.weighings.values import WeighingReader

TITLE_ROWS = 40
_EXPLAINED = {
    "deviation": "It is the deviation of a weighing that is read.",
    "gross": "The net weight is read.",
    "tare": "The net weight is read.",
    "spread": "It is a statistic of the weighings.",
}


def read_part_lists(grid: Grid, blocks: Sequence[Block], log: Log) -> list[Draft]:
    """The parts of all the lists on a sheet. They are read together, since one total may cover several."""
    earlier: dict[str, Header] = {}
    before = len(log.problems)
    lists = [one for block in blocks for one in _lists_of(grid, block, earlier, log)]
    is_refused = len(log.problems) > before
    rejected = {one: _rejects(one, log) for one in lists}
    settle_other_lines(lists, rejected, log)
    drafts = []
    for one in lists:
        drafts += _drafts(one, rejected[one], len(lists) > 1, is_refused, log)
    return drafts


def _lists_of(grid: Grid, block: Block, earlier: dict[str, Header], log: Log) -> list[PartList]:
    whole = PartList(grid, block, earlier, log)
    if not (wrapped := whole.wraps()):
        return [whole]
    log.warn(
        whole.place,
        f"the {len(wrapped)} columns of weighings were read as different parts, column by column.",
    )
    first = wrapped[0].weighing
    header = Header(PARTS.columns[first.target], first.unit) if first else Header(PARTS.columns["mass_g"])
    heads = (replace(block.head, texts={}, headers={column.c: header}) for column in wrapped)
    spans = (range(column.c, column.c + 1) for column in wrapped)
    parts = (replace(block, head=head, columns=span) for head, span in zip(heads, spans, strict=True))
    return [PartList(grid, part, earlier, log) for part in parts]


def _headings(one: PartList) -> Iterator[tuple[str, list[int]]]:
    """Each short text that stands alone between the parts, with the lines of the parts below it."""
    alone = [(r, label_of(cells)) for r, cells in one.lines.notes if len(cells) == 1][:200]
    short = [(r, text) for r, text in alone if 0 < len(text.split()) <= 4 and not text.startswith("#")]
    for k, (r, text) in enumerate(short):
        end = short[k + 1][0] if k + 1 < len(short) else len(one.grid.rows)
        yield text, [own for own, _ in one.lines.parts if r < own < end]


def _is_slot(column: ListColumn) -> bool:
    return column.known is not None and column.known.column.name == "slot"


def _words_among_numbers(column: ListColumn, lines: Sequence[Line]) -> dict[int, str]:
    """Marks such as `Spare` that stand in place of a part's slot or line number, by their lines."""
    texts = ((r, cell) for r, cells in lines if isinstance(cell := cells.get(column.c), str))
    return {r: text for r, text in texts if number_in(text) is None and mark_of(text) in MARKS_OF_A_PART}


def _rejects(one: PartList, log: Log) -> dict[int, str]:
    grid, lines = one.grid, one.lines.parts
    own = [one.ids.c] if one.ids else []
    names = {r: as_text(cells[own[0]]) if own else str(k) for k, (r, cells) in enumerate(lines, 1)}
    finder = RejectFinder(grid, names, log)
    for column in one.columns:
        if kind := kind_of(column):
            if finder.read_column(column, kind, lines) or column.known:
                column.known, column.reason = None, ""
            elif kind != "unknown":
                column.reason = "It marks no part as rejected."
    weighed = [column.c for column in one.columns if column.weighing]
    first = min([*own, *weighed], default=0)
    for line in () if grid.is_result else lines:
        for c, text in marks_in_cells(line, [*own, *weighed]):
            finder.read_remark([line[0]], text, c, is_about_them=c in weighed or " " in text)
    for column in (c for c in one.columns if c.is_numeric and c.c not in (*own, *weighed)):
        for r, text in _words_among_numbers(column, lines).items():
            if not (_is_slot(column) and mark_of(text) == "spare"):
                finder.read_remark([r], text, column.c, is_about_them=column.c < first)
    for (r, c), text in grid.comments.items():
        if r in names and c in one.block.columns:
            finder.read_remark([r], text, c)
    titles = [(title, list(names)) for title in (*one.titles()[:1], grid.sheet)]
    for text, rows in (*titles, *_headings(one)):
        if not words.without(text, words.REJECTED, words.SPARE, words.PART_NOUN, "on hold, hold, quarantin*"):
            finder.read_remark(rows, text, first)
    for r, cells in [*one.lines.notes[:200], *_title_lines(one)]:
        for cell in cells.values():
            if isinstance(cell, str) and " " in cell:
                finder.read_footnote(cell.strip(), first, is_title=r in one.block.above)
    if grid.struck or grid.red:
        finder.read_formats({r: (own, [c for c in weighed if c in cells]) for r, cells in lines})
    return finder.settle()


def _title_lines(one: PartList) -> list[Line]:
    return [(r, cells_of(one.grid, r, one.block.columns)) for r in reversed(one.block.above[-TITLE_ROWS:])]


def _facts(one: PartList) -> list[Fact]:
    """The labelled figures near a list: those above it first, then those below it, then the rest of the sheet."""
    grid, taken = one.grid, {r for r, _ in one.lines.parts[:TITLE_ROWS]} | set(one.header_rows)
    used = {column.c for column in one.columns if column.header}
    elsewhere = [
        (
            r,
            {
                c: cell
                for c, cell in cells_of(grid, r, range(len(row))).items()
                if r not in taken or c not in used
            },
        )
        for r, row in enumerate(grid.rows[:TITLE_ROWS])
    ]
    decimal = next((column.decimal for column in one.columns if column.weighing), ".")
    near = facts_in(grid, [*_title_lines(one), *one.lines.figures[:20], *one.lines.notes[:20]], decimal)
    return near + [fact for fact in facts_in(grid, elsewhere, decimal) if fact.kind != "count"]


def _recipes(one: PartList, facts: Sequence[Fact], log: Log) -> list[Recipe]:
    found = [RecipeFinder(target, one.columns, facts, one.place, log).find() for target in TARGETS]
    recipes = [recipe for recipe in found if recipe]
    for recipe in recipes:
        for column in recipe.columns:
            column.reason = ""
        for fact in recipe.facts:
            log.account(one.grid, [fact.cells[0]], fact.cells[1])
            log.note(fact.place, f"{fact.label.strip(' :=')!r} was used for every part.")
        first = recipe.repeats[0]
        if (
            first.weighing
            and not first.weighing.is_worded
            and len(recipe.columns) == 1
            and recipe.nominal is None
        ):
            log.warn(one.place, f"{first.label} was read as the {NOUNS[recipe.target]} of each part.")
    for column in one.columns:
        if column.weighing and column.reason is None:
            column.reason = _EXPLAINED.get(column.weighing.role, "It is not the weighing that is read.")
    return recipes


def _origin(one: PartList, facts: Sequence[Fact], log: Log) -> ListOrigin:
    origin = origin_of(one.grid.place(), one.titles(), one.grid.name)
    for fact in reversed(facts):
        if fact.kind == "count" and fact.number.is_integer():
            origin.count = (int(fact.number), fact.place)
        elif fact.kind == "radius" and (radius_mm := fact.converted("mm")):
            origin.radius_mm = (radius_mm, fact.place)
            log.account(one.grid, [fact.cells[0]], fact.cells[1])
    return origin


def _rings_by_line(one: PartList) -> dict[int, str]:
    """The ring of each part, from a heading above it or from a column whose value holds until the next one."""
    rings = {r: ring for text, rows in _headings(one) if (ring := ring_named(text)) for r in rows}
    value = ""
    for r, cells in one.lines.parts if one.rings else ():
        if one.rings:
            value = as_text(cells[one.rings.c]) if one.rings.c in cells else value
            rings[r] = value
    return rings


def _known_columns(one: PartList, log: Log) -> list[tuple[ListColumn, Header]]:
    kept: dict[str, tuple[ListColumn, Header]] = {}
    for column in sorted(one.columns, key=lambda column: not column.is_named):
        if column.known is None:
            continue
        name, place = column.known.column.name, one.grid.place(one.block.head.top, column.c)
        other = kept.setdefault(name, (column, column.known))[0]
        column.reason = "" if other is column else f"{other.label} is read as {name}."
        if other is not column and not other.is_named:
            report_twins(place, other.header, column.header, name, log)
        elif takes := trap(column.known.column, column.header):
            log.warn(place, f"{column.label} was read as {name}, and that takes {takes}.")
    return sorted(kept.values(), key=lambda pair: pair[0].c)


def _drafts(
    one: PartList, rejected: dict[int, str], is_one_of_several: bool, is_refused: bool, log: Log
) -> list[Draft]:
    grid, lines, before = one.grid, one.lines.parts, len(log.problems)
    facts = _facts(one)
    recipes, known = _recipes(one, facts, log), _known_columns(one, log)
    _account(one, {header.column.name for _, header in known} | set(TARGETS), log)
    is_refused = is_refused or len(log.problems) > before or _lacks_weighings(one, recipes, log)
    figures = {c.c: Header(PARTS.columns[recipe.target]) for recipe in recipes for c in recipe.columns}
    check_split_numbers(grid, one.block, figures | {c.c: header for c, header in known}, lines, log)
    shared = title_values(grid, one.block, ("batch", "type"), log) if is_one_of_several else Draft(PARTS)
    origin, rings = _origin(one, facts, log), _rings_by_line(one)
    origins = {ring: replace(origin, ring=ring, count=None) for ring in set(rings.values()) if ring}
    drafts, row_above = [], None
    carried = [c for c, header in known if header.column.name == "row" and _is_written_once(c)]
    for column in carried:
        log.warn(one.place, f"each value in {column.label} was taken to hold for the lines below it too.")
    unseated = next((_words_among_numbers(c, lines) for c, _ in known if _is_slot(c)), {})
    for r, cells in lines:
        draft = Draft(PARTS, dict(shared.values), dict(shared.places), shared.spoilt or is_refused)
        draft.origin = origins.get(rings.get(r, ""), origin)
        draft.places[""] = grid.place(r, min(cells))
        for column, header in known:
            raw = cells.get(column.c)
            if r in unseated and _is_slot(column):
                raw, draft.is_spare = None, True
            if column in carried:
                raw = row_above = row_above if raw is None else raw
            if column.unit_column in cells and raw is not None:
                header = with_unit(header, cells[column.unit_column], grid, (r, column.unit_column), log)  # noqa: PLW2901
            fill(draft, header, raw, grid.place(r, column.c), log, column.decimal)
        if r in rejected:
            draft.values["removed"] = True
        if rejected.get(r):
            draft.values.setdefault("removal_reason", rejected[r])
        drafts.append(draft)
    errors = [WeighingReader(grid, recipe, log).fill_all(drafts, lines) for recipe in recipes]
    return [*_without_superseded(drafts, log), *filter(None, errors)]


def _lacks_weighings(one: PartList, recipes: Sequence[Recipe], log: Log) -> bool:
    """A list whose only weights are nominal values or limits. With slots, it may add to the parts of another list."""
    others = [column.label for column in one.columns if column.weighing and column.filled]
    if recipes or not others or any(c.known and c.known.column.name == "slot" for c in one.columns):
        return False
    log.problem(
        one.place, f"{listing(others)} is no weighing of each part. Add a column with mass_g or moment_gmm."
    )
    return True


def _is_written_once(column: ListColumn) -> bool:
    """A row's name that stands only on the first line of its parts holds for the lines below."""
    filled = column.filled
    return column.cells[0] is not None and 1 < len(set(filled)) == len(filled) <= len(column.cells) / 4


def _without_superseded(drafts: list[Draft], log: Log) -> list[Draft]:
    """A line that is struck through is an old weighing if its part is on another line too."""
    struck = [draft for draft in drafts if draft.values.get("removal_reason") == "struck through"]
    current = (
        {draft.values.get("id") for draft in drafts if not draft.values.get("removed")} if struck else set()
    )
    old = [draft for draft in struck if "id" in draft.values and draft.values["id"] in current]
    for draft in old:
        log.note(
            draft.places[""],
            f"this weighing of {draft.values['id']} is struck through; the other one counts.",
        )
    return [draft for draft in drafts if not any(draft is other for other in old)] if old else drafts


def _account(one: PartList, read: set[str], log: Log) -> None:
    grid, rows = one.grid, [r for r, _ in one.lines.parts]
    for column in one.columns:
        if column.reason is None and counts_lines(column):
            column.reason = "It only counts the lines."
        elif column.reason is None:
            place = grid.place(one.block.head.top, column.c)
            column.reason = report_unknown(
                PARTS, column.header, column.filled, read, place, log, column.label
            )
        log.account(grid, [*one.header_rows, *rows], [column.c], column.reason)
