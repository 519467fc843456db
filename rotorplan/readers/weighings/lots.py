"""Questions about the weighed parts as a whole: their number, their mass groups, and single odd weighings."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from rotorplan.job.errors import listing, setting
from rotorplan.readers.drafts import Draft, Log
from rotorplan.readers.weighings.rings import are_separate, weighing_of

TIGHT_LOT = 0.05
"""In a lot whose median deviation is below this share of the mass, a part that is far from the rest is a mistake."""
FAR = 0.2


def check_lots(parts: Sequence[Draft], log: Log) -> None:
    """`parts` are those of the whole job. Only the parts that come from a shop's sheets are questioned."""
    usable = [part for part in parts if part.origin and not part.values.get("removed") and weighing_of(part)]
    if log.problems or not usable:
        return
    lots: dict[str | None, list[Draft]] = {}
    for part in usable:
        lots.setdefault(part.values.get("row"), []).append(part)
    for lot in lots.values():
        groups = _mass_groups(lot)
        if len(groups) > 1:
            _ask_about_groups(lot, groups, log)
        for group in groups:
            _ask_about_odd_parts(group, log)
    _check_counts([part for part in parts if part.origin], log)
    _drop_line_numbers(parts, log)


def _weight(part: Draft) -> float:
    return weighing_of(part) or 0.0


def _mass_groups(lot: Sequence[Draft]) -> list[list[Draft]]:
    """The lot cut at each wide gap that has several parts on both sides."""
    ordered = sorted(lot, key=_weight)
    least = max(3, len(ordered) // 12)
    gaps = [k for k, (a, b) in enumerate(pairwise(ordered), 1) if _weight(b) > 1.03 * _weight(a)]
    cuts = [0]
    for k in gaps:
        if k - cuts[-1] >= least and len(ordered) - k >= least:
            cuts.append(k)
    groups = [ordered[start:stop] for start, stop in pairwise([*cuts, len(ordered)])]
    cores = [group[len(group) // 10 : len(group) - len(group) // 10] for group in groups]
    return groups if are_separate([[_weight(part) for part in core] for core in cores]) else [ordered]


def _ask_about_groups(lot: Sequence[Draft], groups: Sequence[Sequence[Draft]], log: Log) -> None:
    types = [{part.values.get("type") for part in group} for group in groups]
    is_by_type = all(len(own) == 1 for own in types) and len(set.union(*types)) == len(groups)
    rows = log.stated_rows
    if (is_by_type and any(row.get("pattern") for row in rows)) or all("slot" in part.values for part in lot):
        return
    sizes = listing(f"{len(group)} near {median(map(_weight, group)):.4g}" for group in groups)
    place, message = groups[1][0].places[""], f"the parts fall into separate groups by weight: {sizes}."
    own = [row for row in rows if len(rows) == 1 or row.get("name") == lot[0].values.get("row")]
    if len(own) == 1 and own[0].get("slots") == len(lot):
        log.warn(place, f"{message} They were sorted into one ring, because the spec has a slot for each.")
        return
    choices = {"one-ring": "sort them together"}
    if not rows:
        choices["rings"] = "make each group a ring of its own"
    advice = "They may belong to different rings. A column named row can say which."
    if log.ask(place, "groups", f"{message} {advice}", choices) == "rings":
        for k, (group, names) in enumerate(zip(groups, types, strict=True), 1):
            for part in group:
                own_name = next(iter(names)) if is_by_type else f"R{k}"
                part.values["row"] = " ".join(filter(None, (part.values.get("row"), own_name)))


def _ask_about_odd_parts(group: Sequence[Draft], log: Log) -> None:
    for column in ("mass_g", "moment_gmm"):
        values = [part.values[column] for part in group if column in part.values]
        usual = median(values) if len(values) > 4 else 0
        scatter = median(abs(value - usual) for value in values) if usual else 0
        if not usual or scatter > TIGHT_LOT * usual:
            continue
        limit = max(FAR * usual, 20 * scatter)
        for part in [part for part in group if abs(part.values.get(column, usual) - usual) > limit][:20]:
            name, value = part.values.get("id"), part.values[column]
            message = (
                f"part {name} has {column} {value:g}, and the others have about {usual:g}. "
                "Check its digits, decimal point and unit."
            )
            choices = {"fit": "use this value", "leave-out": "leave the part out"}
            if log.ask(part.places[column], f"part {name} {value:g}", message, choices) == "leave-out":
                part.values |= {"removed": True, "removal_reason": "doubtful weighing"}


def _check_counts(parts: Sequence[Draft], log: Log) -> None:
    """With no spec, the number of parts is the number of slots. A count on the sheet must then agree with it."""
    if any("slots" in row for row in log.stated_rows):
        return
    for origin in dict.fromkeys(part.origin for part in parts if part.origin and part.origin.count):
        own = [part for part in parts if part.origin is origin]
        rows = {part.values.get("row") for part in own}
        sets = (own, [part for part in parts if part.values.get("row") in rows], parts)
        counts = {
            sum(with_rejects or not part.values.get("removed") for part in some)
            for some in sets
            for with_rejects in (True, False)
        }
        if origin.count is None or origin.count[0] in counts:
            continue
        count, place = origin.count
        listed = sum(not part.values.get("removed") for part in sets[1])
        message = f"the sheet states {count} parts, and it lists {listed} that can be fitted. Check for a missing line."
        slots = [setting(f"fill {count} slots from them", "rows.slots", str(count))] if count < listed else []
        log.ask(place, f"count {count}", message, {"ignore": f"make a ring of these {listed} parts"}, *slots)


def _drop_line_numbers(parts: Sequence[Draft], log: Log) -> None:
    """A column named Pos that counts more lines than the ring has slots only numbers the lines."""
    slots = [row["slots"] for row in log.stated_rows if "slots" in row]
    counts_lines = all(part.origin and part.values.get("slot") == k for k, part in enumerate(parts, 1))
    if slots and counts_lines and len(parts) > max(slots) and not any("row" in part.values for part in parts):
        log.note(
            parts[0].places["slot"],
            "this column counts more lines than there are slots, so it is not the slots.",
        )
        for part in parts:
            del part.values["slot"]
