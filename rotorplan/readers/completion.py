"""Completing the merged drafts with what only the whole job can say: names that were left out, and directions."""

import re
from collections.abc import Iterator
from pathlib import PurePath

from rotorplan.job.errors import Place, listing
from rotorplan.job.schema import TABLES
from rotorplan.job.tables.runout import KIND_OF
from rotorplan.job.units import squash
from rotorplan.readers.drafts import Draft, Log
from rotorplan.readers.merge import Merged
from rotorplan.readers.vocabulary import words

_NAMED = {"probe": ("readings", "coefficients"), "plane": ("weights", "coefficients")}
_OPPOSITES = {
    "cw": "ccw",
    "ccw": "cw",
    "with-rotation": "against-rotation",
    "against-rotation": "with-rotation",
}


def complete(merged: Merged, log: Log) -> None:
    for column in _NAMED:
        _name_the_only(column, merged, log)
    _name_the_bearings(merged, log)
    _known_masses(merged, log)
    _one_direction(merged, log)
    _radius_of_the_lists(merged, log)
    _seats_of_rows(merged, log)


def _drafts(merged: Merged, *tables: str) -> Iterator[Draft]:
    return (draft for table in tables for draft in merged.get(table, {}).values())


def _sheet(draft: Draft) -> Place:
    return Place(draft.places[""].file, draft.places[""].sheet)


def _name_the_only(column: str, merged: Merged, log: Log) -> None:
    """A job with one probe or one plane need not name it."""
    drafts = list(_drafts(merged, *_NAMED[column]))
    unnamed = [draft for draft in drafts if column not in draft.values and column not in draft.places]
    names = {draft.values[column] for draft in drafts if column in draft.values}
    names |= {draft.values.get("name") for draft in _drafts(merged, f"{column}s")}
    if not unnamed or len(names) > 1:
        return
    name = names.pop() if names else f"{column} 1"
    keys = [(draft.table.name, *(draft.values.get(key) for key in draft.table.key)) for draft in unnamed]
    if len(set(keys)) == len(keys):  # Else two lines would be one reading, so a column of names is missing.
        for draft in unnamed:
            draft.values[column] = name
        log.note(_sheet(unnamed[0]), f"no {column} is named, so these lines are for the only one, {name!r}.")


def _name_the_bearings(merged: Merged, log: Log) -> None:
    """Coefficients with no `bearing` column are for the bearing or seal that their sheet or file is named after."""
    names = [str(draft.values.get("name")) for draft in _drafts(merged, "bearings", "seals")]
    for draft in _drafts(merged, "bearing_coefficients"):
        if "bearing" in draft.values or "bearing" in draft.places:
            continue
        place = _sheet(draft)
        labels = [label for label in (place.sheet, PurePath(place.file).stem) if label]
        named = (_names_in(label, names) for label in labels)
        draft.values["bearing"] = next((", ".join(found) for found in named if found), "".join(labels[-1:]))
        log.note(place, f"these coefficients name no bearing, so they are for {draft.values['bearing']!r}.")


def _names_in(label: str, names: list[str]) -> list[str]:
    """The one name that is among the words of a label. It is empty if there is none, or more than one."""
    spaced = re.sub(r"[\W_]+", " ", f" {label} ").casefold()
    found = [name for name in names if re.sub(r"[\W_]+", " ", f" {name} ").casefold() in spaced]
    return found if len(found) == 1 else []


def _known_masses(merged: Merged, log: Log) -> None:
    """A mass m at the radius r is the unbalance m·r."""
    stations = {
        draft.values["z_mm"] for draft in _drafts(merged, "bearings", "planes") if "z_mm" in draft.values
    }
    for k, draft in enumerate(_drafts(merged, "offsets"), 1):
        values = draft.values
        if "mass_g" not in values or "radius_mm" not in values:
            continue
        product_gmm = values["mass_g"] * values["radius_mm"]
        if abs(values.setdefault("unbalance_gmm", product_gmm) - product_gmm) > 0.01 * product_gmm:
            message = f"the mass and its radius give {product_gmm:g} g·mm. Correct one of the three figures."
            log.problem(draft.places["unbalance_gmm"], message)
        if "name" not in draft.places:
            values.setdefault("name", f"mass {k}")
        if len(stations) < 2 and "row" not in values and "z_mm" not in draft.places:
            values.setdefault("z_mm", next(iter(stations), 0.0))
            log.warn(
                _sheet(draft), "these masses have no axial position, so they were taken to be in one plane."
            )


