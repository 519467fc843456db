"""Lines and points on two axes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from rotorplan.reports.figures.svg import BAD, GRID, MUTED, SERIES, Canvas, ticks
from rotorplan.reports.units import shown_label


@dataclass(frozen=True)
class Curve:
    """One curve. A point that is not finite breaks the line; an empty label keeps it out of the legend."""

    label: str
    x: Sequence[float]
    y: Sequence[float]
    style: Literal["line", "dashed", "points"] = "line"
    colour: int | None = None


def chart(
    series: Sequence[Curve],
    x_label: str,
    y_label: str,
    *,
    x_marks: Sequence[tuple[float, str]] = (),
    y_marks: Sequence[tuple[float, str]] = (),
    size: tuple[int, int] = (860, 320),
) -> str:
    """A chart; marks are labelled lines, such as a service speed or a limit. Half a page is 430 wide."""
    width, height = size
    x_axis, y_axis = shown_label(x_label), shown_label(y_label)
    x_label, y_label = x_axis.text, y_axis.text
    series = [
        replace(s, x=[x * x_axis.factor for x in s.x], y=[y * y_axis.factor for y in s.y]) for s in series
    ]
    x_marks = [(x * x_axis.factor, label) for x, label in x_marks]
    y_marks = [(y * y_axis.factor, label) for y, label in y_marks]
    colours = [SERIES[(k if s.colour is None else s.colour) % len(SERIES)] for k, s in enumerate(series)]
    entries = [(s.label, colour) for s, colour in zip(series, colours, strict=True) if s.label]
    left, right, top, bottom = 66, width - 22, 14, height - 42
    legend_lines = math.ceil(1.2 * sum(32 + 6.8 * len(label) for label, _ in entries) / (right - left))
    drawing = Canvas(width, height + 16 * legend_lines + 4, f"{y_label} against {x_label}")
    xs = [v for v in (*(x for s in series for x in s.x), *(x for x, _ in x_marks)) if math.isfinite(v)] or [0]
    ys = [v for v in (*(y for s in series for y in s.y), *(y for y, _ in y_marks)) if math.isfinite(v)] or [0]
    across, up = ticks(min(xs), max(xs), width // 90), ticks(min(ys), max(ys))

    def at(x: float, y: float) -> complex:
        return complex(
            left + (right - left) * (x - across[0]) / (across[-1] - across[0]),
            bottom - (bottom - top) * (y - up[0]) / (up[-1] - up[0]),
        )

    for x in across:
        drawing.line([at(x, up[0]), at(x, up[-1])], GRID)
        drawing.text(at(x, up[0]) + 12j, f"{x:.6g}", fill=MUTED)
    for y in up:
        drawing.line([at(across[0], y), at(across[-1], y)], GRID)
        drawing.text(at(across[0], y) - 6, f"{y:.6g}", "end", MUTED)
    drawing.text(complex((left + right) / 2, bottom + 30), x_label)
    drawing.text(0j, y_label, transform=f"translate(10 {(top + bottom) / 2}) rotate(-90)")
    for k, (x, label) in enumerate(x_marks):
        drawing.line([at(x, up[0]), at(x, up[-1])], MUTED, stroke_dasharray="4 3")
        drawing.text(at(x, up[-1]) + complex(-4, 9 + 13 * (k % 2)), label, "end", MUTED)
    for y, label in y_marks:
        drawing.line([at(across[0], y), at(across[-1], y)], BAD, stroke_dasharray="4 3")
        drawing.text(at(across[0], y) + 4 - 8j, label, "start", BAD)
    for one, colour in zip(series, colours, strict=True):
        runs: list[list[complex]] = [[]]
        for x, y in zip(one.x, one.y, strict=True):
            if math.isfinite(x) and math.isfinite(y):
                runs[-1].append(at(x, y))
            else:
                runs.append([])
        for run in filter(None, runs):
            if one.style == "points":
                for point in run:
                    drawing.circle(point, 3, fill=colour)
            else:
                drawing.line(
                    run, colour, stroke_width=1.8, stroke_dasharray="6 4" if one.style == "dashed" else 0
                )
    drawing.legend(
        complex(left, height + 6), right - left, entries, {s.label for s in series if s.style == "dashed"}
    )
    return drawing.svg()
