"""Pictures of the shaft model: mode shapes, the Campbell diagram, and curves over speed."""

from collections.abc import Mapping, Sequence

import numpy as np

from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Plane
from rotorplan.mechanics.shaft.damped.system import DampedMode
from rotorplan.mechanics.shaft.model import ShaftModel
from rotorplan.mechanics.shaft.modes import Mode
from rotorplan.mechanics.shaft.run_up import Curves, RunUp
from rotorplan.mechanics.shaft.stability import Instability
from rotorplan.reports.figures.chart import Curve, chart
from rotorplan.reports.figures.svg import GRID, INK, MUTED, PALE, SERIES, Canvas, clipped, ticks
from rotorplan.reports.units import shown_label

WIDTH, AXIS, SWING = 860, 150, 105
MOST_DECREMENT = 2.0
_WHIRL_COLOURS = {"forward": 0, "backward": 1, "planar": 2}


def mode_name(model: ShaftModel, mode: Mode) -> str:
    alike = [other for other in model.modes if other.is_bending == mode.is_bending]
    return f"{'bending' if mode.is_bending else 'rigid-body'} {alike.index(mode) + 1}"


def named_modes(model: ShaftModel, modes: Sequence[Mode]) -> dict[str, Mode]:
    """Each mode under its name and critical speed."""
    return {f"{mode_name(model, mode)}, {mode.speed_rpm:.0f} rpm": mode for mode in modes}


def mode_shapes(modes: Mapping[str, Mode], planes: Sequence[Plane]) -> str:
    """The shaft in outline with its bearings and planes, and the modes drawn over it. The keys are their labels."""
    mesh = next(iter(modes.values())).mesh
    shaft = mesh.drawing
    drawing = Canvas(WIDTH, 352 + 16 * ((len(modes) - 1) // 3), "Mode shapes of the shaft")
    tall = 36 / max(max(tube.outer_mm) for tube in shaft.tubes)

    def at(z_mm: float, y: float = 0) -> complex:
        return complex(40 + (WIDTH - 80) * z_mm / shaft.length_mm, AXIS + y)

    for tube in (*shaft.sleeves, *shaft.sections):
        (left, right), ends = tube.outer_mm, (tube.start_mm, tube.end_mm)
        corners = zip((*ends, *ends[::-1], ends[0]), (left, right, -right, -left, left), strict=True)
        outline = [at(z_mm, tall * diameter_mm) for z_mm, diameter_mm in corners]
        drawing.line(outline, GRID, fill=GRID if tube.name else PALE)
    for disc in shaft.discs:
        drawing.box(at(disc.z_mm, -46) - 3, 6 + 92j, fill=GRID)
    drawing.line([at(0), at(shaft.length_mm)], MUTED)
    for bearing in shaft.bearings:
        tip = at(bearing.z_mm, SWING + 4)
        drawing.line([at(bearing.z_mm), tip], MUTED)
        drawing.line([tip, tip - 8 + 13j, tip + 8 + 13j, tip], fill=INK)
        drawing.text(tip + 23j, clipped(bearing.name, 10), font_weight=700)
    for seal in (support for support in shaft.supports if support.is_seal):
        drawing.box(at(seal.z_mm, SWING + 4) - 2, 4 + 9j, fill=MUTED)
    placed = sorted((plane.z_mm, plane.name) for plane in planes if plane.z_mm is not None)
    for k, (z_mm, name) in enumerate(placed):
        drawing.line([at(z_mm, -SWING - 8 - 13 * (k % 2)), at(z_mm, SWING)], MUTED, stroke_dasharray="5 3")
        drawing.text(at(z_mm, -SWING - 16 - 13 * (k % 2)), clipped(name, 10))
    keys = []
    for k, (label, mode) in enumerate(modes.items()):
        colour, z = SERIES[k % len(SERIES)], mesh.z_mm
        points = map(at, z.tolist(), (-SWING * mode.shape(z)).tolist())
        drawing.line(points, colour, stroke_width=2, stroke_dasharray=0 if mode.is_bending else "6 4")
        for z_mm, _ in placed:
            drawing.circle(at(z_mm, -SWING * mode.shape(z_mm)), 3, fill=colour)
        keys.append((label, colour))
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


def _marks(job: Job, unstable: Instability | None) -> list[tuple[float, str]]:
    return _service(job) + ([(unstable.onset_rpm, "unstable from here")] if unstable else [])


def _by_whirl(points: Sequence[tuple[DampedMode, float]]) -> list[Curve]:
    series = []
    for whirl, colour in _WHIRL_COLOURS.items():
        own = [(mode.speed_rpm, y) for mode, y in points if mode.whirl == whirl]
        if own:
            series.append(Curve(f"{whirl} whirl", [x for x, _ in own], [y for _, y in own], "points", colour))
    return series


def campbell(job: Job, modes: Sequence[DampedMode], top_rpm: float, unstable: Instability | None) -> str:
    series = [Curve("once a turn", [0, top_rpm], [0, top_rpm / 60], colour=7)]
    series += _by_whirl([(mode, mode.frequency_hz) for mode in modes])
    return chart(series, "Speed in rpm", "Damped natural frequency in Hz", x_marks=_marks(job, unstable))


def decrements(job: Job, modes: Sequence[DampedMode], unstable: Instability | None) -> str:
    """The lightly damped modes. Heavily damped ones would hide them by the scale."""
    points = [(mode, mode.log_decrement) for mode in modes if mode.log_decrement is not None]
    series = _by_whirl([(mode, value) for mode, value in points if value <= MOST_DECREMENT] or points)
    marks, limit = _marks(job, unstable), [(0.0, "limit of stability")]
    return chart(
        series, "Speed in rpm", "Logarithmic decrement", x_marks=marks, y_marks=limit, size=(860, 260)
    )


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
