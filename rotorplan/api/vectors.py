"""1X readings, from recordings."""

from collections.abc import Callable, Mapping
from typing import Any, Literal

from rotorplan.api.result import Result
from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.job.tables.recording import RecordingSetup
from rotorplan.readers.load import Source, load

EXPECT_RECORDINGS = Job().having(RecordingSetup, [RecordingSetup()])
"""After a recording table, any long list of numbers is read as a recording, even with no header."""


def vectors(
    *sources: Source,
    tach: str | int | None = None,
    tach_edge: Literal["rising", "falling"] | None = None,
    pulses_per_turn: int | None = None,
    rate_hz: float | None = None,
    sensitivity: str | Mapping[str, str] | None = None,
    probes: Mapping[str, str] | None = None,
    unit: str | None = None,
    curve: bool = False,
    progress: Callable[[str, float], None] | None = None,
) -> Result:
    """The 1X vector of each probe in each recording, or its curve over speed.

    The sources are recordings, and any spec. The keywords override the job's `recording` table. `sensitivity`
    is text like "100 mV/g", or a mapping from channels to such text, in which "" stands for all other channels.
    `probes` maps channels to the names of their probes. `progress` is called with a file's name and the share of
    it that has been read. The result's `job` has the readings if `rotor.angles` is stated.
    """
    from rotorplan.reports.vectors import vectors_report
    from rotorplan.signals.readings import read_recordings

    sensitivities = {"": sensitivity} if isinstance(sensitivity, str) else dict(sensitivity or {})
    stated = {
        "tach": tach,
        "tach_edge": tach_edge,
        "pulses_per_turn": pulses_per_turn,
        "rate_hz": rate_hz,
        "sensitivity": sensitivities.pop("", None),
        "unit": unit,
    }
    channels: dict[str, dict[str, Any]] = {}
    for column, values in (("sensitivity", sensitivities), ("probe", probes or {})):
        for channel, value in values.items():
            channels.setdefault(str(channel), {"channel": str(channel)})[column] = value
    job = load(
        EXPECT_RECORDINGS,
        *sources,
        *([{"recording_channels": list(channels.values())}] if channels else []),
        overrides={f"recording.{name}": value for name, value in stated.items() if value is not None},
    )
    if not job.recordings:
        raise InputError(
            "There is no recording. Give a WAV, UFF or TDMS file, or a text file with a column of samples for the "
            "tachometer and for each probe. To try it, run `rotorplan new recordings`."
        )
    return Result(vectors_report(read_recordings(job, progress, curve)))
