"""The balancing runs: which weights to put on, the readings, and what follows from them."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from rotorplan.balancing.runs.model import Point
from rotorplan.cli.cell import correcting
from rotorplan.cli.cell.edit_reading import sense_line
from rotorplan.cli.cell.recording import file_named, recorded_readings
from rotorplan.cli.cell.session import YES, Session, typed_vector
from rotorplan.cli.cell.terminal import command
from rotorplan.job.errors import InputError
from rotorplan.job.tables.balancing import Balancing, Weight
from rotorplan.job.units import AMPLITUDE_UNITS, squash
from rotorplan.mechanics import vibration_units
from rotorplan.series.apply import good_enough, series_of
from rotorplan.series.mean_coefficients import same_point
from rotorplan.workflows.cell.next_run import StepRuns
from rotorplan.workflows.cell.runs import MadeRun, fitted_weights, made_runs

_UNITS = "um_pk, um_pp, mils_pp, mm_s_rms, in_s_pk"
_MEASURED = ("amplitude", "phase_deg", "sigma", "overall")
_READING_HELP = (
    "Enter the once-per-turn amplitude and its phase as the instrument shows them, or the name of a "
    "recording's file. If the vibration is too high "
    "to go faster, type cut, or cut 15000 to read it at that speed instead. The rotor is then corrected at the "
    "speeds reached, and taken further afterwards."
)


def balance(session: Session, step: Mapping[str, Any]) -> None:
    """One prompt of a step that has runs."""
    state = StepRuns(session.build, step)
    if state.own and state.own[-1].unread:
        take_reading(session, state, state.own[-1])
    elif step["kind"] == "flexibility-test":
        _test_run(session, state)
    elif not state.own:
        _first_run(session, state)
    elif planned := state.trial_due:
        _trial_run(session, state, planned)
    else:
        correcting.after_readings(session, state)


def ask_unit(session: Session, state: StepRuns) -> str:
    """It is never assumed, since peak taken for peak-to-peak would halve or double every verdict."""
    stated, is_low = state.job.one(Balancing).unit, state.step["kind"] == "low-speed"
    help = f"Type the unit that the instrument shows, such as {_UNITS}."
    help += " With gmm, the machine is calibrated and shows the unbalance in each plane." * is_low
    offered = [f"ok for {stated}" if stated else "um_pk, um_pp, mm_s_rms ...", *(["gmm"] * is_low)]
    line = session.ask(f"Unit of the readings ({' or '.join(offered)})", help)
    unit = stated if line.casefold() in YES else AMPLITUDE_UNITS.get(squash(line))
    if unit and vibration_units.quantity(unit) == "unbalance" and is_low:
        return unit
    if unit and vibration_units.um_peak(unit, 1):
        return unit
    raise InputError(f"Found {line!r}. Type a unit with its measure, such as {_UNITS}.")


def caution(state: StepRuns) -> list[str]:
    limit_um = state.step["vibration_um"]
    lower = [
        f"{stop:.2g} at {at}, {rpm:g} rpm"
        for at, rpm, stop in state.step["stops_um"]
        if stop < (limit_um or 0)
    ]
    sooner = f" Go no faster if it passes {'; '.join(lower[:6])}." if lower else ""
    return [f"Run up slowly, and stop short of {limit_um:.3g} um zero-to-peak.{sooner}"] if limit_um else []


def _first_run(session: Session, state: StepRuns) -> None:
    step, on = state.step, fitted_weights(state.runs)
    speeds = ", ".join(f"{speed:g}" for speed in step["speeds_rpm"])
    lines = [f"Measure at {speeds} rpm, {'with the fitted weights left on' if on else 'with no weights on'}."]
    session.show(step["title"], *lines, sense_line(state.job.rotor.phase), *caution(state))
    if state.alike:
        session.confirm("Ready", step["instruction"])
        return session.record("run", state.run_data(state.word, "recheck", on))
    unit = ask_unit(session, state)
    setting, series = state.covering(unit, good_enough(state.job, series_of(session.store, state.job)))
    data = state.run_data(f"{state.word} 0", "reference", on, unit=unit, probes=state.probes(unit), **setting)
    session.record("run", data)
    if "coefficients" in setting:
        source = f"series of {series.summary}" if series else "spec's table of coefficients"
        session.terminal.tell(f"The {source} saves {len(step['runs'])} trial runs.")
    return None


def _test_run(session: Session, state: StepRuns) -> None:
    if len(state.own) == len(state.step["runs"]):
        return correcting.close_step(session, state, "The flexibility test is done.")
    planned, on = state.step["runs"][len(state.own)], fitted_weights(state.runs)
    trials = state.trial_weights(planned)
    session.show(
        state.step["title"], *(_trial_lines(state, trials) if trials else [state.step["instruction"]])
    )
    setting = {}
    if state.own:
        session.confirm("Trial masses on", state.step["instruction"])
    else:
        unit = ask_unit(session, state)
        setting = {"unit": unit, "probes": state.probes(unit), "speeds_rpm": state.step["speeds_rpm"]}
    return session.record("run", state.run_data(planned["run"], planned["kind"], [*on, *trials], **setting))


def _trial_lines(state: StepRuns, trials: Sequence[Weight]) -> list[str]:
    return [
        *correcting.trials_off(state),
        *(f"Fit trial mass {correcting.worded(state.job, w)}" for w in trials),
    ]


def _trial_run(session: Session, state: StepRuns, planned: Mapping[str, Any]) -> None:
    trials = state.trial_weights(planned)
    session.show(f"trial run {planned['run']}", *_trial_lines(state, trials), *caution(state))
    help = "If you fitted other masses, say so: x2 or x0.5 for all of them, or 1.5@90 for a single one, or 0.05 oz@90."
    line = session.ask("Trial masses on (ok)", help)
    if (times := re.fullmatch(r"x\s*([0-9]{1,2}([.,][0-9]+)?)", line)) and (
        by := float(times[1].replace(",", "."))
    ):
        trials = [replace(weight, mass_g=round(by * weight.mass_g, 9)) for weight in trials]
    elif "@" in line and len(trials) == 1 and (given := typed_vector(line, "g"))[0]:
        trials = [replace(trials[0], mass_g=given[0], angle_deg=given[1])]
    elif line.casefold() not in YES:
        raise InputError(f"Found {line!r}. Type ok. {help}")
    on = fitted_weights(state.runs)
    if len({(w.plane, w.angle_deg) for w in (*on, *trials)}) < len(on) + len(trials):
        raise InputError("A fitted weight is at that angle. Put the trial mass at another, as in 1.5@90.")
    session.record(
        "run", state.run_data(planned["run"], "trial", [*on, *trials], speeds_rpm=state.standing.speeds_rpm)
    )


def take_reading(session: Session, state: StepRuns, run: MadeRun) -> None:
    point = run.unread[0]
    trials = [f"With trial mass {correcting.worded(state.job, w)}" for w in run.weights if w.kind == "trial"]
    where = f"Read the {vibration_units.quantity(run.entry.data['unit'])} in {' and '.join(run.entry.data['probes'])}."
    session.show(f"run {run.name}", where, *trials or ["With no trial mass."])
    line = session.ask(f"{point} ({run.entry.data['unit']}@deg)", _READING_HELP)
    word, rest = command(line)
    if word == "cut":
        return _cut(session, run, rest)
    if path := file_named(line):
        for found in recorded_readings(session, state, run, path):
            at, values = Point(found.probe, found.speed_rpm), found.values()
            session.terminal.tell(f"{at}: {found.amplitude:.4g}@{found.phase_deg:.1f}")
            _enter(session, state, run, at, {name: values[name] for name in _MEASURED if name in values})
        return None
    amplitude, phase_deg = typed_vector(line)
    return _enter(session, state, run, point, {"amplitude": amplitude, "phase_deg": phase_deg})


def _enter(
    session: Session, state: StepRuns, run: MadeRun, point: Point, values: Mapping[str, float]
) -> None:
    session.record("reading", {"run": run.name, **point._asdict(), **values})
    um = values["amplitude"] * (vibration_units.conversion(run.entry.data["unit"], "um_pk") or 0)
    # Below a resonance the plan's figure is lower than the limit, since the peak is still to come.
    stops = [stop for *at, stop in state.step["stops_um"] if same_point(Point(*at), point)]
    if um > (limit_um := min([*stops, state.step["vibration_um"] or math.inf])):
        session.terminal.tell(
            f"Warning: {um:.4g} um zero-to-peak is OVER the {limit_um:.3g} um allowed here. Go no faster; see help."
        )


def _cut(session: Session, run: MadeRun, instead: str) -> None:
    """End the run below the speed that is asked for, perhaps with readings at the speed that was reached."""
    below_rpm = run.unread[0].speed_rpm or 0
    lower = [speed for speed in run.speeds_rpm if speed < below_rpm]
    if run.kind not in ("reference", "check") or run.step != "high-speed":
        raise InputError("This run cannot be cut short. In a trial run, go back and use lighter masses.")
    if instead or not lower:
        low_rpm = 1.1 * max(
            [*lower, *(s for r in made_runs(session.build) if r.step != run.step for s in r.speeds_rpm), 0]
        )
        if not (instead.isdecimal() and low_rpm < int(instead) < 0.98 * below_rpm):
            raise InputError(
                f"Give the speed reached, from {low_rpm:.0f} to {0.98 * below_rpm:.0f} rpm, after cut."
            )
        lower.append(float(instead))
    session.record("cut", {"run": run.name, "speeds_rpm": lower})
