"""What an entry's neighbours say of it: whose angle it is, which plane it is in, and which names are one plane."""

from collections.abc import Sequence
from itertools import groupby

from rotorplan.readers.forms.statements import PER_PLANE, FormEntry
from rotorplan.readers.forms.text.planes import (
    EACH_PLANE,
    FIRST_PLANE_KEYS,
    SECOND_PLANE_KEYS,
    WHOLE_ROTOR,
    are_different,
    is_bearing,
    plane_keys,
)
from rotorplan.readers.vocabulary.form_words import Concept

_AMOUNTS = (
    *("residual", "initial", "correction", "removal", "unbalance", "run", "trial mass", "trial run"),
    *("initial vibration", "vibration", "limit", ""),
)
_NO_PLANE = ("", EACH_PLANE, WHOLE_ROTOR)


def name_planes_by_position(entries: Sequence[FormEntry]) -> None:
    """Figures of one kind side by side, or one under the other, are of different planes, whatever those are called."""
    unplaced = [entry for entry in entries if entry.meaning in (*PER_PLANE, "verdict")]
    by_row: dict[tuple[object, ...], list[FormEntry]] = {}
    by_column: dict[tuple[object, ...], list[FormEntry]] = {}
    for entry in unplaced:
        by_row.setdefault((*entry.spot[:2], entry.meaning, entry.unit, entry.row_name), []).append(entry)
    for line in (line for line in by_row.values() if len(line) > 1):
        has_headings = len({entry.heading or entry.plane for entry in line} - {""}) == len(line)
        is_apart = len({entry.spot for entry in line}) == len(line)
        if not is_apart and any(entry.plane for entry in line):
            continue
        for number, entry in enumerate(line, 1):
            is_for_each = all(other.plane == EACH_PLANE for other in line)
            if is_for_each or (not entry.plane and EACH_PLANE not in (other.plane for other in line)):
                entry.plane = entry.heading if has_headings and entry.heading else f"plane {number}"
    for entry in unplaced:
        if not entry.plane and entry.row_name and not entry.label.is_known and entry.meaning == "residual":
            by_column.setdefault((entry.spot[0], entry.unit, entry.label.concepts), []).append(entry)
    for column in by_column.values():
        rows = [entry.spot[1] for entry in column]
        if len(column) > 1 and rows == list(range(rows[0], rows[0] + len(rows))):
            names = {entry.spot[:2]: entry.row_name for entry in column}
            for entry in entries:
                entry.plane = entry.plane or names.get(entry.spot[:2], "")
    named = {entry.plane for entry in entries}
    for entry in entries:
        if not entry.plane and entry.heading in named:
            entry.plane = entry.heading


def join_neighbours(entries: list[FormEntry]) -> None:
    """An angle, or the same amount in another unit, belongs to the amount before it in its row or above it."""
    for k, entry in enumerate(entries):
        is_other_unit = entry.meaning in ("unbalance", "mass") or entry.run == "by section"
        is_other_unit &= entry.label.is_known and entry.dimension in ("mass", "unbalance")
        if entry.meaning != "angle" and not is_other_unit:
            continue
        page, row, _ = entry.spot
        near = [
            other
            for other in reversed(entries[max(0, k - 30) : k])
            if other.meaning in _AMOUNTS and other.spot[0] == page and row - other.spot[1] <= 2
            if other.plane == entry.plane or (other.spot[1] == row and not entry.label.plane)
        ]
        if entry.meaning == "angle":
            _attach_angle(entry, near)
        elif near and {near[0].dimension, entry.dimension} == {"mass", "unbalance"} and near[0].meaning:
            is_heavy = entry.unit in ("kg", "lb")
            if not is_heavy and row - near[0].spot[1] <= 1 and (entry.run != "by section" or near[0].run):
                entry.meaning, entry.plane = near[0].meaning, near[0].plane


def _attach_angle(angle: FormEntry, near: Sequence[FormEntry]) -> None:
    states = angle.label.concepts & {Concept.INITIAL, Concept.RESIDUAL, Concept.CORRECTION, Concept.TRIAL}
    amounts = [other for other in near if other.meaning != "limit"]
    amounts.sort(key=lambda other: other.spot[0::2] != angle.spot[0::2])  # One in its own column comes first.
    owner = next((other for other in amounts if states <= other.label.concepts), None)
    if owner is not None and owner.angle is None:
        owner.angle = angle


def unify_plane_names(entries: Sequence[FormEntry]) -> None:
    """Give each plane one name, however the parts of the form call it.

    `Plane 1 (DE)` joins `Plane 1` and `DE`. If two planes have residuals, other figures for `Left`, `1` or `A`
    are those of the first. Planes and bearings stay apart where the form gives their positions.
    """
    has_positions = any(entry.meaning in ("position", "bearing position") for entry in entries)
    named = sorted((e for e in entries if e.plane not in _NO_PLANE), key=lambda e: e.meaning != "residual")
    groups: dict[str, set[str]] = {}
    names: dict[str, str] = {}
    for name in sorted(dict.fromkeys(e.plane for e in named), key=lambda name: -len(plane_keys(name))):
        same = (
            other
            for other, keys in groups.items()
            if keys & plane_keys(name) and not are_different(name, other)
            if not has_positions or is_bearing(name) == is_bearing(other)
        )
        names[name] = next(same, name)
        groups.setdefault(names[name], set()).update(plane_keys(name))
    measured = list(dict.fromkeys(names[entry.plane] for entry in named if entry.meaning == "residual"))
    for name in [
        name for name in groups if name not in measured and len(measured) == 2 and not has_positions
    ]:
        for end in (FIRST_PLANE_KEYS, SECOND_PLANE_KEYS):
            partners = [other for other in measured if groups[other] & end]
            if groups[name] & end and len(partners) == 1:
                names |= {own: partners[0] for own, group in names.items() if group == name}
    for entry in named:
        entry.plane = names[entry.plane]
        if entry.meaning == "trial run":
            alike = (names[name] for name in names if plane_keys(name) & plane_keys(entry.run))
            entry.run = next(alike, entry.run)


def settle_runs(entries: Sequence[FormEntry]) -> None:
    """Of numbered runs, the last shows the residual, unless a line such as `Final` continues their table.

    A residual that is stated elsewhere must agree with the last run.
    """
    numbered = [e for e in entries if e.meaning in ("run", "residual") and e.run.isdigit()]
    named = [e for e in entries if e.meaning == "residual" and not e.run.isdigit()]
    superseded: set[tuple[str, str]] = set()
    for plane, group in groupby(sorted(numbered, key=lambda entry: entry.plane), lambda entry: entry.plane):
        own = list(group)
        last = max(own, key=lambda entry: (int(entry.run), entry.spot))
        finals = [entry for entry in named if entry.plane == plane]
        is_continued = any(
            e.spot > last.spot and e.spot[:2] <= (last.spot[0], last.spot[1] + 2) for e in finals
        )
        is_only_the_first = bool(finals) and last.meaning == "run" and int(last.run) < 2
        for entry in own:
            if int(entry.run) < int(last.run) or is_continued or is_only_the_first:
                entry.meaning = "other"
                superseded.add((plane, entry.run))
            else:
                entry.meaning = "residual"
    for entry in entries:
        if entry.meaning == "verdict" and (entry.plane, entry.run) in superseded:
            entry.meaning = "other"
