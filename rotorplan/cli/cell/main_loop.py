"""The loop of `cell`: read the rotor's entries, find the first step that is open, and ask one thing."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from rotorplan.cli.cell import balancing, edit_reading, fitting, preparing, sorting
from rotorplan.cli.cell.correcting import worded
from rotorplan.cli.cell.run_up import run_up
from rotorplan.cli.cell.session import YES, Handled, Session
from rotorplan.cli.cell.terminal import Back, Quit
from rotorplan.job.errors import InputError
from rotorplan.records.rotor_history import ConcurrentChangeError, read_rotor, undo_last_step
from rotorplan.records.store import Entry, StoreError
from rotorplan.reports.records.queries import describe
from rotorplan.workflows.cell.runs import MadeRun, made_runs
from rotorplan.workflows.cell.sign_off import judged, needs_curve, sign, steps_done

WORDS_HELP = """broken ID     the part is scrapped, and the open slots are sorted again
wrong ID R1/5 the part is stuck in that slot (by default the next one)
readings      list this step's readings; mend 3 12.3@45 puts the third right
phase same    or phase opposite: how the instrument counts, against the rotor
stop REASON   give this rotor up, and free the parts that are not fitted"""
Step = Callable[[Session], None]


def _confirm(session: Session, step: Mapping[str, Any], before_fitting: bool = False) -> None:
    lines = [step["instruction"]]
    if step["speeds_rpm"]:
        lines.append(f"Speed: {', '.join(f'{speed:g}' for speed in step['speeds_rpm'])} rpm.")
    if step["vibration_um"]:
        lines.append(f"Stop short of {step['vibration_um']:.3g} um zero-to-peak.")
    for name, limit in step["limits_gmm"].items():
        change = (
            "; expected change {:.3g}@{:.0f}".format(*step["expected"][name])
            if name in step["expected"]
            else ""
        )
        lines.append(f"{name}: limit {limit:.3g} g.mm{change}")
    session.show(step["title"], *lines)
    session.confirm("Done", "Type ok once this step is done. Who did it, and when, is stored.")
    session.record("done", {"step": step["key"], "before_fitting": before_fitting})


def _end_fitting(session: Session) -> None:
    lines = [f"All {len(session.build.fitted)} parts are in. Check that each is seated."]
    if session.build.last("run"):
        lines.append("A part was changed, so the balancing starts again. TAKE OFF every correction weight.")
    session.show("fitted", *lines)
    session.confirm("Checked", "Type ok to go on.")
    session.record("done", {"step": "fitting"})


def _sign(session: Session) -> None:
    result = judged(session.build)
    check = result.outcome.acceptance.worst if result.outcome else None
    lines = (
        [f"The closest is {check.name}, at {100 * (check.utilisation or 0):.0f} % of its limit."]
        if check
        else []
    )
    if result.outcome and result.verdict == "unknown":
        lines.append(result.outcome.next.text)
    if fault := session.build.plan and session.build.plan.data["fault"]:
        lines.insert(0, fault)
    if stop := session.build.last("stop"):
        lines = [f"The rotor was given up: {stop.data['reason']}"]
    elif not result.outcome:
        lines = [result.trouble or "The verdict is the stack-up's prediction: no balancing run was made."]
    else:
        last = [run for run in made_runs(session.build) if run.kind != "curve"][-1].readings.values()
        lines += ["Check the last readings before you sign:", *map(edit_reading.reading_line, last)]
    session.show(f"verdict {result.verdict.upper()}", *lines)
    name = session.ask("Sign with your name", "Type or scan your name. The report is then written.")
    if name.casefold() in (*YES, "no", "n") or "@" in name:
        raise InputError(f"{name!r} is no name. Type or scan yours.")
    sign(session.store, session.build, result, name)


def _signed(session: Session) -> None:
    signature = session.build.all("signature")[-1]
    session.show(
        "signed", f"{signature.data['name']} signed at {signature.at}; back withdraws that signature."
    )
    session.terminal.ask("Write the report (ok)", "The rotor is closed.")
    raise Quit


def _stop(session: Session, reason: str) -> None:
    if not reason or session.build.last("stop"):
        raise InputError("It is stopped already." if reason else "Say why, as in: stop shaft is bent")
    session.record("stop", {"reason": reason})


def next_step(session: Session) -> Step:
    build, done = session.build, steps_done(session.build)
    if build.last("signature") or build.last("stop"):
        return _signed if build.last("signature") else _sign
    if not build.plan:
        is_weighed = [e.kind for e in build.entries if e.kind in ("weighed", "reweighing")][-1:] == [
            "weighed"
        ]
        if session.spec.rows and (not is_weighed or preparing.missing_parts(session)):
            return preparing.weigh
        return preparing.take_runout if preparing.unmeasured(session) else sorting.sort
    steps = build.plan.data["steps"]
    at = next((k for k, step in enumerate(steps) if step["kind"] == "assembly"), 0)
    if early := [step for step in steps[:at] if step["key"] not in done]:
        return partial(_confirm, step=early[0], before_fitting=True)
    if build.planned and (fitting.open_seats(build) or "fitting" not in done):
        return fitting.fit if fitting.open_seats(build) else _end_fitting
    if late := [step for step in steps[at:] if step["key"] not in (*done, "assembly")]:
        return partial(balancing.balance if late[0]["is_measured"] else _confirm, step=late[0])
    return run_up if needs_curve(build) else _sign


def _stuck(session: Session) -> None:
    session.confirm("Try again", "This step cannot go on as things are. back takes back the entry before it.")


def _to_put_right(session: Session, entry: Entry) -> list[str]:
    """What the rotor may now have that the records do not."""
    if entry.kind == "run":
        trials = [weight for weight in MadeRun(entry, {}).weights if weight.kind == "trial"]
        return [f"No longer recorded as on: trial mass {worded(session.spec, w)}" for w in trials]
    return {
        "fit": [f"{entry.part} is no longer recorded there. Take it out, or scan it again."],
        "correction": [edit_reading.WITHDRAWN],
    }.get(entry.kind, [])


def _one_prompt(session: Session, step: Step) -> None:
    try:
        step(session)
    except Back:
        undone = undo_last_step(session.store, session.build)
        session.terminal.tell(f"Taken back: {describe(undone[-1])}.")
        for line in (line for entry in undone for line in _to_put_right(session, entry)):
            session.terminal.tell(line)
    except Handled:
        pass


def lead(session: Session) -> None:
    """Go on until the rotor is signed or the operator leaves."""
    session.words = {"broken": fitting.broken, "wrong": fitting.wrong, "stop": _stop}
    session.words |= {
        "readings": edit_reading.readings,
        "mend": edit_reading.mend,
        "phase": edit_reading.phase,
    }
    session.words_help = WORDS_HELP
    terminal, step, is_stuck = session.terminal, None, False
    while True:
        asked = terminal.lines_read
        try:
            if not is_stuck:  # It may be the file that cannot be read.
                session.build = read_rotor(session.store, session.build.serial)
            if step is _sign and session.build.last("signature"):
                return
            step, is_stuck = _stuck if is_stuck else next_step(session), False
            _one_prompt(session, step)
        except (Quit, KeyboardInterrupt):
            return
        except InputError as error:
            # In a script, whatever follows a lost line would answer the wrong prompt.
            if is_stuck or (
                not terminal.is_typed and (terminal.lines_read == asked or _is_fatal(error, step))
            ):
                raise
            terminal.refuse(error)
            is_stuck = terminal.lines_read == asked


def _is_fatal(error: InputError, step: Step | None) -> bool:
    """Scans name their part, so a script may go on after a refused one."""
    return isinstance(error, StoreError | ConcurrentChangeError) or step not in (fitting.fit, preparing.weigh)
