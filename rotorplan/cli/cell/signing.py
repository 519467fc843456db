"""The verdict, and the signature that closes a rotor."""

from rotorplan.cli.cell.correcting import closest_check, doubt_text, keep_doubts
from rotorplan.cli.cell.edit_reading import reading_line
from rotorplan.cli.cell.session import Session
from rotorplan.cli.cell.terminal import Quit, checked_name
from rotorplan.job.errors import InputError
from rotorplan.records.rotor_history import RotorHistory
from rotorplan.records.weighing_checks import is_like_an_id
from rotorplan.reports.build.odds import LIKELY
from rotorplan.workflows.cell import sign_off
from rotorplan.workflows.cell.runs import made_runs
from rotorplan.workflows.cell.setup import recorded_setup

MOST_READINGS = 8


def _verdict_lines(build: RotorHistory, result: sign_off.JudgedRotor) -> list[str]:
    if stop := build.last("stop"):
        return [f"The rotor was given up: {stop.data['reason']}"]
    lines: list[str] = [build.plan.data["fault"]] if build.plan and build.plan.data["fault"] else []
    if not result.outcome:
        return [
            *lines,
            result.trouble or "The verdict is the stack-up's prediction: no balancing run was made.",
        ]
    if closest := closest_check(result.outcome):
        lines.append(f"Closest to its limit: {closest}")
    if result.doubts:
        lines.append(f"A doubt is open, so the rotor cannot pass. {doubt_text(result.job, result.doubts[0])}")
    elif result.verdict == "unknown":
        lines.append(result.outcome.next.text)
    last = [run for run in made_runs(build) if run.kind != "curve"][-1].readings.values()
    return [
        *lines,
        "Check the last readings before you sign:",
        *list(map(reading_line, last))[:MOST_READINGS],
    ]


def sign(session: Session) -> None:
    build = session.build
    result = sign_off.judged(build)
    lines = _verdict_lines(build, result)
    may_keep = bool(result.doubts) and result.doubts[0].may_be_kept
    if may_keep:
        lines.append("Type keep to accept that doubt under your name, or back to clear it.")
    if kept := build.all("override"):
        lines.append(f"Entries that were questioned and kept: {len(kept)}. The report lists them.")
    if runs := made_runs(build):
        lines.append(f"{runs[-1].entry.who} balanced this rotor. A second person should sign.")
    word = LIKELY if result.verdict == "pass" and not result.outcome else result.verdict.upper()
    session.show(f"verdict {word}", *lines)
    line = session.ask("Sign with your name", "Type or scan your name. The report is then written.")
    if may_keep and line.casefold() == "keep":
        return keep_doubts(session, result.doubts[:1])
    name = checked_name(line, session.store)
    labels = {value.casefold() for value in (*build.lots, *recorded_setup(build).values()) if value}
    # A spare part that was never weighed is not in the records, but its id has the form of the others.
    if name.casefold() in labels or is_like_an_id(name, build.fits):
        raise InputError(
            f"{name} looks like the label of a part, a lot or a machine. Type or scan your name."
        )
    return sign_off.sign(session.store, build, result, name)


def signed(session: Session) -> None:
    signature = session.build.all("signature")[-1]
    session.show(
        "signed", f"{signature.data['name']} signed at {signature.at}; back withdraws that signature."
    )
    session.terminal.ask("Write the report (ok)", "The rotor is closed.")
    raise Quit
