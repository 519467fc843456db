"""The entries that the procedure asks for besides measurements: shaft, keys, machine, calibration and components."""

import datetime
from collections.abc import Mapping
from typing import Any

from rotorplan.cli.cell.session import Session, typed_vector
from rotorplan.cli.cell.terminal import ANSWER_WORDS, OK_WORDS
from rotorplan.job.errors import InputError
from rotorplan.job.tables.rotor import Rotor
from rotorplan.job.units import AMPLITUDE_UNITS, squash
from rotorplan.records.overrides import Surprise
from rotorplan.records.parts import find_any_case
from rotorplan.records.schema import JOINED
from rotorplan.workflows.cell.setup import LEFT_OUT, recorded_setup, unusual_setup, usual_value

_FIELDS = {
    "shaft_id": ("Shaft id", "Scan or type the id on the shaft."),
    "key_convention": ("Key convention", "How are the keyways filled: half-key, full-key or no-key?"),
    "machine": ("Balancing machine", "Type or scan the name of the balancing machine."),
    "calibrated_on": ("Calibrated on", "Type the date on the machine's calibration label, as 2025-03-31."),
    "curves": ("Curves are kept in", "Name the file or folder that has the run-up and run-down curves."),
}
_SKIP = "With skip it stays empty, and an audit of the report warns of that."


def ask_field(session: Session, name: str) -> None:
    prompt, instruction = _FIELDS[name]
    usual = usual_value(session.build, session.spec, session.earlier, name)
    session.show("for the report", instruction)
    line = session.ask(f"{prompt} ({f'ok for {usual}' if usual else 'or skip'})", f"{instruction} {_SKIP}")
    given = usual if usual and line.casefold() in OK_WORDS else line
    try:
        value = None if line.casefold() == "skip" else _value(session, name, given)
    except InputError:
        if session.terminal.is_typed or recorded_setup(session.build):
            raise
        return _leave_out(session, line)
    surprises = list(unusual_setup(name, value, usual, session.earlier)) if value else []
    return session.record("setup", {**recorded_setup(session.build), name: value}, surprises=surprises)


def _leave_out(session: Session, line: str) -> None:
    """The script's line is meant for the prompt after the optional ones."""
    session.terminal.hold(line)
    session.record("done", {"step": LEFT_OUT, "before_fitting": True, JOINED: True})
    session.warn_once(
        f"The script has {line!r} here, so it is asked for no optional entries. The report will lack the shaft, "
        "the machine and its calibration, and an audit warns of that."
    )


def _value(session: Session, name: str, line: str) -> str:
    instruction = _FIELDS[name][1]
    if name == "key_convention":
        for choice, spellings in (Rotor.table.columns[name].choices or {}).items():
            if squash(line) in map(squash, (choice, *spellings)):
                return choice
        raise InputError(f"Found {line!r}. {instruction}")
    if name == "calibrated_on":
        try:
            date = datetime.date.fromisoformat(line)
        except ValueError:
            raise InputError(f"Found {line!r}. {instruction}") from None
        if date > datetime.date.today():
            raise InputError(
                f"{date} is in the future. Give the date of the last calibration, not of the next."
            )
        return date.isoformat()
    if find_any_case(session.store, line):
        raise InputError(f"{line} is the id of a weighed part. {instruction}")
    if line.casefold() in ANSWER_WORDS or "@" in line or squash(line) in AMPLITUDE_UNITS:
        raise InputError(f"Found {line!r}. {instruction}")
    return line


def open_components(session: Session, step: Mapping[str, Any]) -> list[str]:
    """The components of a step whose residual unbalance is neither in the spec nor entered."""
    entered = {entry.data["at"] for entry in session.build.all("residual")}
    unknown = [c.name for c in session.spec.components if c.unbalance_gmm is None and c.name not in entered]
    return [name for name in unknown if name in step["limits_gmm"]] if step["kind"] == "components" else []


def ask_residual(session: Session, step: Mapping[str, Any]) -> None:
    name = open_components(session, step)[0]
    limit_gmm = step["limits_gmm"][name]
    session.show(step["title"], step["instruction"])
    line = session.ask(
        f"Unbalance of {name} (g.mm, limit {limit_gmm:.3g} g.mm, or skip)",
        f"Give its residual unbalance. {_SKIP}",
    )
    if line.casefold() == "skip":
        return session.record("residual", {"at": name})
    try:
        size_gmm, _ = typed_vector(line if "@" in line else f"{line}@0", "gmm")
    except InputError:
        raise InputError(f"Found {line!r}. Give the unbalance, as in 0.8 gmm or 0.001 oz-in.") from None
    over = Surprise(
        "component-above-limit", f"{name} has {size_gmm:g} g.mm, above its limit. Balance it first."
    )
    data = {"at": name, "unbalance_gmm": size_gmm, "verdict": "fail" if size_gmm > limit_gmm else "pass"}
    return session.record("residual", data, surprises=[over] if size_gmm > limit_gmm else [])