def _one_direction(merged: Merged, log: Log) -> None:
    """Count all angles on the rotor like those of the weights. Phases that run the other way set `rotor.phase`."""
    stated = [
        (draft, column, direction)
        for draft in _drafts(merged, "weights", *(name for name in merged if name != "weights"))
        for column, direction in (draft.directions or {}).items()
        if column in draft.values
    ]
    senses = {}
    for is_phase in (False, True):
        own = [entry for entry in stated if (entry[1] == "phase_deg") == is_phase]
        if own:
            senses[is_phase] = _align(own, log)
    if not stated:
        return
    place, has_weights = _sheet(stated[0][0]), bool(merged.get("weights"))
    if len(senses) == 2 and senses[True] in (senses[False], _OPPOSITES[senses[False]]):
        _set_phase("same" if senses[True] == senses[False] else "opposite", senses[False], place, merged, log)
    elif (
        has_weights
        and merged.get("readings")
        and not any("phase" in d.values for d in _drafts(merged, "rotor"))
    ):
        log.warn(
            place,
            "the direction is not stated for both phases and weights, so they were taken to be the same.",
        )


def _align(angles: list[tuple[Draft, str, str]], log: Log) -> str:
    """Turn angles to the direction of the first one, and return that direction."""
    first, *_ = directions = ["cw" if direction == "clock" else direction for _, _, direction in angles]
    for (draft, column, _), direction in zip(angles, directions, strict=True):
        if direction == _OPPOSITES[first]:
            draft.values[column] = -draft.values[column] % 360
            log.note(_sheet(draft), f"angles that are counted {direction} were converted to {first}.")
        elif direction != first:
            message = (
                f"this angle is counted {direction}, and others {first}. State them all in one of these ways."
            )
            log.problem(draft.places[column], message)
    return first


def _set_phase(sense: str, of_weights: str, place: Place, merged: Merged, log: Log) -> None:
    rotor = merged.setdefault("rotor", {}).setdefault((), Draft(TABLES["rotor"], places={"": place}))
    if rotor.values.setdefault("phase", sense) != sense:
        log.problem(
            rotor.places.get("phase", place),
            f"rotor.phase is {rotor.values['phase']}, but the directions on the sheets make it {sense}. "
            "Correct one of them.",
        )
    elif sense == "opposite":
        log.note(
            place,
            f"phases and weights are counted in opposite directions. The answers are counted {of_weights}.",
        )


def _radius_of_the_lists(merged: Merged, log: Log) -> None:
    """A radius above a list of parts is that of their ring, unless the spec states one."""
    rows = {draft.values.get("name"): draft for draft in _drafts(merged, "rows")}
    parts = _drafts(merged, "parts")
    for name, (radius_mm, place) in {
        p.values.get("row"): p.origin.radius_mm for p in parts if p.origin and p.origin.radius_mm
    }.items():
        for row in [rows[name]] if name in rows else rows.values():
            if "radius_mm" not in row.values:
                row.values["radius_mm"], row.places["radius_mm"] = radius_mm, place
                log.warn(place, f"{radius_mm:g} mm was read as the radius of the parts' centres of mass.")
            elif abs(row.values["radius_mm"] - radius_mm) > 0.01 * radius_mm:
                log.warn(
                    place, f"this radius was not used, because the row has {row.values['radius_mm']:g} mm."
                )


def _seats_of_rows(merged: Merged, log: Log) -> None:
    """A shop names a surface by what it is, such as `Magnet seat`, and not by the name of its row."""
    rows = [str(draft.values.get("name")) for draft in _drafts(merged, "rows")]
    owners = [*rows, *(str(draft.values.get("name")) for draft in _drafts(merged, "components", "bearings"))]
    if not rows or merged.get("stages"):
        return
    measured = list(_drafts(merged, "traces", "runouts", "surfaces"))
    placed = {draft.values.get("on") for draft in measured if "z_mm" in draft.values}
    names = dict.fromkeys(str(draft.values["on"]) for draft in measured if "on" in draft.values)
    unknown = [name for name in names if name not in placed and not _is_owned(name, owners)]
    seats = [
        name
        for name in unknown
        if words.says(name, words.SEAT) and not words.says(name, "bearing*, *lager*, coupling, face")
    ]
    is_free = len(rows) == 1 and not any(_is_owned(name, rows) for name in names)
    for name in unknown:
        own = [draft for draft in measured if draft.values.get("on") == name]
        answer: str | None = rows[0]
        if is_free and (seats or unknown) == [name] and log.answer(f"surface {name}") is None:
            log.warn(
                _sheet(own[0]), f"the runout of {name!r} was taken as that of the seat of row {rows[0]}."
            )
        else:
            message = f"{name!r} is not a row, a component or a bearing ({listing(owners)}). A station needs its z_mm."
            choices = {owner: f"read it as the runout of {owner}" for owner in owners[:12]} | {
                "ignore": "ignore it"
            }
            answer = log.ask(own[0].places.get("on", own[0].places[""]), f"surface {name}", message, choices)
        for draft in own:
            draft.values["on"] = answer or name
            draft.spoilt |= answer in (None, "ignore")


def _is_owned(surface: str, owners: list[str]) -> bool:
    """Whether a label is an owner's name, perhaps with the kind of surface, as in `R1 face`."""
    label = squash(surface)
    rests = (
        rest for name in map(squash, owners) for rest in (label.removeprefix(name), label.removesuffix(name))
    )
    return any(rest != label and (not rest or rest in KIND_OF) for rest in rests)
