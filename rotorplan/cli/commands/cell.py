"""`rotorplan cell`."""

import re
import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from rotorplan.cli.cell.options import (
    Baud,
    Database,
    DataBits,
    LineEnding,
    Operator,
    Parity,
    Port,
    ScaleKind,
    StopBits,
    check_name,
    open_scale,
)
from rotorplan.cli.running import (
    Answers,
    Columns,
    Decimal,
    Force,
    Seed,
    Settings,
    Strict,
    Units,
    read_job,
    reporting_errors,
)


def cell(
    spec: Annotated[
        list[Path], typer.Argument(metavar="SPEC...", help="The spec, and any weighings or runouts at hand.")
    ],
    *,
    serial: Annotated[str, typer.Option(metavar="S", help="The rotor's serial number.")],
    db: Database,
    lot: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="A lot to take parts from; repeatable. [default: the serial number]"
        ),
    ] = None,
    method: Annotated[
        Literal["least-squares", "min-max", "robust", "modal", "modal-n+2", "no-trial"] | None,
        typer.Option(
            metavar="NAME", help="As in balance. It is stored with the rotor. [default: least-squares]"
        ),
    ] = None,
    plane: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Correct in this plane only; repeatable.")
    ] = None,
    from_model: Annotated[
        bool, typer.Option("--from-model", help="Take the coefficients at high speed from the shaft model.")
    ] = False,
    scale: ScaleKind = None,
    port: Port = None,
    baud: Baud = None,
    data_bits: DataBits = None,
    parity: Parity = None,
    stop_bits: StopBits = None,
    line_ending: LineEnding = None,
    operator: Operator = None,
    output: Annotated[
        list[Path] | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="The signed report. [default: S.html and S.xlsx]"
        ),
    ] = None,
    units: Units = "metric",
    strict: Strict = False,
    force: Force = False,
    seed: Seed = 0,
    column: Columns = None,
    settings: Settings = None,
    decimal: Decimal = None,
    answer: Answers = None,
) -> None:
    """Lead an operator through one rotor.

    It goes from weighing to the signed report. Every prompt takes back, help and quit, and the same command
    resumes where the work stopped.
    """
    from rotorplan.api.look_up import rotor_result
    from rotorplan.cli.cell.main_loop import lead
    from rotorplan.cli.cell.session import Session
    from rotorplan.cli.cell.terminal import Terminal
    from rotorplan.cli.cell.weighing import WeighingBench
    from rotorplan.records.part_tolerance import PartTolerance
    from rotorplan.records.rotor_history import read_rotor
    from rotorplan.records.store import Store
    from rotorplan.reports.build.odds import LIKELY
    from rotorplan.reports.render.save import check_outputs
    from rotorplan.reports.render.us_report import converter_of_job
    from rotorplan.reports.units import converting
    from rotorplan.workflows.cell.method import MethodChoice, choose_method
    from rotorplan.workflows.cell.start import open_rotor

    with reporting_errors():
        for flag, name in [
            ("--serial", serial),
            ("--operator", operator),
            *(("--lot", one) for one in lot or ()),
        ]:
            check_name(name, flag)
        job, terminal = read_job(spec, column, settings, decimal, answer), Terminal(sys.stdout)
        chosen = MethodChoice(method or "least-squares", tuple(dict.fromkeys(plane or ())), from_model)
        chosen.check(job)
        # Escaped like an address, so that two serial numbers never share a file.
        stem = re.sub(r"[^\w -]", lambda found: f"%{ord(found[0]):02X}", serial)
        outputs = output or [Path(f"{stem}.html"), Path(f"{stem}.xlsx")]
        check_outputs(outputs, (*job.files, db), force)
        with (
            converting(converter_of_job(job, units)),
            open_scale(
                scale,
                port,
                baud=baud,
                data_bits=data_bits,
                parity=parity,
                stop_bits=stop_bits,
                line_ending=line_ending,
            ) as balance,
            Store(db, operator, create=True) as store,
        ):
            build, notes = open_rotor(store, job, serial, lot or ())
            if method or plane or from_model:
                choose_method(store, build, chosen)
            for line in (*(f"Warning: {warning}" for warning in job.warnings), *notes):
                terminal.tell(line)
            terminal.tell(
                f"{job.rotor.name} {serial}, operator {store.who}. Type help, back or quit at any time."
            )
            bench = WeighingBench(
                store, build.lots[-1], terminal, terminal.tell, PartTolerance.of(job), balance, serial
            )
            lead(Session(store, terminal, bench, build, seed))
            if not read_rotor(store, serial).last("signature"):
                terminal.tell("Every entry is kept. The same command resumes here.")
                raise typer.Exit(1 if strict else 0)
            result = rotor_result(store, serial)
        result.save(*outputs, force=force, units=units)
        word = LIKELY if result.verdict == "pass" and not result["runs"] else str(result.verdict).upper()
        terminal.tell(f"{word}. Signed; wrote {', '.join(map(str, outputs))}.")
    if strict and result.verdict != "pass":
        raise typer.Exit(1)
