"""Vectors on a polar plot."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from rotorplan.mechanics.vectors import vector
from rotorplan.mechanics.view import EndView
from rotorplan.reports.figures.end_view import CAPTION_PX, draw_caption, draw_rotation
from rotorplan.reports.figures.svg import GOOD, GRID, MUTED, SERIES, Canvas, on_dial, ticks
from rotorplan.reports.units import shown_label


@dataclass(frozen=True)
class PolarTrace:
    """One vector, drawn from the centre with its circle of uncertainty, or a path through several."""

    label: str
    points: Sequence[complex]
    uncertainty: float = 0.0


def polar(
    traces: Sequence[PolarTrace], unit: str, limit: float | None = None, view: EndView | None = None
) -> str:
    """A polar plot with 0° up. The circle of `limit` is shaded.

    Angles rise as they do on the rotor in `view`, or clockwise if there is none.
    """
    view = view or EndView()
    is_mirrored = view.angles_rise != "clockwise"
    label = shown_label(unit)
    unit, factor = label.text, label.factor
    traces = [
        PolarTrace(
            t.label,
            [(p.conjugate() if is_mirrored else p) * factor for p in t.points],
            t.uncertainty * factor,
        )
        for t in traces
    ]
    limit = None if limit is None else limit * factor
    centre, radius = 215 + 180j, 150
    legend_lines = math.ceil(1.3 * sum(32 + 6.8 * len(trace.label) for trace in traces) / 390)
    drawing = Canvas(430, 364 + 16 * legend_lines + CAPTION_PX * bool(view.rotation), f"Polar plot in {unit}")
    reach = max([limit or 0, *(abs(p) + trace.uncertainty for trace in traces for p in trace.points)])
    rings = ticks(0, reach or 1, 4)
    scale = radius / rings[-1]
    if limit:
        drawing.circle(centre, limit * scale, fill="#e6f4ea", stroke=GOOD, stroke_width=1.8)
    for degrees in range(0, 360, 30):
        drawing.line([centre, on_dial(centre, vector(radius, degrees))], GRID)
        drawing.text(
            on_dial(centre, vector(radius + 18, view.clockwise_deg(degrees))), f"{degrees}°", fill=MUTED
        )
    for ring in rings[1:]:
        drawing.circle(centre, ring * scale, stroke=GRID)
        drawing.text(on_dial(centre, vector(ring * scale - 7, 15)), f"{ring:.4g}", fill=MUTED, font_size=10)
    drawing.text(400 + 14j, unit, "end", MUTED)
    colours = [SERIES[k % len(SERIES)] for k in range(len(traces))]
    for trace, colour in reversed(list(zip(traces, colours, strict=True))):
        points = [on_dial(centre, point * scale) for point in trace.points]
        drawing.line(points if len(points) > 1 else [centre, *points], colour, stroke_width=1.8)
        if trace.uncertainty:
            drawing.circle(
                points[-1], trace.uncertainty * scale, fill=colour, fill_opacity=0.18, stroke=colour
            )
        drawing.circle(points[-1], 3.5, fill=colour)
    drawing.legend(20 + 368j, 390, zip((trace.label for trace in traces), colours, strict=True))
    if view.rotation:
        draw_rotation(drawing, view, centre, radius + 46, 315)
        drawing.text(44 + 22j, "rotation", fill=MUTED)
        draw_caption(drawing, view, complex(215, 370 + 16 * legend_lines))
    return drawing.svg()
