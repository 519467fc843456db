"""The pictures that are redrawn while a form is typed."""

from collections.abc import Iterator
from itertools import groupby

from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Reading
from rotorplan.mechanics.vectors import vector
from rotorplan.mechanics.vibration_units import symbol
from rotorplan.mechanics.view import EndView
from rotorplan.reports.figures.polar import PolarTrace, polar
from rotorplan.reports.figures.side_view import side_view, stations

MOST_PLOTS = 8


def pictures_of(form: str, job: Job) -> list[tuple[str, str]]:
    """The caption and the SVG of each picture."""
    if form == "runs":
        return list(_polar_plots(job))[:MOST_PLOTS]
    return [("The rotor from the side", side_view(job))] if len(set(stations(job))) > 1 else []


def _polar_plots(job: Job) -> Iterator[tuple[str, str]]:
    def plot(reading: Reading) -> tuple[str, str]:
        return reading.probe, reading.unit or ""

    for (probe, unit), own in groupby(sorted(job.all(Reading), key=plot), plot):
        runs: dict[str, list[complex]] = {}
        for reading in own:
            if reading.amplitude is not None and reading.phase_deg is not None:
                runs.setdefault(reading.run, []).append(vector(reading.amplitude, reading.phase_deg))
        if runs:
            traces = [PolarTrace(run, points) for run, points in runs.items()]
            yield (
                f"Readings at {probe}",
                polar(traces, symbol(unit or None), view=EndView.of_phases(job.rotor)),
            )
