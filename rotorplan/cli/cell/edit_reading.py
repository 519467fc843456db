"""Putting right a slip that shows only after further runs, without taking those runs back."""

from rotorplan.balancing.runs.model import Point
from rotorplan.cli.cell.session import Session, typed_vector
from rotorplan.cli.cell.terminal import command
from rotorplan.job.errors import InputError
from rotorplan.records.overrides import Surprise
from rotorplan.records.store import Entry
from rotorplan.workflows.cell.expectations import unusual_reading
from rotorplan.workflows.cell.next_run import StepRuns
from rotorplan.workflows.cell.runs import made_runs, planned_job
from rotorplan.workflows.cell.sign_off import corrected_steps, steps_done

WITHDRAWN = "That correction is withdrawn. TAKE OFF any weight of it that is already fitted."
SENSES = {"same": "the same way as", "opposite": "the opposite way to"}


def sense_line(sense: str) -> str:
    return f"The phase must count {SENSES[sense]} the angles on the rotor."


def reading_line(entry: Entry) -> str:
    return "{run}: {probe} at {speed_rpm:g} rpm, {amplitude:g}@{phase_deg:g}".format(**entry.data)


def _open_readings(session: Session) -> list[Entry]:
    """Later work rests on a step that is closed, so that must be opened again with back."""
    done = steps_done(session.build)
    runs = [run for run in made_runs(session.build) if run.step not in done]
    if entries := [entry for run in runs for entry in run.readings.values()]:
        return entries
    raise InputError("This step has no readings. To reach those of the step before, type back.")


def readings(session: Session, _: str) -> None:
    lines = (f"{k:>3}  {reading_line(entry)}" for k, entry in enumerate(_open_readings(session), 1))
    session.terminal.draw([*lines, "To correct one, give its number, as in: mend 1 12.3@45"])


def _withdraw_correction(session: Session) -> None:
    """Say so if the entry that was just stored follows a correction."""
    kinds = [entry.kind for entry in session.build.entries if entry.kind != "override"]
    if kinds[-2] in ("correction", "placed"):
        session.terminal.tell(WITHDRAWN)


def _surprises(session: Session, old: Entry, amplitude: float, phase_deg: float) -> list[Surprise]:
    """A corrected reading is questioned as a new one is, but two exchanged readings are equal for a moment."""
    run = next(run for run in made_runs(session.build) if run.name == old.data["run"])
    steps = (step for step in session.build.all("plan")[-1].data["steps"] if step["kind"] == run.step)
    state = StepRuns(session.build, next(steps, {"kind": run.step}))
    point = Point(old.data["probe"], old.data["speed_rpm"])
    found = unusual_reading(state, session.earlier, run, point, amplitude, phase_deg)
    return [surprise for surprise in found if surprise.code != "same-as-before"]


def mend(session: Session, line: str) -> None:
    entries, (number, given) = _open_readings(session), command(line or "?")
    if not (given and number.isdecimal() and 1 <= int(number) <= len(entries)):
        raise InputError("Type readings for their numbers, and then as in: mend 1 12.3@45")
    old, (amplitude, phase_deg) = entries[int(number) - 1], typed_vector(given)
    where = {name: old.data[name] for name in ("run", "probe", "speed_rpm")}
    surprises = _surprises(session, old, amplitude, phase_deg)
    session.record("mended", {**where, "amplitude": amplitude, "phase_deg": phase_deg}, surprises=surprises)
    session.terminal.tell(f"{reading_line(old)} is now {amplitude:g}@{phase_deg:g}.")
    _withdraw_correction(session)


def phase(session: Session, sense: str) -> None:
    """The stored spec cannot change, but the instrument at hand may count otherwise than it says."""
    build, sense = session.build, sense.casefold()
    now, runs = planned_job(build).rotor.phase, made_runs(build)
    if not build.plan:
        raise InputError("Until the rotor is sorted, set rotor.phase in the spec.")
    if sense not in SENSES or sense == now:
        other = next(word for word in SENSES if word != now)
        raise InputError(f"{sense_line(now)} If the instrument counts the other way, type: phase {other}")
    if steps_done(build).intersection(corrected_steps(runs)):
        raise InputError(
            "A correction has already worked with this sense. Set the instrument to it, and mend the readings."
        )
    session.record("phase", {"sense": sense})
    session.terminal.tell(f"{sense_line(sense)} That holds for every reading of this rotor.")
    _withdraw_correction(session)
