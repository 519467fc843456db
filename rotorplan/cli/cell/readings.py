"""Taking the readings of a run, and ending the run at a stop reading."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from rotorplan.balancing.runs.model import Point
from rotorplan.cli.cell.recording import file_named, recorded_readings
from rotorplan.cli.cell.session import Session, typed_vector
from rotorplan.cli.cell.terminal import command
from rotorplan.cli.cell.weights import worded
from rotorplan.job.errors import InputError
from rotorplan.mechanics import vibration_units
from rotorplan.mechanics.vectors import vector
from rotorplan.workflows.cell.expectations import unusual_reading
from rotorplan.workflows.cell.next_run import StepRuns
from rotorplan.workflows.cell.runs import MadeRun, speed_of
from rotorplan.workflows.cell.stop_readings import StopReading, first_stop, safe_trial_factor, stop_reading

_MEASURED = ("amplitude", "phase_deg", "sigma", "overall")
_HELP = (
    "Enter the once-per-turn amplitude and its phase as the instrument shows them, or the name of a recording's "
    "file. If the vibration is too high to go faster, type cut, or cut 15000 to read it at that speed instead. "
    "The rotor is then corrected at the speeds reached, and taken further afterwards."
)
_RUN_DOWN = "STOP. Go no faster, and run the rotor down."
_REPEATED = "This trial run is not used. It is repeated with other masses."
CUT_TRIAL_FACTOR = 0.5
SAME_READING_SHARE = 0.5


def _prompt(run: MadeRun, point: Point) -> str:
    return f"{point} ({run.unit}@deg)"


def _where(run: MadeRun) -> str:
    return f"Read the {vibration_units.quantity(run.unit)} in {' and '.join(run.entry.data['probes'])}."


def caution(state: StepRuns) -> list[str]:
    limit_um = state.step["vibration_um"]
    lower = [
        f"{stop:.2g} at {at}, {rpm:g} rpm"
        for at, rpm, stop in state.step["stops_um"]
        if limit_um and stop < limit_um
    ]
    sooner = f" Go no faster if it is above {'; '.join(lower[:6])}." if lower else ""
    return [f"Run up slowly, and stay below {limit_um:.3g} um zero-to-peak.{sooner}"] if limit_um else []


def take_reading(session: Session, state: StepRuns, run: MadeRun) -> None:
    point = run.unread[0]
    trials = [f"With trial mass {worded(state.job, w)}" for w in run.weights if w.kind == "trial"]
    fastest = (
        [f"Go no faster than {max(run.speeds_rpm):g} rpm."]
        if run.speeds_rpm != state.alike[0].entry.data["speeds_rpm"]
        else []
    )
    # The first run and the trial runs have just had a screen of their own with the limit.
    careful = caution(state) if run.kind == "check" else []
    session.show(f"run {run.name}", _where(run), *trials or ["With no trial mass."], *fastest, *careful)
    line = session.ask(_prompt(run, point), _HELP)
    word, rest = command(line)
    if word == "cut":
        return _cut(session, state, run, point, rest)
    if path := file_named(line):
        recorded, excess = recorded_readings(session, state, run, path)
        for found in recorded:
            at, values = Point(found.probe, found.speed_rpm), found.values()
            session.terminal.tell(f"{at}: {found.amplitude:.4g}@{found.phase_deg:.1f}")
            measured = {name: values[name] for name in _MEASURED if name in values}
            _enter(session, state, run, at, measured | {"file": path.name, "excess": excess})
        return None
    amplitude, phase_deg = typed_vector(line)
    return _enter(session, state, run, point, {"amplitude": amplitude, "phase_deg": phase_deg})


def _enter(session: Session, state: StepRuns, run: MadeRun, point: Point, values: Mapping[str, Any]) -> None:
    amplitude = values["amplitude"]
    surprises = list(unusual_reading(state, session.earlier, run, point, amplitude, values["phase_deg"]))
    if surprises and (stop := stop_reading(state, run, point, amplitude)):
        session.terminal.tell(f"Go no faster. {stop.sentence}")
    session.record("reading", {"run": run.name, **point._asdict(), **values}, surprises=surprises)


def read_again(session: Session, state: StepRuns, point: Point) -> bool:
    """The second entry replaces the first, so the step passes only if it passes with each of them.

    Returns whether there was a second entry. Only a short script may have none.
    """
    run = state.own[-1]
    session.show(
        f"run {run.name}, second reading",
        "The verdict rests on this run. Read each value from the instrument once more. Do not copy it from a note.",
        _where(run),
        hides_earlier=True,
    )
    line = session.ask(
        _prompt(run, point), "If the instrument no longer shows the value, run at that speed again."
    )
    try:
        (amplitude, phase_deg), first = typed_vector(line), run.readings[point].data
    except InputError:
        if not session.is_short_script:
            raise
        session.terminal.hold(line)
        session.warn_once("The script has no second reading, so the verdict rests on the first.")
        return False
    gap = abs(vector(amplitude, phase_deg) - vector(first["amplitude"], first["phase_deg"]))
    data = {"run": run.name, **point._asdict(), "amplitude": amplitude, "phase_deg": phase_deg}
    surprises = unusual_reading(state, session.earlier, run, point, amplitude, phase_deg)
    # A small value was questioned when it was first entered.
    session.record("reread", data, surprises=[one for one in surprises if one.code != "reading-small"])
    if gap > SAME_READING_SHARE * max(amplitude, first["amplitude"]):
        session.terminal.tell(
            f"The first entry was {first['amplitude']:g}@{first['phase_deg']:g}. The second is used."
        )
    return True


def end_at_stop_reading(session: Session, state: StepRuns) -> bool:
    """End the last run if one of its readings forbids going on. Returns whether there was such a reading."""
    run = state.own[-1]
    if not (stop := first_stop(state, run)):
        return False
    lines = (_RUN_DOWN, stop.sentence)
    factor = safe_trial_factor(state, run, stop) if run.kind == "trial" else None
    if run.kind == "trial" and (factor or stop.is_over_limit):
        _announce(session, *lines, _REPEATED)
        session.record("set-aside", _repeated(run, factor or CUT_TRIAL_FACTOR))
    elif run.step != "high-speed":
        session.show("STOP", *lines, "The rotor cannot be run like this. Find the cause.")
        session.ask(
            "What now (readings/back/stop)", "If the reading was mistyped, type back or correct it with mend."
        )
        raise InputError("Type back if the reading is wrong, or stop and the reason.")
    elif stop.is_over_limit:
        session.show(
            "STOP", *lines, "The rotor is corrected at a lower speed first. If the reading is wrong: back."
        )
        line = session.ask(
            "Speed at which it is below the limit (rpm)", "Give the highest such speed of this run."
        )
        _cut(session, state, run, stop.point, line.removeprefix("cut").strip() or "?")
    else:
        _cut_at(session, state, run, stop)
    return True


def _repeated(run: MadeRun, factor: float) -> dict[str, Any]:
    """The entry that sets a trial run aside, with the masses that take the place of its own."""
    trials = [
        replace(
            w,
            mass_g=float(f"{abs(factor) * w.mass_g:.4g}"),
            angle_deg=(w.angle_deg + 180 * (factor < 0)) % 360,
        )
        for w in run.weights
        if w.kind == "trial"
    ]
    planned = run.entry.data.get("planned", run.name)
    return {"runs": [run.name], "planned": planned, "weights": [weight.values() for weight in trials]}


def _announce(session: Session, *lines: str) -> None:
    """The operator confirms it, so that the next screen cannot push it out of sight."""
    session.terminal.ring_bell()
    session.show("STOP", *lines)
    session.confirm("Understood", "If the reading was mistyped, type back.")


def _cut_at(session: Session, state: StepRuns, run: MadeRun, stop: StopReading) -> None:
    """End the run at the speed of a stop reading, together with the runs that it is compared with."""
    reached = [speed for speed in run.speeds_rpm if speed <= speed_of(stop.point)]
    also = [other.name for other in state.own[:-1] if other.entry.id >= state.standing.entry.id]
    then = f"This run ends at {max(reached):g} rpm. The rotor is corrected there before it goes faster."
    _announce(session, "STOP. Go no faster.", stop.sentence, then)
    session.record("cut", {"run": run.name, "also": also, "speeds_rpm": reached, "at": stop.point})


def _cut(session: Session, state: StepRuns, run: MadeRun, point: Point, instead: str) -> None:
    """End the run below the speed of `point`, perhaps with readings at the speed that was reached."""
    below_rpm = speed_of(point)
    lower = [speed for speed in run.speeds_rpm if speed < below_rpm]
    if run.kind == "trial":
        session.terminal.tell(_REPEATED)
        return session.record("set-aside", _repeated(run, CUT_TRIAL_FACTOR))
    if run.step != "high-speed":
        raise InputError(
            "This run cannot be cut short. If the rotor cannot be run, type stop and the reason."
        )
    if (instead or not lower) and instead not in (f"{speed:g}" for speed in lower[-1:]):
        slower = (speed for other in state.runs if other.step != run.step for speed in other.speeds_rpm)
        low_rpm = 1.1 * max([*lower, *slower, 0])
        if not (instead.isdecimal() and low_rpm < int(instead) < 0.98 * below_rpm):
            earlier = "".join(f", or {speed:g}" for speed in lower[-1:])
            speeds = f"from {low_rpm:.0f} to {0.98 * below_rpm:.0f} rpm{earlier}"
            raise InputError(
                f"Give the speed reached, {speeds}{'' if first_stop(state, run) else ', after cut'}."
            )
        lower.append(float(instead))
    return session.record("cut", {"run": run.name, "speeds_rpm": lower})
