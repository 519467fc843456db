"""Fitting a correction, one plane at a time."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from rotorplan.balancing.runs.model import plane_named
from rotorplan.cli.cell import weights
from rotorplan.cli.cell.session import Session
from rotorplan.cli.cell.terminal import OK_WORDS, command
from rotorplan.job.errors import InputError
from rotorplan.job.tables.balancing import Weight
from rotorplan.records.overrides import Surprise
from rotorplan.workflows.cell.expectations import unusual_weight
from rotorplan.workflows.cell.next_run import StepRuns

MOST_WARNINGS = 2
_BEFORE_HELP = "Before anything is fitted, again repeats the run, and trials makes trial runs on this rotor."
_HELP = """Type ok when the plane is as drawn. If it is not:
1.25 hole 11  that is all the mass now in hole 11; 0 hole 11 is an empty hole
1.25@45       the same by the angle, for a plane with no holes
move 11 12    the weight for hole 11 went into hole 12"""


def warned(warnings: Sequence[str]) -> list[str]:
    more = [f"{len(warnings) - MOST_WARNINGS} more warnings: type help."] * (len(warnings) > MOST_WARNINGS)
    return [*(f"Warning: {warning}" for warning in warnings[:MOST_WARNINGS]), *more]


def repeat_run(session: Session, state: StepRuns) -> None:
    """A further run with the fitted weights only."""
    speeds_rpm = (
        state.standing.speeds_rpm if state.correction_due else state.standing.entry.data["speeds_rpm"]
    )
    session.record("run", state.run_data(f"{state.word} again", "check", state.fitted, speeds_rpm=speeds_rpm))


def _planes(state: StepRuns, data: Mapping[str, Any]) -> list[str]:
    """The planes that a correction changes. An entry of the first release does not list them."""
    return list(data.get("work") or dict.fromkeys(values["plane"] for values in data["weights"]))


def fit_correction(session: Session, state: StepRuns, data: Mapping[str, Any]) -> None:
    """One screen of a correction: first what comes before the weights, if there is anything, and then each plane."""
    if session.is_short_script:
        return _fit_at_once(session, state, data)
    planes, placed, after = (
        _planes(state, data),
        state.placed,
        [Weight(**values) for values in data["weights"]],
    )
    before_planes = [*warned(data["warnings"]), *data["lines"][1:] * ("work" not in data)]
    off = weights.trials_off(state)
    if (before_planes or off) and None not in placed:
        session.show("correction", data["lines"][0], *before_planes, *off)
        help = "\n".join([*data["warnings"][MOST_WARNINGS:], _BEFORE_HELP])
        line = session.ask("Trial masses off (ok)" if off else "Go on to the weights (ok)", help)
        if line.casefold() in OK_WORDS:
            return session.record("placed", {"plane": None})
        return _instead(session, state, line)
    left = [name for name in planes if name not in placed] or planes[-1:]
    name, work = left[0], data.get("work", {}).get(left[0], [])
    session.show(
        f"correction, plane {planes.index(name) + 1} of {len(planes)}",
        *data["lines"][:1] * (not placed),
        *work,
        lines=weights.plane_drawing(state.job, name, state.fitted, after),
    )
    line = session.ask(f"Weights fitted in {name} (ok)", f"{_HELP}\n{_BEFORE_HELP}")
    if line.casefold() not in OK_WORDS:
        return _instead(session, state, line) if line.isalpha() else _amend(session, state, data, name, line)
    if left[1:]:
        return session.record("placed", {"plane": name})
    return session.record("run", state.run_data(f"{state.word} check", "check", after))


def _fit_at_once(session: Session, state: StepRuns, data: Mapping[str, Any]) -> None:
    """A short script has one line for the whole correction."""
    work = [line for lines in data.get("work", {}).values() for line in lines] or data["lines"][1:]
    session.show("correction", *warned(data["warnings"]), data["lines"][0], *weights.trials_off(state), *work)
    line = session.ask("Weights fitted (ok)", f"{_HELP}\n{_BEFORE_HELP}")
    if line.casefold() in OK_WORDS:
        after = [Weight(**values) for values in data["weights"]]
        return session.record("run", state.run_data(f"{state.word} check", "check", after))
    if line.isalpha():
        return _instead(session, state, line)
    return _amend(session, state, data, _planes(state, data)[0], line)


def _instead(session: Session, state: StepRuns, line: str) -> None:
    word = line.casefold()
    if word not in ("again", *["trials"] * bool(state.step["runs"])):
        raise InputError(f"Found {line!r}. Type ok, or help.")
    if any(state.placed):
        raise InputError(
            "A part of this correction is fitted. Finish it, or type back and take that part off."
        )
    return repeat_run(session, state) if word == "again" else session.record("trials")


def _amend(session: Session, state: StepRuns, data: Mapping[str, Any], name: str, line: str) -> None:
    """Record what really went into a plane. The line may start with the name of another plane."""
    job, after = state.job, [Weight(**values) for values in data["weights"]]
    for other in job.planes:
        if line.casefold().startswith(f"{other.name.casefold()} "):
            name, line = other.name, line[len(other.name) :].strip()
            break
    plane, own = plane_named(job, name), [weight for weight in after if weight.plane == name]
    turn_deg = 180 if weights.is_drilled(job, name) else 0
    surprises: list[Surprise] = []
    if command(line)[0] == "move":
        if not (found := re.fullmatch(r"\S+\s+([0-9]{1,5})\s+(?:to\s+)?([0-9]{1,5})", line)):
            raise InputError("Give both holes, as in: move 11 12")
        old_deg, new_deg = ((weights.hole_deg(plane, number) + turn_deg) % 360 for number in found.groups())
        earlier_g = sum(w.mass_g for w in state.fitted if w.plane == name and weights.is_at(w, old_deg))
        moved_g = _mass_at(own, old_deg) - earlier_g
        if moved_g <= 0 or old_deg == new_deg:
            raise InputError(
                f"The correction adds nothing to move in hole {found[1]} of {name}. Check the holes."
            )
        masses_g = {old_deg: earlier_g, new_deg: _mass_at(own, new_deg) + moved_g}
    else:
        places_deg = [(weight.angle_deg + turn_deg) % 360 for weight in own]
        mass_g, typed_deg = weights.typed_weight(plane, line, places_deg)
        degrees, where = (typed_deg + turn_deg) % 360, f"{name}, {weights.place_name(plane, typed_deg)}"
        advised_g = _mass_at(own, degrees) if any(weights.is_at(w, degrees) for w in own) else None
        given = Weight(run="", plane=name, mass_g=mass_g, angle_deg=degrees)
        masses_g, surprises = {degrees: mass_g}, list(unusual_weight(job, given, advised_g, where))
    after = [w for w in after if w.plane != name or not any(weights.is_at(w, at) for at in masses_g)]
    after += [Weight(run="", plane=name, mass_g=g, angle_deg=at, kind="fitted") for at, g in masses_g.items()]
    held = "; ".join(
        weights.worded(job, replace(w, angle_deg=w.angle_deg + turn_deg))
        for w in after
        if w.plane == name and w.mass_g
    )
    work = {one: data.get("work", {}).get(one, []) for one in _planes(state, data)}
    work[name] = [f"As you entered it, {name} holds in all: {held or 'nothing'}"]
    amended = {"lines": data["lines"], "warnings": data["warnings"], "weights": [w.values() for w in after]}
    session.record("correction", amended | {"work": work}, surprises=surprises)


def _mass_at(own: Sequence[Weight], degrees: float) -> float:
    return sum(weight.mass_g for weight in own if weights.is_at(weight, degrees))
