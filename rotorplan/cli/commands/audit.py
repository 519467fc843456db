"""`rotorplan audit`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated

import typer

from rotorplan.cli.running import (
    Answers,
    AsJson,
    Columns,
    Decimal,
    Force,
    Full,
    Outputs,
    Settings,
    Strict,
    Units,
    deliver,
    reading_options,
    reporting_errors,
)


@contextmanager
def _progress_bar() -> Iterator[Callable[[int, int], None]]:
    """A function that moves a progress bar. The bar is shown only in a terminal, and for more than one file."""
    with ExitStack() as stack:
        bars = []

        def advance(done: int, total: int) -> None:
            if total > 1 and sys.stderr.isatty():
                if done == 1:
                    bar = typer.progressbar(length=total, label="Auditing", show_pos=True, file=sys.stderr)
                    bars.append(stack.enter_context(bar))
                bars[0].update(1)

        yield advance


def audit(
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="FILE...", help="Sheets, or folders of them; each file is audited on its own."
        ),
    ] = None,
    spec: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="Read this with every sheet. You can give this option several times."
        ),
    ] = None,
    one: Annotated[bool, typer.Option("--one", help="Merge the files, and audit them as one sheet.")] = False,
    maps: Annotated[
        list[Path] | None,
        typer.Option(
            "--map",
            metavar="FILE",
            help="Cell addresses of a fixed form. You can give this option several times.",
        ),
    ] = None,
    policy: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The plant's own severities, and the findings that it accepts."),
    ] = None,
    marked: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write a marked copy of each sheet there.")
    ] = None,
    confirm: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CODE",
            help="Confirm the figures that were read from a scan. You can give this option several times.",
        ),
    ] = None,
    output: Outputs = None,
    as_json: AsJson = False,
    full: Full = False,
    units: Units = "metric",
    strict: Strict = False,
    force: Force = False,
    column: Columns = None,
    settings: Settings = None,
    decimal: Decimal = None,
    answer: Answers = None,
) -> None:
    """Check certificates and procedure sheets: workbooks, PDF and Word files, and scans.

    For one file, -o NAME.xlsx or -o NAME.pdf is a copy of it with the findings marked.
    """
    from rotorplan.api.audit import audit
    from rotorplan.reports.audit.marked_copy import check_copies

    with reporting_errors(as_json), _progress_bar() as advance:
        files = files or []
        check_copies(output or (), [*files, *(spec or ())], force)
        result = audit(
            *([files] if one and files else files),
            spec=spec or (),
            maps=maps or (),
            policy=policy,
            marked=marked,
            confirm=confirm or (),
            force=force,
            units=units,
            progress=advance,
            **reading_options(column, settings, decimal, answer),
        )
    deliver(result, output, as_json, force, judges=True, strict=strict, units=units, full=full)
