"""The build record"""

from collections.abc import Mapping

from rotorplan.auditing.gap import Gap
from rotorplan.auditing.rounding import figure, half_step
from rotorplan.auditing.rule import Fault, Found, rule
from rotorplan.auditing.sheet import Sheet
from rotorplan.job.errors import listing, suggestion
from rotorplan.job.tables.assembly import Part, Row, id_order
from rotorplan.job.tables.procedure_sheet import FittedPart
from rotorplan.mechanics import rings
from rotorplan.mechanics.vectors import angle_deg

WEIGHINGS = "the weighings and the plan"
REBUILD = "Open the rotor and correct the build, or stack it up as built and balance it for that."


def _seat(line: FittedPart) -> str:
    return f"slot {line.slot} of {line.row}" if line.row else f"slot {line.slot}"


def _weighed(sheet: Sheet) -> dict[str | None, Part]:
    return {part.id: part for part in sheet.job.parts}


@rule("part-twice", "error", WEIGHINGS, "Read the markings in both slots again.")
def part_twice(sheet: Sheet) -> Found:
    """One part is recorded in two slots."""
    seen: dict[str | None, FittedPart] = {}
    for line in sheet.fitted:
        if (first := seen.setdefault(line.id, line)) is not line:
            yield Fault(
                f"Part {line.id} is recorded in {_seat(first)} and in {_seat(line)}.", line, "id", line.id
            )


@rule("part-not-weighed", "error", WEIGHINGS, "Read the marking again, and weigh the part if it is right.")
def part_not_weighed(sheet: Sheet) -> Found:
    """A recorded part is not among the weighings, was scrapped, or has another mass there; or its slot does
    not exist."""
    parts = _weighed(sheet)
    seated = {line for _, record, _ in sheet.rows for line in record.values()}
    if sheet.fitted and not parts:
        yield Gap("the build record", "the weighings, in a parts table", vital=not sheet.limits)
    for line in sheet.fitted if parts else ():
        part = parts.get(line.id)
        if line not in seated:
            yield Fault(f"The rotor has no {_seat(line)}.", line, "slot", line.slot)
        elif part is None:
            hint = suggestion(line.id or "", map(str, parts))
            message = f"Part {line.id} in {_seat(line)} was never weighed."
            yield Fault(f"{message} {hint}" if hint.endswith("?") else message, line, "id", line.id)
        elif part.removed:
            yield Fault(f"Part {line.id} in {_seat(line)} is marked as removed.", line, "id", line.id)
        elif line.mass_g and part.mass_g:
            step = max(filter(None, (half_step(line.mass_g), sheet.rotor.scale_resolution_g)))
            if abs(line.mass_g - part.mass_g) > 1.001 * step:
                message = f"Part {line.id} is recorded with {line.mass_g:g} g, and was weighed at {part.mass_g:g} g."
                yield Fault(message, line, "mass_g", line.mass_g, part.mass_g, "g")


@rule("wrong-polarity", "error", "the row's pattern", "Take the part out and fit one of the right type.")
def wrong_polarity(sheet: Sheet) -> Found:
    """A slot holds a part of another type than the pattern asks for. With no record, the plan is checked."""
    parts = _weighed(sheet)
    for row, record, plan in sheet.rows:
        for slot, wanted in enumerate(rings.slot_types(row, parts.values()), 1):
            line = record.get(slot) or plan.get(slot)
            found = line and (line.type or (parts[line.id].type if line.id in parts else None))
            if line and wanted and found and found.casefold() != wanted:
                message = (
                    f"Slot {slot} of {row.name} needs type {wanted.upper()}, and part {line.id} is {found}."
                )
                yield Fault(message, line, "type" if line.type else "id", found, wanted.upper())
            elif line and wanted and not found and line.id in parts:
                yield Gap(f"the polarities in {row.name}", "parts.type")


def _is_list_order(sheet: Sheet, ids: list[str | None]) -> str:
    """Which order of the weighings the parts follow, if any. Few parts may follow one by chance."""
    parts = [part for part in sheet.job.parts if part.id in ids]
    sizes = [(size, part) for part in parts if (size := part.moment_gmm or part.mass_g)]
    by_mass = [part for _, part in sorted(sizes, key=lambda pair: pair[0])]
    orders = {
        "their ids": sorted(parts, key=id_order),
        "their masses": by_mass,
        "their masses, falling": by_mass[::-1],
    }
    same = (name for name, order in orders.items() if len(ids) >= 8 and [part.id for part in order] == ids)
    return next(same, "")


