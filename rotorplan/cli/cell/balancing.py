"""The balancing runs: which run is next, and which weights go on for it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from rotorplan.balancing.runs.model import plane_named
from rotorplan.cli.cell import correcting, readings
from rotorplan.cli.cell.edit_reading import sense_line
from rotorplan.cli.cell.session import Session
from rotorplan.cli.cell.terminal import OK_WORDS
from rotorplan.cli.cell.weights import is_at, plane_drawing, trials_off, typed_weight, worded
from rotorplan.job.errors import InputError
from rotorplan.job.tables.balancing import Drill, Weight
from rotorplan.job.units import AMPLITUDE_UNITS, squash
from rotorplan.limits.peak_vibration import run_up_speeds
from rotorplan.mechanics import vibration_units
from rotorplan.mechanics.view import EndView
from rotorplan.records.overrides import Override, Surprise
from rotorplan.series.apply import good_enough, series_of
from rotorplan.workflows.cell.expectations import expected_unit, unusual_weight
from rotorplan.workflows.cell.next_run import StepRuns

_UNITS = "um_pk, um_pp, mils_pp, mm_s_rms, in_s_pk"
_TRIAL_HELP = (
    "If you fitted other masses, say so: x2 or x0.5 for all, or 1.5 hole 7 or 1.5@90 for a single one."
)
MOST_LINES_UNDER_DRAWING = 4


def balance(session: Session, step: Mapping[str, Any]) -> None:
    """One prompt of a step that has runs."""
    state = StepRuns(session.build, step)
    if state.own and readings.end_at_stop_reading(session, state):
        return
    if state.own and state.own[-1].unread:
        readings.take_reading(session, state, state.own[-1])
    elif step["kind"] == "flexibility-test":
        _test_run(session, state)
    elif not state.own:
        _first_run(session, state)
    elif planned := state.trial_due:
        _trial_run(session, state, planned)
    else:
        correcting.after_readings(session, state)


def ask_unit(session: Session, state: StepRuns) -> tuple[str, list[Override]]:
    """It is never assumed, since peak taken for peak-to-peak would halve or double every verdict."""
    expected, is_low = expected_unit(state, session.earlier), state.step["kind"] in ("low-speed", "recheck")
    help = f"Type the unit that the instrument shows, such as {_UNITS}."
    help += " With gmm, the machine is calibrated and shows the unbalance in each plane." * is_low
    offered = (
        "ok for {}, {}".format(*expected) if expected else "um_pk, um_pp, mm_s_rms ..." + " or gmm" * is_low
    )
    line = session.ask(f"Unit of the readings ({offered})", help)
    unit = expected[0] if expected and line.casefold() in OK_WORDS else AMPLITUDE_UNITS.get(squash(line))
    is_unbalance = vibration_units.quantity(unit) == "unbalance"
    if not unit or not (vibration_units.um_peak(unit, 1) or (is_unbalance and is_low)):
        raise InputError(f"Found {line!r}. Type a unit with its measure, such as {_UNITS}.")
    if not expected or unit == expected[0]:
        return unit, []
    message = f"The unit should be {expected[0]}, {expected[1]}. Look at the instrument: does it show {unit}?"
    return unit, session.question([Surprise("unit-differs", message)])


def _first_run(session: Session, state: StepRuns) -> None:
    step, on = state.step, state.fitted
    speeds = ", ".join(f"{speed:g}" for speed in step["speeds_rpm"])
    lines = [f"Measure at {speeds} rpm, {'with the fitted weights left on' if on else 'with no weights on'}."]
    session.show(
        step["title"], *trials_off(state), *lines, sense_line(state.job.rotor.phase), *readings.caution(state)
    )
    if state.alike:
        session.confirm("Ready", step["instruction"])
        return session.record("run", state.run_data(state.word, "recheck", on))
    unit, overrides = ask_unit(session, state)
    # After a restart the rotor has its own trial runs, because the known coefficients may have been the fault.
    is_restarted = any(
        entry.kind == "set-aside" and "planned" not in entry.data for entry in state.build.since_fitting
    )
    sets = [] if is_restarted else good_enough(state.job, series_of(session.store, state.job))
    setting, series = state.covering(unit, sets)
    if state.method.method == "no-trial":
        setting["speeds_rpm"] = sorted({*setting["speeds_rpm"], *run_up_speeds(state.job)})
    is_vouched_for = session.is_short_script or expected_unit(state, session.earlier)
    if vibration_units.quantity(unit) == "unbalance" and (overrides or not is_vouched_for):
        setting["unit_unproven"] = True
    data = state.run_data(f"{state.word} 0", "reference", on, unit=unit, probes=state.probes(unit), **setting)
    session.record("run", data, overrides=overrides)
    if "coefficients" in setting:
        source = f"series of {series.summary}" if series else "spec's table of coefficients"
        session.terminal.tell(f"The {source} saves {len(step['runs'])} trial runs.")
    elif "unit_unproven" in setting and step["runs"]:
        session.terminal.tell(
            f"No rotor of this type has shown that the machine reads {unit}. Trial runs check that."
        )
    return None


def _test_run(session: Session, state: StepRuns) -> None:
    if len(state.own) == len(state.step["runs"]):
        return correcting.close_step(session, state, "The flexibility test is done.")
    planned = state.step["runs"][len(state.own)]
    trials = state.trial_weights(planned)
    session.show(
        state.step["title"], *(_trial_lines(state, trials) if trials else [state.step["instruction"]])
    )
    setting, overrides = {}, list[Override]()
    if state.own:
        session.confirm("Trial masses on", state.step["instruction"])
    else:
        unit, overrides = ask_unit(session, state)
        setting = {"unit": unit, "probes": state.probes(unit), "speeds_rpm": state.step["speeds_rpm"]}
    data = state.run_data(planned["run"], planned["kind"], [*state.fitted, *trials], **setting)
    return session.record("run", data, overrides=overrides)


def _trial_lines(state: StepRuns, trials: Sequence[Weight]) -> list[str]:
    return [*trials_off(state), *(f"Fit trial mass {worded(state.job, weight)}" for weight in trials)]


def _trial_run(session: Session, state: StepRuns, planned: Mapping[str, Any]) -> None:
    trials, on, job = state.trial_weights(planned), state.fitted, state.job
    lines, drawing = _trial_lines(state, trials), None
    if len(trials) == 1 and len(lines) <= MOST_LINES_UNDER_DRAWING and not job.all(Drill):
        before = [w for w in state.last_made[0].weights if not is_at(w, trials[0].angle_deg)]
        drawing = plane_drawing(job, trials[0].plane, before, [*on, *trials])
    else:
        lines.append(EndView.of(job.rotor).caption)
    session.show(f"trial run {planned['run']}", *lines, *readings.caution(state), lines=drawing)
    given = _trials_fitted(state, trials, session.ask("Trial masses on (ok)", _TRIAL_HELP))
    if any(
        weight.plane == trial.plane and is_at(weight, trial.angle_deg) for weight in on for trial in given
    ):
        raise InputError("A fitted weight is in that place. Put the trial mass in another, as in 1.5 hole 7.")
    surprises = (
        [] if given == trials else list(unusual_weight(job, given[0], trials[0].mass_g, given[0].plane))
    )
    was_stopped = any(entry.data.get("planned") == planned["run"] for entry in state.build.all("set-aside"))
    if was_stopped and given[0].mass_g > trials[0].mass_g:
        message = "This trial run was stopped for its vibration, and these masses are heavier than those now asked for."
        surprises.append(Surprise("trial-after-stop", message))
    setting = {"speeds_rpm": state.standing.speeds_rpm, "planned": planned["run"]}
    session.record(
        "run", state.run_data(planned["run"], "trial", [*on, *given], **setting), surprises=surprises
    )


def _trials_fitted(state: StepRuns, trials: list[Weight], line: str) -> list[Weight]:
    """The trial masses as the operator says that they are."""
    if line.casefold() in OK_WORDS:
        return trials
    times = re.fullmatch(r"x\s*([0-9]{1,2}([.,][0-9]+)?)", line, re.IGNORECASE)
    if times and (factor := float(times[1].replace(",", "."))):
        return [replace(weight, mass_g=round(factor * weight.mass_g, 9)) for weight in trials]
    if len(trials) == 1 and not times and not line.isalpha():
        plane = plane_named(state.job, trials[0].plane)
        mass_g, degrees = typed_weight(plane, line.removeprefix(f"{plane.name} "), [trials[0].angle_deg])
        if mass_g:
            return [replace(trials[0], mass_g=mass_g, angle_deg=degrees)]
    raise InputError(f"Found {line!r}. Type ok. {_TRIAL_HELP}")
