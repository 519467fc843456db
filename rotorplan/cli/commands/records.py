"""`rotorplan records`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from rotorplan.cli.cell.options import Database, Operator, check_name
from rotorplan.cli.running import (
    Answers,
    AsJson,
    Columns,
    Decimal,
    Force,
    Full,
    Outputs,
    Strict,
    Units,
    deliver,
    read_job,
    reporting_errors,
)


def records(
    *,
    db: Database,
    part: Annotated[str | None, typer.Option(metavar="ID", help="Where did this part go?")] = None,
    lot: Annotated[str | None, typer.Option(metavar="NAME", help="The parts of a lot.")] = None,
    serial: Annotated[str | None, typer.Option(metavar="S", help="What is in this rotor?")] = None,
    rotor_type: Annotated[
        str | None, typer.Option("--type", metavar="NAME", help="Yield, control charts and coefficients.")
    ] = None,
    history: Annotated[bool, typer.Option("--history", help="Print every entry too.")] = False,
    files: Annotated[
        list[Path] | None,
        typer.Option("--import", metavar="FILE", help="Store weighings in --lot, or the runs of --serial."),
    ] = None,
    backup: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a copy of the records.")] = None,
    operator: Operator = None,
    output: Outputs = None,
    as_json: AsJson = False,
    full: Full = False,
    units: Units = "metric",
    strict: Strict = False,
    force: Force = False,
    column: Columns = None,
    decimal: Decimal = None,
    answer: Answers = None,
) -> None:
    """Look up, import, export and back up the records."""
    from rotorplan.api.look_up import look_up
    from rotorplan.api.result import Result, report_of
    from rotorplan.job.errors import InputError
    from rotorplan.records.store import Store
    from rotorplan.reports.render.save import check_outputs
    from rotorplan.reports.render.terminal import say
    from rotorplan.workflows.importing import import_runs, import_weighings

    with reporting_errors(as_json):
        for flag, name in {"--lot": lot, "--serial": serial, "--operator": operator}.items():
            check_name(name, flag)
        check_outputs(output or (), [db, *(files or ())], force)
        if files:
            if part or rotor_type or bool(lot) == bool(serial):
                raise InputError(
                    "--import needs either --lot, for weighings, or --serial, for balancing runs."
                )
            job = read_job(files, column, None, decimal, answer)
            with Store(db, operator, create=True) as store:
                news = import_weighings(store, job, lot) if lot else import_runs(store, job, serial or "")
            notes = [
                f"Note: {note}" for note in job.notes if "no rows table" not in note
            ]  # Nothing is sorted here.
            for line in (*notes, *(f"Warning: {w}" for w in job.warnings), *news):
                say(line)
        if backup:
            with Store(db) as store:
                store.back_up(backup)
            say(f"Wrote {backup}.")
        result = look_up(db, part=part, lot=lot, serial=serial, rotor_type=rotor_type)
    if history:
        report = report_of(result)
        shown = [replace(s, terminal=s.terminal or s.title == "History") for s in report.sections]
        result = Result(replace(report, sections=shown))
    deliver(result, output, as_json, force, strict=strict, units=units, full=full)
