"""What follows a complete set of readings: a doubt stops the work, the step is passed, or weights are fitted."""

from collections.abc import Sequence
from dataclasses import replace

from rotorplan.balancing.result import BalanceResult
from rotorplan.balancing.runs.model import plane_named
from rotorplan.balancing.work_order import bench_work
from rotorplan.cli.cell import readings
from rotorplan.cli.cell.fitting_weights import MOST_WARNINGS, fit_correction, repeat_run, warned
from rotorplan.cli.cell.session import Session
from rotorplan.cli.cell.weights import TYPED_DEG, is_drilled, place_name, trials_off, work_lines
from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.records.schema import JOINED
from rotorplan.workflows.cell.doubts import OpenDoubt, open_doubts
from rotorplan.workflows.cell.next_run import StepRuns
from rotorplan.workflows.cell.sign_off import series_warnings

_CHOICES = {
    "readings": "list what was typed; mend 3 12.3@45 corrects the third reading",
    "again": "repeat the last run, after you have put the mistake right",
    "trials": "make new trial runs",
    "restart": "set this step's runs aside and measure anew; fitted weights stay on",
    "keep": "go on in spite of this doubt; your name is recorded",
    "ok": "go on with no verdict for this step",
}
_REMEDIES = {
    "reading-slip": "Compare the readings with the instrument.",
    "out-of-proportion": "Compare that entry with the instrument and the rotor.",
    "trial-left-on": "Look at the rotor, and take every trial mass off.",
    "weight-misplaced": "Look at the rotor, and put each weight where the screen asked for it.",
}
"""The operator's mistakes that spoil one run. A doubt about the rotor itself is not among them."""


def doubt_text(job: Job, doubt: OpenDoubt) -> str:
    """The operator cannot edit the spec or a sheet, so a mistake gets the remedy of the cell."""
    found = doubt.found
    if found.rule == "weak-trial":
        return f"{found.message} To do that, type restart, and then x2 or x3 at the trial run."
    sense = found.likely.get("phase")
    remedy = (
        f"Check the instrument. If that is so, type: phase {sense}" if sense else _REMEDIES.get(found.rule)
    )
    plane, degrees = found.likely.get("plane"), found.likely.get("angle_deg")
    if remedy and isinstance(plane, str) and isinstance(degrees, float) and not is_drilled(job, plane):
        remedy += f" Look first at {plane}, {place_name(plane_named(job, plane), degrees, TYPED_DEG)}."
    return f"Possible mistake: {found.finding}. {remedy}" if found.finding and remedy else found.message


def _repeat(session: Session, state: StepRuns, doubts: Sequence[OpenDoubt]) -> None:
    """The last run is replaced if a mistake in it is suspected. Otherwise both runs count."""
    last = state.own[-1]
    if not any(doubt.found.run == last.name and doubt.found.rule in _REMEDIES for doubt in doubts):
        return repeat_run(session, state)
    if last.kind == "trial":
        return session.record("set-aside", {"runs": [last.name], "doubted": True})
    setting = {
        name: value for name, value in last.entry.data.items() if name not in ("run", "kind", "weights")
    }
    return session.record(
        "run", state.run_data(last.name, last.kind, state.fitted, **setting, replaces=last.name)
    )


def closest_check(outcome: BalanceResult) -> str:
    """The check that uses most of its limit, or nothing if there is none."""
    check = outcome.acceptance.worst
    if check is None or check.utilisation is None:
        return ""
    return f"{check.name} is at {100 * check.utilisation:.0f} % of its limit."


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
        return fit_correction(session, state, advice.data)
    job = state.job
    try:
        outcome = state.method.balance(job)
    except InputError as error:
        return _investigate(session, state, [str(error), *series_warnings(session.store, job, None)])
    if doubts := open_doubts(state.build, outcome):
        return _investigate(session, state, [doubt_text(job, d) for d in doubts], doubts=doubts)
    kept = {doubt.message for group in outcome.groups for doubt in group.doubts}
    warnings = series_warnings(session.store, job, outcome)
    warnings += [warning for warning in outcome.warnings if warning not in kept]
    news = closest_check(outcome)
    is_cut, excess = state.standing.cut is not None, state.standing.excess
    may_go_on = not is_cut and not excess and outcome.verdict != "fail"
    if may_go_on and outcome.groups[-1].state.verdict == "pass":
        return _confirm_pass(session, state, news, _new(state, warnings))
    # A rotor that could not be run up needs a correction even if it is within its limits so far.
    if not outcome.correction or not (outcome.next.action == "fit" or is_cut):
        text = excess or outcome.next.text
        return _investigate(session, state, [text, *(w for w in warnings if w not in text)], may_go_on)
    return _advise(session, state, outcome, news, warnings)


