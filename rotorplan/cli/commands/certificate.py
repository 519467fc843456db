"""`rotorplan certificate`."""

from pathlib import Path
from typing import Annotated

import typer

from rotorplan.cli.running import (
    AsJson,
    Files,
    Force,
    Outputs,
    Settings,
    Strict,
    Units,
    deliver,
    read_job,
    reporting_errors,
)


def certificate(
    files: Files = None,
    *,
    db: Annotated[Path | None, typer.Option(metavar="FILE", help="The records file.")] = None,
    serial: Annotated[str | None, typer.Option(metavar="S", help="The signed rotor in the records.")] = None,
    output: Outputs = None,
    as_json: AsJson = False,
    units: Units = "metric",
    strict: Strict = False,
    force: Force = False,
    settings: Settings = None,
) -> None:
    """Write the one-page balancing certificate of a signed rotor."""
    from rotorplan.api.certificate import certificate
    from rotorplan.reports.render.save import check_outputs

    with reporting_errors(as_json):
        sources = [read_job(files, None, settings, None)] if files else []
        check_outputs(output or (), [*(files or ()), *([db] if db else [])], force)
        result = certificate(*sources, db=db, serial=serial)
    deliver(result, output, as_json, force, strict=strict, units=units)
