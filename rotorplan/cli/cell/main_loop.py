"""The loop of `cell`: read the rotor's entries, find the first step that is open, and ask one thing."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from rotorplan.cli.cell import balancing, edit_reading, fitting, measuring, preparing, setup, signing, sorting
from rotorplan.cli.cell.run_up import run_up
from rotorplan.cli.cell.session import Handled, Session
from rotorplan.cli.cell.terminal import Back, Discarded, Quit, UnansweredError
from rotorplan.cli.cell.weights import worded
from rotorplan.job.errors import InputError
from rotorplan.records.rotor_history import ConcurrentChangeError, read_rotor, undo_last_step
from rotorplan.records.store import Entry, StoreError
from rotorplan.reports.records.queries import describe
from rotorplan.workflows.cell.partly_built import core_weights, rows_left
from rotorplan.workflows.cell.runs import MadeRun, all_runs
from rotorplan.workflows.cell.setup import OF_THE_MACHINE, OF_THE_ROTOR, missing_fields
from rotorplan.workflows.cell.sign_off import measurements_due, needs_curve, open_steps, steps_done

WORDS_HELP = """broken ID     the part is scrapped, and the open slots are sorted again
wrong ID R1/5 the part is stuck in that slot (by default the next one)
pick          list the parts of this row; pick R2 lists those of row R2
readings      list this step's readings; mend 3 12.3@45 corrects the third
phase same    or phase opposite: how the instrument counts, against the rotor
stop REASON   give this rotor up, and free the parts that are not fitted"""
Step = Callable[[Session], None]


def _confirm(session: Session, step: Mapping[str, Any], before_fitting: bool = False) -> None:
    lines = [step["instruction"]]
    if step["speeds_rpm"]:
        lines.append(f"Speed: {', '.join(f'{speed:g}' for speed in step['speeds_rpm'])} rpm.")
    if step["vibration_um"]:
        lines.append(f"Stay below {step['vibration_um']:.3g} um zero-to-peak.")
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
        lines += [f"Only this stays on: {worded(session.spec, w)}" for w in core_weights(session.build)]
    session.show("fitted", *lines)
    session.confirm("Checked", "Type ok to go on.")
    session.record("done", {"step": "fitting"})


def _stop(session: Session, reason: str) -> None:
    if not reason or session.build.last("stop"):
        raise InputError("It is stopped already." if reason else "Say why, as in: stop shaft is bent")
    session.record("stop", {"reason": reason})


def _field_due(session: Session, fields: Sequence[str]) -> Step | None:
    missing = missing_fields(session.build, session.spec, fields)
    return partial(setup.ask_field, name=missing[0]) if missing and not session.is_short_script else None


def _before_plan(session: Session) -> Step:
    marks = [entry.kind for entry in session.build.entries if entry.kind in ("weighed", "reweighing")]
    if session.spec.rows and (marks[-1:] != ["weighed"] or preparing.missing_parts(session)):
        return preparing.weigh
    return preparing.take_runout if preparing.unmeasured(session) else sorting.sort


def _before_fitting(session: Session, steps: Sequence[Mapping[str, Any]]) -> Step | None:
    """The shaft is identified once it is marked. A rotor that has parts already is asked at its end."""
    build, done = session.build, steps_done(session.build)
    if "preparation" in done and not build.fitted and (field := _field_due(session, OF_THE_ROTOR)):
        return field
    if not (early := [step for step in steps if step["key"] not in done]):
        return None
    if setup.open_components(session, early[0]) and not session.is_short_script:
        return partial(setup.ask_residual, step=early[0])
    return partial(_confirm, step=early[0], before_fitting=True)


def _measurement(session: Session, core_correction: Mapping[str, Any] | None) -> Step | None:
    """A measurement is due once every row that it needs is full."""
    build = session.build
    if core_correction and core_correction["key"] not in steps_done(build):
        return partial(measuring.correct_core, step=core_correction)
    for step in measurements_due(build)[:1]:
        left = rows_left(session.spec, step["measuring"])
        if all(seat.row in left for seat in fitting.open_seats(build)):
            if session.is_short_script:
                return partial(measuring.leave_out, step=step)
            measure = partial(measuring.measure, measuring=step["measuring"], step_key=step["key"])
            return _field_due(session, OF_THE_MACHINE) or measure
    return None


def _after_fitting(session: Session) -> Step:
    build, runs = session.build, all_runs(session.build)
    if late := open_steps(build):
        if not late[0]["is_measured"]:
            return partial(_confirm, step=late[0])
        return (None if runs else _field_due(session, OF_THE_MACHINE)) or partial(
            balancing.balance, step=late[0]
        )
    if needs_curve(build):
        return run_up
    fields = [*OF_THE_ROTOR, *OF_THE_MACHINE] if runs else []
    fields += ["curves"] if any(run.step == "high-speed" for run in runs) else []
    return _field_due(session, fields) or signing.sign


def next_step(session: Session) -> Step:
    build = session.build
    if build.last("signature") or build.last("stop"):
        return signing.signed if build.last("signature") else signing.sign
    if not build.plan:
        return _before_plan(session)
    steps = build.plan.data["steps"]
    at = next((k for k, step in enumerate(steps) if step["kind"] in ("assembly", "measurement")), 0)
    if early := _before_fitting(session, steps[:at]):
        return early
    if measurement := _measurement(session, build.plan.data.get("core_correction")):
        return measurement
    if build.planned and (fitting.open_seats(build) or "fitting" not in steps_done(build)):
        return fitting.fit if fitting.open_seats(build) else _end_fitting
    return _after_fitting(session)


def _stuck(session: Session) -> None:
    session.confirm("Try again", "This step cannot go on as things are. back takes back the entry before it.")


def _to_put_right(session: Session, entry: Entry) -> list[str]:
    """What the rotor may now have that the records do not."""
    if entry.kind == "run":
        trials = [weight for weight in MadeRun(entry, {}).weights if weight.kind == "trial"]
        return [f"No longer recorded as on: trial mass {worded(session.spec, w)}" for w in trials]
    return {
        "fit": [f"{entry.part} is no longer recorded there. Take it out, or scan it again."],
        "placed": ["That screen is open again. Check that the rotor is as it shows."],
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
    except Discarded:
        session.terminal.tell("NOT STORED. Enter it again.")
    except Handled:
        pass


def lead(session: Session) -> None:
    """Go on until the rotor is signed or the operator leaves."""
    session.words = {"broken": fitting.broken, "wrong": fitting.wrong, "pick": fitting.pick, "stop": _stop}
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
            if step is signing.sign and session.build.last("signature"):
                return
            step, is_stuck = _stuck if is_stuck else next_step(session), False
            _one_prompt(session, step)
        except (Quit, KeyboardInterrupt):
            return
        except InputError as error:
            # A program that says ok to each prompt that it does not know has not yet answered this one.
            if (
                terminal.was_held_ok
                and terminal.lines_read > asked
                and not isinstance(error, UnansweredError)
            ):
                continue
            # In a script, whatever follows a lost line would answer the wrong prompt.
            if is_stuck or (
                not terminal.is_typed and (terminal.lines_read == asked or _is_fatal(error, step))
            ):
                raise
            terminal.refuse(error)
            is_stuck = terminal.lines_read == asked


def _is_fatal(error: InputError, step: Step | None) -> bool:
    """Scans name their part, so a script may go on after a refused one."""
    return isinstance(error, StoreError | ConcurrentChangeError | UnansweredError) or step not in (
        fitting.fit,
        preparing.weigh,
    )
