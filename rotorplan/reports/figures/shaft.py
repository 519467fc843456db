"""Pictures of the shaft model: mode shapes, the Campbell diagram, and curves over speed."""

from collections.abc import Sequence

import numpy as np

from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Plane
from rotorplan.mechanics.shaft.campbell import whirl_frequencies
from rotorplan.mechanics.shaft.model import ShaftModel
from rotorplan.mechanics.shaft.modes import Mode
from rotorplan.mechanics.shaft.run_up import Curves, RunUp
from rotorplan.reports.figures.chart import Curve, chart
from rotorplan.reports.figures.svg import GRID, INK, MUTED, PALE, SERIES, Canvas, clipped, ticks
from rotorplan.reports.render.units import shown_label

WIDTH, AXIS, SWING = 860, 150, 105


def mode_name(model: ShaftModel, mode: Mode) -> str:
    alike = [other for other in model.modes if other.is_bending == mode.is_bending]
    return f"{'bending' if mode.is_bending else 'rigid-body'} {alike.index(mode) + 1}"


def mode_shapes(model: ShaftModel, modes: Sequence[Mode], planes: Sequence[Plane]) -> str:
    """The shaft in outline with its bearings and planes, and the modes drawn over it."""
    shaft = model.drawing
    drawing = Canvas(WIDTH, 352 + 16 * ((len(modes) - 1) // 3), "Mode shapes of the shaft")
    tall = 36 / max(section.outer_mm for section in shaft.sections)

    def at(z_mm: float, y: float = 0) -> complex:
        return complex(40 + (WIDTH - 80) * z_mm / shaft.length_mm, AXIS + y)

    for start, section in zip(shaft.edges_mm, shaft.sections, strict=False):
        corner = at(start, -tall * section.outer_mm)
        size = at(start + section.length_mm, tall * section.outer_mm) - corner
        drawing.box(corner, size, fill=PALE, stroke=GRID)
    for disc in shaft.discs:
        drawing.box(at(disc.z_mm, -46) - 3, 6 + 92j, fill=GRID)
    drawing.line([at(0), at(shaft.length_mm)], MUTED)
    for bearing in shaft.bearings:
        tip = at(bearing.z_mm, SWING + 4)
        drawing.line([at(bearing.z_mm), tip], MUTED)
        drawing.line([tip, tip - 8 + 13j, tip + 8 + 13j, tip], fill=INK)
        drawing.text(tip + 23j, clipped(bearing.name, 10), font_weight=700)
    placed = sorted((plane.z_mm, plane.name) for plane in planes if plane.z_mm is not None)
    for k, (z_mm, name) in enumerate(placed):
        drawing.line([at(z_mm, -SWING - 8 - 13 * (k % 2)), at(z_mm, SWING)], MUTED, stroke_dasharray="5 3")
        drawing.text(at(z_mm, -SWING - 16 - 13 * (k % 2)), clipped(name, 10))
    keys = []
    for k, mode in enumerate(modes):
        colour, z = SERIES[k % len(SERIES)], model.mesh.z_mm
        points = map(at, z.tolist(), (-SWING * mode.shape(z)).tolist())
        drawing.line(points, colour, stroke_width=2, stroke_dasharray=0 if mode.is_bending else "6 4")
        for z_mm, _ in placed:
            drawing.circle(at(z_mm, -SWING * mode.shape(z_mm)), 3, fill=colour)
        keys.append((f"{mode_name(model, mode)}, {mode.speed_rpm:.0f} rpm", colour))
    drawing.line([at(0, 146), at(shaft.length_mm, 146)], MUTED)
    axis = shown_label("mm")
    marks_mm = [z / axis.factor for z in ticks(0, shaft.length_mm * axis.factor, 10)]
    for z_mm in (z for z in marks_mm if z <= shaft.length_mm):
        drawing.line([at(z_mm, 146), at(z_mm, 151)], MUTED)
        drawing.text(at(z_mm, 160), f"{z_mm * axis.factor:g}" if z_mm else f"0 {axis.text}", fill=MUTED)
    drawing.legend(40 + 336j, WIDTH - 80, keys)
    return drawing.svg()


def _service(job: Job) -> list[tuple[float, str]]:
    return [(job.rotor.speed_rpm, "service speed")] if job.rotor.speed_rpm else []


def campbell(job: Job, model: ShaftModel, top_rpm: float) -> str:
    speeds = np.linspace(top_rpm / 1000, top_rpm, 25)
    frequencies, ways = whirl_frequencies(model.mesh, speeds)
    series = [Curve("once a turn", [0, top_rpm], [0, top_rpm / 60], colour=7)]
    for way, label, colour in ((1, "forward whirl", 0), (-1, "backward whirl", 1)):
        shown = (ways == way) & (frequencies <= 1.1 * top_rpm)
        x = np.broadcast_to(speeds[:, None], shown.shape)[shown]
        series.append(Curve(label, x.tolist(), (frequencies[shown] / 60).tolist(), "points", colour))
    return chart(series, "Speed in rpm", "Natural frequency in Hz", x_marks=_service(job))


def over_speed(job: Job, run_up: RunUp, curves: Curves, y_label: str, limit: float | None = None) -> str:
    """Each curve, and dashed above it the same with its uncertainty."""
    speeds, series = run_up.speeds_rpm.tolist(), []
    for k, name in enumerate(curves.names):
        series.append(Curve(name, speeds, curves.sizes[:, k].tolist(), colour=k))
        if curves.uncertainties[:, k].any():
            upper = (curves.sizes + curves.uncertainties)[:, k].tolist()
            series.append(Curve(f"{name} with its uncertainty", speeds, upper, "dashed", k))
    marks = [(limit, "limit")] if limit else []
    return chart(series, "Speed in rpm", y_label, x_marks=_service(job), y_marks=marks)


def phases(job: Job, run_up: RunUp) -> str:
    series = []
    for name, readings in zip(run_up.probes.names, run_up.readings.T, strict=True):
        degrees = np.angle(readings, deg=True) % 360
        wraps = 1 + np.flatnonzero(np.abs(np.diff(degrees)) > 180)
        x, y = (np.insert(values, wraps, np.nan).tolist() for values in (run_up.speeds_rpm, degrees))
        series.append(Curve(name, x, y))
    return chart(series, "Speed in rpm", "Phase in degrees", x_marks=_service(job), size=(860, 240))
