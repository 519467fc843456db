"""Asking the records."""

import os
from dataclasses import replace

from rotorplan.api.result import Result
from rotorplan.job.errors import InputError, suggestion
from rotorplan.records import parts
from rotorplan.records.check_weight import check_readings, scale_state
from rotorplan.records.queries import overview
from rotorplan.records.rotor_history import read_rotor
from rotorplan.records.store import Store
from rotorplan.reports.records import queries as answers


def look_up(
    db: str | os.PathLike[str],
    *,
    part: str | None = None,
    lot: str | None = None,
    serial: str | None = None,
    rotor_type: str | None = None,
) -> Result:
    """Where a part went, what a lot or a rotor holds, or how a rotor type is doing. With none, an overview.

    A lot and a serial number together give the parts of that lot which are in that rotor. The result's `job` is a
    source for any other command.
    """
    asked = [name for name in (part, lot or serial, rotor_type) if name is not None]
    if len(asked) > 1:
        raise InputError("Ask for one thing: a part, a rotor type, or a lot and a serial number.")
    with Store(db) as store:
        if part is not None:
            return _part_result(store, part)
        if lot is not None:
            return _lot_result(store, lot, serial)
        if serial is not None:
            return rotor_result(store, serial)
        if rotor_type is not None:
            return _series_result(store, rotor_type)
        return Result(answers.overview_report(overview(store)))


def _part_result(store: Store, name: str) -> Result:
    with store.reading():
        known, history = parts.find_part(store, name), store.history("part = ?", name)
    if not history:
        raise InputError(f"{store.path} has no part {name!r}. Check the id; upper and lower case differ.")
    return Result(answers.part_report(name, known, history))


def _lot_result(store: Store, lot: str, serial: str | None) -> Result:
    with store.reading():
        history, stock = store.history("lot = ?", lot), parts.lot_parts(store, lot).values()
        readings = check_readings(store, lot)
    if not history:
        raise InputError(
            f"{store.path} has no lot {lot!r}. Check the name; `rotorplan records` lists the latest."
        )
    if serial is not None:
        read_rotor(store, serial)
    chosen = [known for known in stock if serial in (None, known.serial)]
    report = answers.lot_report(lot, chosen, scale_state(readings) if readings else None, history)
    return Result(
        report if serial is None else replace(report, headline=f"For rotor {serial}: {report.headline}")
    )


def rotor_result(store: Store, serial: str) -> Result:
    from rotorplan.records.part_selection import available_parts
    from rotorplan.reports.records.rotor import rotor_report
    from rotorplan.workflows.cell.runs import planned_job
    from rotorplan.workflows.cell.sign_off import judged

    with store.reading():
        build = read_rotor(store, serial)
        if build.start.kind != "start":
            return Result(answers.outside_report(build.start, build.history))
        # Until it is sorted, a rotor's workbook has the parts that it can choose from.
        is_settled = build.plan or build.last("stop")
        stock = (
            parts.rotor_parts(store, serial)
            if is_settled
            else available_parts(store, build, planned_job(build))
        )
    return Result(rotor_report(build, stock, judged(build)))


def _series_result(store: Store, rotor_type: str) -> Result:
    from rotorplan.job.tables.rotor import Rotor
    from rotorplan.records.tables import as_job
    from rotorplan.reports.records.series import series_report
    from rotorplan.series.apply import good_enough, series_of
    from rotorplan.series.bias import biases
    from rotorplan.series.control_charts import rotor_frame
    from rotorplan.series.storage import setup_of

    latest = store.standing("rotor_type = ? AND kind = 'start'", rotor_type, last=1)
    latest += store.standing("rotor_type = ? AND kind = 'import'", rotor_type, last=1)
    if not latest:
        known = suggestion(rotor_type, (name for name, *_ in overview(store).types)).replace("job", "file")
        raise InputError(f"{store.path} has no rotor of type {rotor_type!r}. {known}")
    spec = as_job(read_rotor(store, max(latest, key=lambda entry: entry.id).serial or "").spec.data["tables"])
    spec = spec.having(Rotor, [replace(spec.rotor, serial=None)])
    rotors = rotor_frame(store.standing("rotor_type = ? AND kind = 'signature'", rotor_type))
    sets, found = series_of(store, spec), biases(store, rotor_type, setup_of(spec))
    return Result(series_report(spec, rotors, sets, good_enough(spec, sets), found))
