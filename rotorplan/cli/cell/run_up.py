"""The run-up curve that the verdict needs where the balancing runs do not show the vibration."""

from rotorplan.cli.cell import balancing, readings
from rotorplan.cli.cell.session import Session
from rotorplan.cli.cell.terminal import OK_WORDS
from rotorplan.job.errors import InputError
from rotorplan.limits.peak_vibration import run_up_speeds
from rotorplan.records.schema import JOINED
from rotorplan.workflows.cell.next_run import StepRuns

_STEP: dict[str, object] = {
    "kind": "run-up",
    "title": "Run-up curve",
    "planes": [],
    "vibration_um": None,
    "stops_um": [],
}
_HELP = "The rotor cannot pass until its vibration is known. skip goes on to the signature with no verdict."


def run_up(session: Session) -> None:
    """One prompt of the run-up."""
    limits_um = [step["vibration_um"] for step in session.build.all("plan")[-1].data["steps"]]
    state = StepRuns(session.build, _STEP | {"vibration_um": min(filter(None, limits_um), default=None)})
    if state.own and readings.end_at_stop_reading(session, state):
        return None
    if state.own and state.own[-1].unread:
        return readings.take_reading(session, state, state.own[-1])
    if state.own:
        return session.record("done", {"step": "run-up"})
    speeds = run_up_speeds(state.job)
    where = f"{len(speeds)} speeds from {speeds[0]:g} to {speeds[-1]:g}" if speeds[1:] else f"{speeds[0]:g}"
    session.show(
        "run-up curve", f"Read the vibration at {where} rpm, with the weights on.", *readings.caution(state)
    )
    line = session.ask("Ready (ok/skip)", _HELP)
    if line.casefold() == "skip":
        return session.record("done", {"step": "run-up"})
    if line.casefold() not in OK_WORDS:
        if not session.is_short_script:
            raise InputError(f"Found {line!r}. Type ok or skip, or help.")
        session.terminal.hold(line)
        session.warn_once("The script has no run-up curve, so the rotor gets no verdict.")
        return session.record("done", {"step": "run-up", JOINED: True})
    unit, overrides = balancing.ask_unit(session, state)
    setting = {"unit": unit, "probes": state.probes(unit), "speeds_rpm": speeds}
    return session.record(
        "run", state.run_data("run-up", "curve", state.fitted, **setting), overrides=overrides
    )
