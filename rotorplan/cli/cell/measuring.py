"""Measuring the partly built rotor, and correcting a core that the remaining parts cannot cancel."""

from collections.abc import Mapping
from typing import Any

from rotorplan.balancing.runs.model import plane_named
from rotorplan.balancing.work_order import plane_work
from rotorplan.cli.cell.edit_reading import sense_line
from rotorplan.cli.cell.session import Session, typed_vector
from rotorplan.cli.cell.terminal import Back, Discarded, command
from rotorplan.cli.cell.weights import plane_drawing, work_lines
from rotorplan.job.errors import InputError, listing
from rotorplan.mechanics.vectors import vector
from rotorplan.mechanics.view import EndView
from rotorplan.records.overrides import Surprise
from rotorplan.records.schema import JOINED
from rotorplan.workflows.cell.expectations import beside_stackup, unusual_measurement
from rotorplan.workflows.cell.partly_built import core_entries, core_weights, rows_left
from rotorplan.workflows.cell.runs import planned_job

_HELP = (
    "Enter the unbalance and its angle as the machine shows them, as in 42@130. If the machine shows the unbalance "
    "in two planes, name them first, as in: at P1 P2. With skip the parts are fitted in the order that was sorted "
    "without this measurement."
)
_BEYOND_REACH = "The remaining parts cannot cancel the measured unbalance."


def _stations(session: Session, line: str) -> list[str]:
    """The two bearings or planes that a line names."""
    spec = session.spec
    names = [item.name for table in (spec.bearings, spec.planes) for item in table]
    pairs = {
        f"{first} {second}".casefold(): [first, second]
        for first in names
        for second in names
        if first != second
    }
    if pair := pairs.get(" ".join(line.casefold().split())):
        return pair
    raise InputError(f"Found {line!r}. After at, give two of {listing(names, 8)}.")


def measure(session: Session, measuring: Mapping[str, Any], step_key: str | None = None) -> None:
    """All readings of one measurement. They are stored together, because they are judged together.

    A measurement with a `step_key` is a step of the plan, which may be skipped.
    """
    build, job = session.build, planned_job(session.build)
    left = rows_left(job, measuring)
    empty = [f"{listing([row.name for row in job.rows if row.name in left], 12)} must have no parts."]
    empty += [f"Leave {listing(late, 12)} off." for late in [measuring["components_left"]] if late]
    session.show(
        f"measure: {measuring['stage']}",
        f"Measure the unbalance at {measuring['speed_rpm']:g} rpm. Do not correct it: the parts are then sorted "
        "again, so that they cancel it.",
        " ".join(empty),
        *["The glue must be cured before the rotor is spun."] * bool(build.fitted),
        sense_line(job.rotor.phase),
        EndView.of(job.rotor).caption,
    )
    stations, readings = list(measuring["at"]), dict[str, tuple[float, float]]()
    while unread := [at for at in stations if at not in readings]:
        try:
            line = session.ask(f"Measured at {unread[0]} (g.mm@deg{', or skip' * bool(step_key)})", _HELP)
        except Back:
            if readings:
                raise Discarded from None
            raise
        word, rest = command(line)
        if step_key and line.casefold() == "skip":
            odds = f"{100 * measuring['odds_before']:.0f} %"
            surprise = Surprise(
                "measurement-skipped", f"Without it, the chance to meet the limits is {odds}."
            )
            return session.record("done", {"step": step_key, "before_fitting": True}, surprises=[surprise])
        if word == "at":
            stations, readings = _stations(session, rest), {}
            continue
        size_gmm, degrees = typed_vector(line, "gmm")
        readings[unread[0]] = size_gmm, (-degrees % 360 if job.rotor.phase == "opposite" else degrees)
    fitted = [[*seat, name] for seat, name in build.fitted.items()]
    data = {**measuring, "at": stations, "readings": readings, "fitted": fitted}
    update = beside_stackup(session.store, build, data)
    data["difference_gmm"] = max(map(abs, update.differences.values()))
    return session.record("measurement", data, surprises=list(unusual_measurement(update, session.earlier)))


def leave_out(session: Session, step: Mapping[str, Any]) -> None:
    session.record("done", {"step": step["key"], "before_fitting": True, JOINED: True})
    session.warn_once(f"The script has no lines for the {step['key']}, so that is skipped.")


def correct_core(session: Session, step: Mapping[str, Any]) -> None:
    """One screen: the choice, then each plane, and then the measurement that checks the correction."""
    build, job = session.build, planned_job(session.build)
    planned_at = build.all("plan")[-1].id
    if not any(entry.kind == "placed" for entry in build.since_fitting):
        return _choose(session, step)
    done = {entry.data["plane"] for entry in core_entries(build) if entry.id > planned_at}
    if not (left := [name for name in step["add_g"] if name not in done]):
        return measure(session, step["measuring"])
    name, on = left[0], core_weights(build, before=planned_at)
    work = plane_work(job, plane_named(job, name), vector(*step["add_g"][name]), on)
    session.show(
        f"core correction, plane {len(done) + 1} of {len(step['add_g'])}",
        *work_lines(job, work),
        lines=plane_drawing(job, name, on, work.after),
    )
    session.confirm(
        f"Weights fitted in {name}", "Type ok when the plane is as drawn. The core is then measured again."
    )
    return session.record("placed", {"plane": name, "weights": [weight.values() for weight in work.after]})


def _choose(session: Session, step: Mapping[str, Any]) -> None:
    choices = {
        "ok": "correct the core, and then measure it again",
        "again": "measure it again as it is",
        "keep": "fit the parts in spite of this; your name is recorded",
    }
    if not step["add_g"]:
        del choices["ok"]
    listed = "\n".join(f"{word:<6} {text}" for word, text in choices.items())
    advice = "Correct the core first." if step["add_g"] else "The spec has no plane in which to correct it."
    session.show("STOP, fit no parts yet", f"{_BEYOND_REACH} {advice}", listed)
    word = session.ask(f"What now ({'/'.join(choices)}/back/stop)", listed).casefold()
    if word not in choices:
        raise InputError(f"Found {word!r}. Type one of {', '.join(choices)}, back or stop.")
    if word == "again":
        measure(session, step["measuring"])
    elif word == "ok":
        session.record("placed", {"plane": None})
    else:
        overrides = session.terminal.overrides([Surprise("core-not-corrected", _BEYOND_REACH)], session.store)
        session.record("done", {"step": step["key"], "before_fitting": True}, overrides=overrides)
