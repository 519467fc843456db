"""Polar and Bode plots of runs, such as those before and after balancing."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Literal

from rotorplan.balancing.runs.model import Point, Run, SpeedGroup
from rotorplan.job.model import Job
from rotorplan.limits.critical_speeds import bending_criticals
from rotorplan.mechanics import vibration_units
from rotorplan.mechanics.vectors import angle_deg
from rotorplan.mechanics.view import EndView
from rotorplan.reports.document import Figure
from rotorplan.reports.figures.chart import Curve, chart
from rotorplan.reports.figures.polar import PolarTrace, polar

MOST_PROBES = 8
LEAST_FOR_A_LINE = 4
"""A line through fewer speeds would hide the resonances between them."""
Curves = Mapping[str, Mapping[Point, complex]]


def overall_of(group: SpeedGroup, runs: Sequence[Run]) -> Curves:
    return {
        f"overall ({run.name})": {
            point: complex(group.in_own_unit(row, row.overall))
            for point, row in run.rows.items()
            if row.overall is not None and point.probe in group.units
        }
        for run in runs
    }


def figures(job: Job, group: SpeedGroup, curves: Curves, overall: Curves) -> Iterator[Figure]:
    """`curves` have the user's own phase."""
    for probe in list(group.units)[:MOST_PROBES]:
        unit = vibration_units.symbol(group.units[probe]) or "amplitude"
        points = sorted((p for p in group.points if p.probe == probe), key=lambda p: p.order_rpm)
        if group.has_phase and points:
            yield Figure(f"{probe}: polar plot", partial(_polar, job, curves, points, unit))
        if len(points) > 1:
            yield Figure(
                f"{probe}: Bode plot", partial(_bode, job, {**curves, **overall}, points, unit, False)
            )
        if len(points) > 1 and group.has_phase:
            yield Figure(
                f"{probe}: Bode plot, phase", partial(_bode, job, curves, points, "Phase °", True), True
            )


def _polar(job: Job, curves: Curves, points: Sequence[Point], unit: str) -> str:
    paths = {label: [values[p] for p in points if p in values] for label, values in curves.items()}
    if 1 < len(points) < LEAST_FOR_A_LINE:
        paths = {
            f"{label.split()[0]}, {p.order_rpm:g} rpm": [v[p]]
            for label, v in curves.items()
            for p in points
            if p in v
        }
    view = EndView.of_phases(job.rotor)
    return polar([PolarTrace(label, path) for label, path in paths.items() if path], unit, view=view)


def _bode(job: Job, curves: Curves, points: Sequence[Point], label: str, of_phase: bool) -> str:
    speeds, series = [point.order_rpm for point in points], []
    for k, (name, values) in enumerate(curves.items()):
        heights = [(angle_deg if of_phase else abs)(values[p]) if p in values else math.nan for p in points]
        style: Literal["line", "dashed", "points"] = "dashed" if name == "predicted" else "line"
        # A line would jump where the phase passes 360°.
        style = "points" if of_phase or len(points) < LEAST_FOR_A_LINE else style
        series += [Curve(name, speeds, heights, style, k)] if any(p in values for p in points) else []
    marks = [(s, "critical") for s in bending_criticals(job) if 0.9 * speeds[0] <= s <= 1.1 * speeds[-1]]
    return chart(series, "Speed rpm", label, x_marks=marks, size=(860, 220) if of_phase else (430, 350))
