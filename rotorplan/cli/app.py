"""The `rotorplan` program."""

import gc
import os
import pkgutil
import sys
from importlib import import_module
from typing import Annotated

import typer

from rotorplan.cli import commands
from rotorplan.cli.pipes import ignore_closed_pipes
from rotorplan.job.docstrings import help_text
from rotorplan.version import __version__

COMMAND_ORDER = (
    "serve new read plan sort stackup tolerance kit clock modes planes study "
    "vectors balance split certificate audit weigh cell records"
)


def _version(asked: bool) -> None:
    if asked:
        typer.echo(f"rotorplan {__version__}")
        raise typer.Exit


def _start(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Arrange a rotor's parts, stack up its unbalance, and plan and check its balancing.

    To try it: rotorplan new hp-rotor

    The exit status is 0 if the work is done, and 2 if the input is wrong. It is 1 if stackup or audit gives the
    verdict fail, and with --strict for any verdict other than pass.
    """


def make_app(wanted: str = "") -> typer.Typer:
    """Each module in `commands` holds a function of its own name. If one is `wanted`, the others are not loaded."""
    app = typer.Typer(
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback(help=help_text(_start))(_start)
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in (
        [wanted]
        if wanted in names
        else sorted(names, key=lambda name: [*COMMAND_ORDER.split(), name].index(name))
    ):
        command = getattr(import_module(f"{commands.__name__}.{name}"), name)
        app.command(name, help=command.__doc__ or help_text(command))(command)
    return app


def main() -> None:
    # The matrices are small: threads cost more than they gain, and would make sums depend on the machine.
    for library in ("OPENBLAS", "MKL", "OMP"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # Imports and large tables make many objects and few cycles.
    ignore_closed_pipes()
    try:
        make_app(*sys.argv[1:2])(prog_name="rotorplan")
    finally:
        gc.freeze()  # Python would otherwise search every imported module for cycles as it exits.
