"""A recording in place of typed readings: the operator gives the name of its file."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from rotorplan.cli.cell.session import Session
from rotorplan.cli.progress import file_progress
from rotorplan.job.errors import InputError, listing
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Reading, RunEntry, Weight
from rotorplan.job.tables.recording import RecordingSetup
from rotorplan.job.units import squash
from rotorplan.mechanics import vibration_units
from rotorplan.readers.files.discover import RECORDINGS
from rotorplan.readers.recordings.kinds import TEXT
from rotorplan.workflows.cell.next_run import StepRuns
from rotorplan.workflows.cell.runs import MadeRun

if TYPE_CHECKING:
    from rotorplan.signals.readings import Recorded


def file_named(line: str) -> Path | None:
    """The recording that a typed line names. A file that is dragged into the window comes in quotation marks."""
    path = Path(line.strip("\"'"))
    return path if path.suffix.lower() in RECORDINGS + TEXT else None


def _read(job: Job, path: Path, unit: str) -> "Recorded":
    from rotorplan.signals.readings import read_recordings, require_angles

    if vibration_units.quantity(unit) == "unbalance":
        raise InputError("This run is read as unbalance, and a recording shows vibration. Type the reading.")
    # The file's name says nothing here: the cell knows which run it is.
    alone = job.having(Reading, ()).having(RunEntry, ()).having(Weight, ())
    alone = alone.having(RecordingSetup, [replace(job.one(RecordingSetup), unit=unit, slow_roll_rpm=0)])
    try:
        require_angles(job)
        with file_progress() as progress:
            return read_recordings(replace(alone, recordings=(path,), warnings=()), progress, as_curves=True)
    except InputError as error:
        causes = " ".join(str(replace(problem, remedies=())) for problem in error.problems)
        settings = [remedy.key for problem in error.problems for remedy in problem.remedies]
        advice = f" Type the reading, and ask for {settings[0]} in the spec." if settings else ""
        raise InputError(causes + advice) from None


def _probes_of(session: Session, channels: Sequence[str], probes: Sequence[str]) -> dict[str, str]:
    """The probe of each channel: by its name, or else by its place if the operator confirms that."""
    by_name = {channel: probe for channel in channels for probe in probes if squash(channel) == squash(probe)}
    if by_name:
        return by_name
    if len(channels) != len(probes):
        raise InputError(
            f"The recording has the channels {listing(channels)}, and this run is read at {listing(probes)}. "
            "Give the channels the names of the probes."
        )
    in_order = dict(zip(channels, probes, strict=True))
    pairs = ", ".join(f"{channel} is {probe}" for channel, probe in in_order.items())
    if (
        session.confirm(
            f"Channel {pairs}", "Check the cables. Swapped channels give a wrong correction.", "no"
        )
        == "no"
    ):
        raise InputError(
            "Nothing was entered. Connect the probes in that order and record again, or type the readings."
        )
    return in_order


def recorded_readings(
    session: Session, state: StepRuns, run: MadeRun, path: Path
) -> tuple[list[Reading], str | None]:
    """Those of the run's missing readings that the file holds, and a message if it exceeds the vibration limit.

    A run-up holds every speed that it goes through.
    """
    from rotorplan.signals.readings import points_at, readings_at

    recorded = _read(state.job, path, run.entry.data["unit"])
    (own,) = recorded.runs
    points = points_at(own, sorted({point.speed_rpm for point in run.unread if point.speed_rpm}))
    if not points:
        speeds = " to ".join(dict.fromkeys(f"{own.points[k].speed_rpm:.0f}" for k in (0, -1)))
        raise InputError(f"{path.name} was recorded at {speeds} rpm. The next reading is of {run.unread[0]}.")
    probes = _probes_of(session, [probe.name for probe in own.measurement.probes], run.entry.data["probes"])
    unread = {(point.probe, point.speed_rpm) for point in run.unread}
    lines = [
        replace(one.reading, run=run.name, probe=probes[one.reading.probe], speed_rpm=point.speed_rpm)
        for point in points
        for one in readings_at(recorded.job, own, point)
        if (probes.get(one.reading.probe), point.speed_rpm) in unread
    ]
    if not lines:
        raise InputError(
            f"{path.name} has none of the readings that are missing. The next is of {run.unread[0]}."
        )
    earlier = {(line.amplitude, line.phase_deg): line.run for line in state.job.all(Reading)}
    if same := earlier.get((lines[0].amplitude, lines[0].phase_deg)):
        raise InputError(f"{path.name} is the recording of run {same}. Give the file of this run.")
    excess = _excess(recorded, state.step["vibration_um"])
    for warning in filter(None, (*recorded.job.warnings, excess)):
        session.terminal.tell(f"Warning: {warning}")
    return lines, excess


def _excess(recorded: "Recorded", limit_um: float | None) -> str | None:
    """A run-up shows the vibration between the planned speeds too."""
    if limit_um is None or not recorded.runs[0].is_curve:
        return None
    peaks = [
        (line.amplitude * factor, line.speed_rpm)
        for line in (one.reading for one in recorded.readings)
        if line.amplitude and (factor := vibration_units.conversion(line.unit, "um_pk"))
    ]
    peak_um, speed_rpm = max(peaks, default=(0.0, None))
    if peak_um <= limit_um:
        return None
    peak = f"{peak_um:.4g} um zero-to-peak at {speed_rpm:.0f} rpm"
    return f"The run-up reaches {peak}, OVER the {limit_um:.3g} um allowed."