def _confirm_pass(session: Session, state: StepRuns, news: str, warnings: Sequence[str]) -> None:
    """A step passes only on a run of the rotor as it leaves the machine, and never on one typed figure alone."""
    if (off := trials_off(state)) and not session.is_short_script:
        session.show(state.step["title"], "No correction is needed. One more run checks that.", *off)
        session.confirm("Trial masses off", "The rotor goes on with only its fitted weights.")
        return repeat_run(session, state)
    if not off and (points := state.unconfirmed) and readings.read_again(session, state, points[0]):
        return None
    return close_step(session, state, f"PASS: {news}", warnings)


def _advise(
    session: Session, state: StepRuns, outcome: BalanceResult, news: str, warnings: list[str]
) -> None:
    assert outcome.correction is not None  # The caller has looked.
    bench = bench_work(state.job, outcome.correction, state.fitted)
    work = {
        one.plane.name: list(work_lines(state.job, one)) for one in bench.planes if one.fit or one.take_off
    }
    if not work:
        return _investigate(session, state, [f"No weight at hand makes it better: {news}", *bench.warnings])
    after = [replace(w, mass_g=float(f"{w.mass_g:.4g}")) for one in bench.planes for w in one.after]
    after += [w for w in state.fitted if w.plane not in {one.plane.name for one in bench.planes}]
    lead = (
        "CORRECT at the speeds reached, and then run up again." if state.standing.cut else f"CORRECT: {news}"
    )
    data = {
        "lines": [lead.rstrip(": "), *(line for lines in work.values() for line in lines)],
        "work": work,
        "weights": [weight.values() for weight in after],
        "warnings": _new(state, [*warnings, *bench.warnings]),
    }
    # Stored before it is shown, so that a half-fitted correction is the same one after a restart.
    return session.record("correction", data | {JOINED: True})


def keep_doubts(session: Session, doubts: Sequence[OpenDoubt]) -> None:
    overrides = session.terminal.overrides([doubt.surprise for doubt in doubts], session.store)
    session.record("doubts", {"kept": [doubt.key for doubt in doubts]}, overrides=overrides)


def _investigate(
    session: Session,
    state: StepRuns,
    lines: Sequence[str],
    may_go_on: bool = False,
    doubts: Sequence[OpenDoubt] = (),
) -> None:
    """With `may_go_on` the step is not failed; it only cannot be judged, and the verdict will say so."""
    shown = doubts[: 1 + MOST_WARNINGS]
    may_keep = bool(doubts) and all(doubt.may_be_kept for doubt in doubts)
    words = [
        "again",
        *["trials"] * bool(state.step["runs"]),
        "restart",
        *["keep"] * may_keep,
        *["ok"] * may_go_on,
    ]
    choices = [f"{word:<9} {_CHOICES[word]}" for word in ("readings", *words)]
    session.show(
        "STOP, fit nothing yet", lines[0], *warned(lines[1:]), *trials_off(state), "\n".join(choices)
    )
    help = "\n".join([*lines[1 + MOST_WARNINGS :], *choices])
    word = session.ask(f"What now ({'/'.join(words)}/back/stop)", help).casefold()
    if word not in words:
        raise InputError(f"Found {word!r}. Type one of {', '.join(words)}, back or stop.")
    if word == "again":
        _repeat(session, state, doubts)
    elif word == "trials":
        session.record("trials")
    elif word == "restart":
        session.record("set-aside", {"runs": [run.name for run in state.alike]})
    elif word == "keep":
        keep_doubts(session, shown)
    else:
        session.record("done", {"step": state.step["kind"]})