def _slip(sheet: Sheet, ids: list[str | None], planned: list[str | None]) -> str:
    """A whole row that is out of place in one way."""
    if order := _is_list_order(sheet, ids):
        return f"the parts were fitted in the order of {order}: the list of weights was taken for the build order"
    for k in range(len(ids)):
        if ids[k:] + ids[:k] == planned:
            return f"the whole row is turned by {k} slot(s): slot 1 was taken at the wrong place"
        if len(ids) > 3 and (ids[k:] + ids[:k])[::-1] == planned:
            return "the slots were counted the other way round"
    return ""


@rule("slot-unlike-plan", "error", WEIGHINGS, REBUILD)
def slot_unlike_plan(sheet: Sheet) -> Found:
    """A slot holds another part than the plan gives it. The finding says how much unbalance that adds. Named
    mistakes: two parts exchanged, a row turned or counted backwards, the list of weights taken as the order."""
    parts = _weighed(sheet)
    for row, record, plan in sheet.rows:
        if record and not plan:
            yield Gap(f"row {row.name} against the plan", "row and slot in the parts table")
        wrong = {k: line for k, line in record.items() if k in plan and line.id != plan[k].id}
        if not wrong:
            continue
        slots = range(1, row.slots + 1)
        moved = {k: parts[line.id] for k, line in wrong.items() if line.id in parts}
        change = rings.ring_sum(
            row,
            (
                rings.moment_gmm(row, moved[k]) - rings.moment_gmm(row, plan[k]) if k in moved else 0
                for k in slots
            ),
        )
        unit = "g·mm" if all(rings.has_radius(row, part) for part in plan.values()) else "g"
        effect = f" The row's unbalance changes by {figure(abs(change))} {unit} at {angle_deg(change):.0f}°."
        effect = effect if len(moved) == len(wrong) else ""
        is_whole = len(record) == len(plan) == row.slots and len(wrong) > 2
        if is_whole and (slip := _slip(sheet, [record[k].id for k in slots], [plan[k].id for k in slots])):
            k = min(wrong)
            message = f"{len(wrong)} slots of {row.name} are unlike the plan.{effect}"
            yield Fault(message, wrong[k], "id", wrong[k].id, plan[k].id, slip=slip)
            continue
        for k, line in wrong.items():
            other = next((j for j in wrong if (wrong[j].id, plan[j].id) == (plan[k].id, line.id)), None)
            message = f"Slot {k} of {row.name} holds {line.id}, and the plan has {plan[k].id}.{effect}"
            yield Fault(
                message,
                line,
                "id",
                line.id,
                plan[k].id,
                slip=f"slots {k} and {other} are exchanged" * bool(other),
            )


@rule(
    "list-as-build-order",
    "warning",
    WEIGHINGS,
    "Sort the parts, or confirm that they were numbered after sorting.",
)
def list_as_build_order(sheet: Sheet) -> Found:
    """The only order on the sheet is that of the parts' ids or masses, so they were probably not sorted."""
    for row, record, plan in sheet.rows:
        seats: Mapping[int, Part | FittedPart] = plan or record
        lines = [seats[slot] for slot in sorted(seats)]
        if len(lines) == row.slots and (order := _is_list_order(sheet, [line.id for line in lines])):
            slip = "the list of weights was taken for the build order"
            yield Fault(f"Row {row.name} has its parts in the order of {order}.", lines[0], "slot", slip=slip)


@rule("row-rule-broken", "error", "the rules of the rows table", REBUILD)
def row_rule_broken(sheet: Sheet) -> Found:
    """A row as recorded, or else as planned, breaks a rule such as one_batch or max_opposite_diff_g."""
    parts = _weighed(sheet)
    for row, record, plan in sheet.rows:
        lines = [record.get(k) or plan.get(k) for k in range(1, row.slots + 1)]
        placed = [parts[line.id] for line in lines if line and line.id in parts]
        is_ruled = any(name.startswith(("max_", "min_", "one_")) for name in row.values())
        if len(placed) == row.slots and (is_ruled or any(part.allowed_slots for part in placed)):
            from rotorplan.sorting.verify import find_violations

            for breach in find_violations(sheet.job.having(Row, [row]), {row.name: placed}):
                if breach.rule not in ("pattern", "row", "locked"):  # Other rules report these by slot.
                    yield Fault(breach.message, lines[0], "id", right=breach.rule)


@rule("build-record-incomplete", "warning", WEIGHINGS, "Record the part in every slot.")
def build_record_incomplete(sheet: Sheet) -> Found:
    """The work is recorded, but some slots have no part written against them."""
    empty = {row.name: row.slots - len(record) for row, record, _ in sheet.rows if len(record) < row.slots}
    if empty and (sheet.fitted or (sheet.is_record and sheet.job.all(FittedPart))):
        blank = next((line for line in sheet.job.all(FittedPart) if not line.id), None)
        message = f"{sum(empty.values())} slot(s) of {listing(empty)} have no part recorded."
        yield Fault(message, blank, "id", table="build_record")
