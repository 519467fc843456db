"""What follows a complete set of readings: the step is passed, weights are fitted, or something is wrong."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rotorplan.balancing.balance import balance_job
from rotorplan.balancing.runs.model import plane_named
from rotorplan.balancing.work_order import WorkOrder, bench_work
from rotorplan.cli.cell.session import YES, Session, typed_vector
from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Weight
from rotorplan.mechanics.angles import angle_difference_deg
from rotorplan.records.schema import JOINED
from rotorplan.records.store import Entry
from rotorplan.reports.balance.split import in_words
from rotorplan.weights.split import hole_angle_deg, nearest_hole
from rotorplan.workflows.cell.next_run import StepRuns
from rotorplan.workflows.cell.runs import fitted_weights
from rotorplan.workflows.cell.sign_off import series_warnings

MOST_WARNINGS = 2
SAME_PLACE_DEG = 1.0


def worded(job: Job, weight: Weight) -> str:
    plane, where = plane_named(job, weight.plane), f"{round(weight.angle_deg, 1) % 360:g} deg"
    if plane.holes:
        hole = nearest_hole(weight.angle_deg, plane.holes, plane.first_hole_deg)
        off_deg = (
            hole_angle_deg(hole, plane.holes, plane.first_hole_deg) - weight.angle_deg + 180
        ) % 360 - 180
        where = f"hole {hole} ({where})" if abs(off_deg) < 0.01 else where
    return f"{weight.mass_g:.6g} g in {weight.plane}, {where}"


def _for_the_cell(message: str) -> str:
    """The remedies of `balance` are flags, which an operator in the cell cannot give."""
    message = re.sub(r"use --set rotor\.phase=(\w+)\.", r"type: phase \1", message)
    return re.sub(r": use --plane .*", ".", message)


def trials_off(state: StepRuns) -> list[str]:
    trials = [weight for run in state.runs[-1:] for weight in run.weights if weight.kind == "trial"]
    return [f"TAKE OFF trial mass {worded(state.job, weight)}" for weight in trials]


def close_step(session: Session, state: StepRuns, message: str, warnings: Sequence[str] = ()) -> None:
    lines = [*(f"Warning: {warning}" for warning in warnings), message]
    if off := trials_off(state):
        session.show(state.step["title"], *lines, *off)
        session.confirm("Trial masses off", "The rotor goes on with only its fitted weights.")
    session.record("done", {"step": state.step["kind"], JOINED: not off})
    if not off:
        session.terminal.tell("\n".join(lines))


def _new(state: StepRuns, warnings: Sequence[str]) -> list[str]:
    """Those that no correction has shown yet."""
    shown = {warning for entry in state.build.all("correction") for warning in entry.data["warnings"]}
    return [warning for warning in warnings if warning not in shown]


def after_readings(session: Session, state: StepRuns) -> None:
    if advice := state.correction_due:
        return _fit(session, state, advice)
    job = state.job
    try:
        outcome = balance_job(job)
    except InputError as error:
        return _investigate(session, state, [str(error), *series_warnings(session.store, job, None)])
    current, check = outcome.groups[-1], outcome.acceptance.worst
    warnings = [*series_warnings(session.store, job, outcome), *map(_for_the_cell, outcome.warnings)]
    news = f"{check.name} is at {100 * (check.utilisation or 0):.0f} % of its limit." if check else ""
    is_trusted, is_cut = not any(doubt.stops_work for doubt in current.doubts), state.standing.cut is not None
    may_go_on = is_trusted and not is_cut and outcome.verdict != "fail"
    if may_go_on and current.state.verdict == "pass":
        return close_step(session, state, f"PASS: {news}", _new(state, warnings))
    # A rotor that could not be run up needs a correction even if it is within its limits so far.
    if not outcome.correction or not (outcome.next.action == "fit" or (is_cut and is_trusted)):
        text = _for_the_cell(outcome.next.text)
        return _investigate(session, state, [text, *(w for w in warnings if w not in text)], may_go_on)
    bench = bench_work(job, outcome.correction, state.runs[-1].weights)
    if not any(work.fit or work.take_off for work in bench.planes):
        return _investigate(session, state, [f"No weight at hand makes it better: {news}", *bench.warnings])
    after = [replace(w, mass_g=float(f"{w.mass_g:.4g}")) for work in bench.planes for w in work.after]
    told = [f"CORRECT: {news}".rstrip(": "), *_work_lines(job, bench)]
    data = {"lines": told, "weights": [w.values() for w in after], "warnings": [*warnings, *bench.warnings]}
    # Stored before it is shown, so that a half-fitted correction is the same one after a restart.
    return session.record("correction", data | {JOINED: True})


def _work_lines(job: Job, bench: WorkOrder) -> Iterator[str]:
    for work in bench.planes:
        yield from (f"TAKE OFF {worded(job, weight)}" for weight in work.take_off)
        adds = [
            f"{p.mass_g:.4g} g {f'in hole {p.hole}' if p.hole else 'at'} ({round(p.angle_deg, 1) % 360:g} deg)"
            if not p.bore
            else f"DRILL {in_words([p])}"
            for p in work.fit
        ]
        if adds:
            yield f"{work.plane.name}: {'' if work.fit[0].bore else 'add '}{', '.join(adds)}"


def _warned(warnings: Sequence[str]) -> list[str]:
    more = [f"{len(warnings) - MOST_WARNINGS} more warnings: type help."] * (len(warnings) > MOST_WARNINGS)
    return [*(f"Warning: {warning}" for warning in warnings[:MOST_WARNINGS]), *more]


def _amended(job: Job, weights: Sequence[Weight], name: str, mass_g: float, degrees: float) -> list[Weight]:
    """Angles are typed rounded, so one that is near a weight or a hole means that one, and not a second place."""

    def off_deg(other: float) -> float:
        return abs(angle_difference_deg(other, degrees))

    plane = plane_named(job, name)
    places = [weight.angle_deg for weight in weights if weight.plane == name]
    if plane.holes:
        hole = nearest_hole(degrees, plane.holes, plane.first_hole_deg)
        places.append(hole_angle_deg(hole, plane.holes, plane.first_hole_deg))
    degrees = min(
        (place for place in places if off_deg(place) < SAME_PLACE_DEG), key=off_deg, default=degrees
    )
    kept = [weight for weight in weights if weight.plane != name or off_deg(weight.angle_deg) > 1e-3]
    return [*kept, Weight(run="", plane=name, mass_g=mass_g, angle_deg=degrees, kind="fitted")]


def _again(session: Session, state: StepRuns) -> None:
    session.record("run", state.run_data(f"{state.word} again", "check", fitted_weights(state.runs)))


def _fit(session: Session, state: StepRuns, advice: Entry) -> None:
    data, weights = advice.data, [Weight(**values) for values in advice.data["weights"]]
    session.show(
        "correction", *_warned(data["warnings"]), data["lines"][0], *trials_off(state), *data["lines"][1:]
    )
    help = "If another mass went in, give its plane and all that is now at that angle, as in: P1 1.25@45. "
    help += "P1 0@45 says that nothing is there. "
    help += "Before anything is fitted, again repeats the run with no trial mass, to average out noise, and "
    help += "trials makes trial runs on this rotor."
    line = session.ask("Weights fitted (ok)", "\n".join([*data["warnings"][MOST_WARNINGS:], help]))
    plane, _, given = line.rpartition(" ")
    if line.casefold() in YES:
        session.record("run", state.run_data(f"{state.word} check", "check", weights))
    elif line.casefold() == "again":
        _again(session, state)
    elif line.casefold() == "trials" and state.step["runs"]:
        session.record("trials")
    elif plane in state.step["planes"]:
        after = _amended(state.job, weights, plane, *typed_vector(given, "g"))
        lead = f"Instead, {plane} holds in all: "
        held = "; ".join(worded(state.job, w) for w in after if w.plane == plane and w.mass_g) or "nothing"
        lines = [*(line for line in data["lines"] if not line.startswith(lead)), lead + held]
        listed = [weight.values() for weight in after]
        session.record("correction", {"lines": lines, "weights": listed, "warnings": data["warnings"]})
    else:
        raise InputError(f"Found {line!r}. Type ok. {help}")


def _investigate(session: Session, state: StepRuns, lines: Sequence[str], may_go_on: bool = False) -> None:
    """With `may_go_on` the step is not failed; it only cannot be judged, and the verdict will say so."""
    session.show("fit nothing yet", *_warned(lines[1:]), lines[0], *trials_off(state))
    words = ["again", *["trials"] * bool(state.step["runs"]), *["ok"] * may_go_on]
    help = "again repeats the run with no trial mass, trials makes new trial runs, and readings shows what was typed."
    help += " ok goes on without a verdict for this step." * may_go_on
    word = session.ask(
        f"What now ({'/'.join(words)}/back/stop)", "\n".join([*lines[1 + MOST_WARNINGS :], help])
    )
    if word.casefold() not in words:
        raise InputError(f"Found {word!r}. Type one of {', '.join(words)}, back or stop.")
    if word.casefold() == "again":
        _again(session, state)
    elif word.casefold() == "trials":
        session.record("trials")
    else:
        session.record("done", {"step": state.step["kind"]})
