"""`rotorplan weigh`."""

import sys
from pathlib import Path
from typing import Annotated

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
from rotorplan.cli.running import Units, reporting_errors


def weigh(
    spec: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[SPEC]...", help="A spec, whose rows give the tolerance and the types."),
    ] = None,
    *,
    lot: Annotated[str, typer.Option(metavar="NAME", help="The lot that the parts belong to.")],
    db: Database,
    nominal: Annotated[str | None, typer.Option(metavar="G", help="Drawing mass, with no spec.")] = None,
    tolerance: Annotated[str | None, typer.Option(metavar="G", help="Its tolerance (+-).")] = None,
    scale: ScaleKind = None,
    port: Port = None,
    baud: Baud = None,
    data_bits: DataBits = None,
    parity: Parity = None,
    stop_bits: StopBits = None,
    line_ending: LineEnding = None,
    operator: Operator = None,
    units: Units = "metric",
) -> None:
    """Record weighings: typed, piped or from a scale.

    From standard input a line is ID MASS [TYPE]. A line that holds the id is printed once it is safely stored;
    if any line is refused, the exit status is 2.
    """
    from rotorplan.cli.cell.terminal import Terminal
    from rotorplan.cli.cell.weighing import WeighingBench, weigh_lot
    from rotorplan.job.errors import InputError
    from rotorplan.job.tables.assembly import Row
    from rotorplan.readers.load import load
    from rotorplan.records.part_tolerance import PartTolerance
    from rotorplan.records.store import Store
    from rotorplan.reports.render.terminal import printable
    from rotorplan.reports.units import Converter, converting, shown_text
    from rotorplan.scales.protocols import typed_mass_g

    def acknowledge(line: str) -> None:
        print(printable(shown_text(line), sys.stdout), flush=True)

    with reporting_errors(), converting(Converter([lot]) if units == "us" else None):
        check_name(lot, "--lot")
        check_name(operator, "--operator")
        drawing = PartTolerance.of(load(*spec)) if spec else PartTolerance()
        if nominal or tolerance:
            if spec or not (nominal and tolerance):
                raise InputError("Give either a spec, or both --nominal and --tolerance.")
            row = Row(
                name="",
                slots=1,
                nominal_mass_g=typed_mass_g(nominal),
                mass_tolerance_g=typed_mass_g(tolerance),
            )
            drawing = PartTolerance((row,))
        with (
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
            terminal = Terminal(sys.stderr, quiet=True)
            weigh_lot(WeighingBench(store, lot, terminal, acknowledge, drawing, balance))
    if terminal.refusals and not terminal.is_typed:
        raise typer.Exit(2)
