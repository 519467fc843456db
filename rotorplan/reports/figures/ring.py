"""The map of one ring: which part sits in which slot."""

import math
from collections.abc import Sequence
from statistics import median

from rotorplan.job.tables.assembly import Part, Row
from rotorplan.mechanics.rings import radial_gmm
from rotorplan.mechanics.vectors import vector
from rotorplan.mechanics.view import EndView
from rotorplan.reports.document import row_title
from rotorplan.reports.figures.end_view import CAPTION_PX, draw_caption, draw_rotation
from rotorplan.reports.figures.svg import GRID, INK, MUTED, SERIES, Canvas, clipped, on_dial

MOST_LABELS = 130


def ring_map(row: Row, parts: Sequence[Part], view: EndView) -> str:
    """Slots around a circle with their numbers and ids. Colour shows how heavy each part is."""
    size = 430 if row.slots <= 48 else 860
    centre, radius = complex(size, size) / 2, size / 2 - 92
    drawing = Canvas(size, size + 16 + CAPTION_PX, f"Ring map of {row_title(row.name)}")
    drawing.circle(centre, radius, stroke=GRID, stroke_width=2)
    moments = [radial_gmm(row, part) for part in parts]
    middle = median(moments)
    spread = max(abs(moment - middle) for moment in moments) or 1
    dot = min(14, 0.92 * math.pi * radius / row.slots)
    every = math.ceil(row.slots / MOST_LABELS)
    for k, (part, degrees, moment) in enumerate(
        zip(parts, map(view.clockwise_deg, row.angles_deg), moments, strict=True)
    ):
        at = on_dial(centre, vector(radius, degrees))
        drawing.circle(at, dot, fill="#fff")
        depth = round(0.08 + 0.55 * abs(moment - middle) / spread, 2)
        colour = SERIES[1] if moment > middle else SERIES[0]
        drawing.circle(at, dot, fill=colour, fill_opacity=depth, stroke=INK if part.locked else GRID)
        if k % every == 0:
            label = " ".join(filter(None, (clipped(part.id, 9), clipped(part.type or "", 2))))
            drawing.text(at, str(k + 1), font_size=min(12, max(7, round(1.15 * dot))), font_weight=600)
            start = on_dial(centre, vector(radius + dot + 4, degrees))
            turn, anchor = (degrees - 90, "start") if degrees < 180 else (degrees + 90, "end")
            placed = f"translate({start.real:.1f} {start.imag:.1f}) rotate({turn:.1f})"
            drawing.text(0j, label, anchor, font_size=11, transform=placed)
    inner = radius - dot - 6
    drawing.line([on_dial(centre, inner - 18), on_dial(centre, inner)], stroke_width=3)
    drawing.text(on_dial(centre, inner - 28), "zero mark", fill=MUTED)
    drawing.text(centre - 8j, clipped(row.name, 14), font_size=22, font_weight=700)
    drawing.text(centre + 18j, f"numbers rise {view.angles_rise}", fill=MUTED)
    draw_rotation(drawing, view, centre, inner - 18, 180)
    if view.rotation:
        drawing.text(on_dial(centre, 34 - inner), "rotation", fill=MUTED)
    draw_caption(drawing, view, complex(size / 2, size + 24))
    drawing.legend(complex(size / 2 - 70, size + 6), size, [("heavier", SERIES[1]), ("lighter", SERIES[0])])
    return drawing.svg()
