"""`rotorplan vectors`."""

from typing import Annotated, Any, Literal

import typer

from rotorplan.cli.running import (
    AsJson,
    Files,
    Force,
    Full,
    Outputs,
    Settings,
    Units,
    deliver,
    pairs,
    reporting_errors,
)


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


def vectors(
    files: Files = None,
    *,
    tach: Annotated[
        str | None, _option("CHANNEL", "The tachometer's name or number. [default: found]")
    ] = None,
    tach_edge: Annotated[
        Literal["rising", "falling"] | None,
        typer.Option(help="The edge that is the angle 0. [default: the start of the pulse]"),
    ] = None,
    pulses_per_turn: Annotated[
        int | None,
        _option(
            "N",
            "Tachometer pulses in each turn. If there are several, one must differ from the others. [default: counted]",
        ),
    ] = None,
    rate: Annotated[float | None, _option("HZ", "The sampling rate of files that have no times.")] = None,
    sensitivity: Annotated[
        list[str] | None,
        _option(
            "[CHANNEL=]S",
            "Such as 100mV/g, for all probes or for one. You can give this option several times.",
        ),
    ] = None,
    probe: Annotated[
        list[str] | None,
        _option("CHANNEL=NAME", "Name a channel's probe. You can give this option several times."),
    ] = None,
    unit: Annotated[
        str | None, _option("UNIT", "Such as um_pp or mm_s_rms. [default: as recorded, zero-to-peak]")
    ] = None,
    curve: Annotated[
        bool,
        typer.Option(
            "--curve", help="Give the curve of a run-up, even if the speed is constant for a long time."
        ),
    ] = False,
    output: Outputs = None,
    as_json: AsJson = False,
    force: Force = False,
    full: Full = False,
    units: Units = "metric",
    settings: Settings = None,
) -> None:
    """Turn recordings into 1X readings.

    A recording is a CSV, text, WAV, UFF or TDMS file with a tachometer and probes, or an analyser's table.
    """
    from rotorplan.api.vectors import EXPECT_RECORDINGS, vectors
    from rotorplan.cli.progress import file_progress
    from rotorplan.readers.load import load
    from rotorplan.reports.render.save import check_outputs

    with reporting_errors(as_json):
        check_outputs(output or (), files or (), force)
        job = load(EXPECT_RECORDINGS, *files or (), overrides=dict(pairs(settings, "--set")))
        by_channel = (one.rpartition("=") for one in sensitivity or ())
        with file_progress() as progress:
            result = vectors(
                job,
                tach=tach,
                tach_edge=tach_edge,
                pulses_per_turn=pulses_per_turn,
                rate_hz=rate,
                sensitivity={channel: value for channel, _, value in by_channel},
                probes=dict(pairs(probe, "--probe")),
                unit=unit,
                curve=curve,
                progress=progress,
            )
    deliver(result, output, as_json, force, units=units, full=full)
