"""The rotor from the side."""

from itertools import accumulate

from rotorplan.job.model import Job
from rotorplan.mechanics import body
from rotorplan.reports.figures.svg import GRID, INK, MUTED, PALE, SERIES, Canvas, clipped, ticks
from rotorplan.reports.render.units import shown_label

WIDTH, AXIS = 860, 130


def stations(job: Job) -> list[float]:
    """Every z that the job names."""
    placed = (job.bearings, job.planes, job.rows, job.components, job.probes)
    ends = [0, sum(section.length_mm for section in job.shaft)] if job.shaft else []
    return [*ends, *(item.z_mm for table in placed for item in table if item.z_mm is not None)]


def side_view(job: Job) -> str:
    """Lengths are to scale. Heights are not, so that a slender rotor can still be read."""
    drawing = Canvas(WIDTH, 290, "Side view of the rotor")
    marks = stations(job)
    axis = shown_label("z, mm")
    scale = [z / axis.factor for z in ticks(min(marks) * axis.factor, max(marks) * axis.factor, 10)]
    radii = [item.radius_mm or 0 for table in (job.rows, job.planes) for item in table]
    tall = 50 / max([1, *radii, *(section.outer_mm / 2 for section in job.shaft)])

    def at(z_mm: float, y: float = 0) -> complex:
        return complex(40 + (WIDTH - 80) * (z_mm - scale[0]) / (scale[-1] - scale[0]), AXIS + y)

    edges = accumulate((section.length_mm for section in job.shaft), initial=0.0)
    pieces = [(z, z + s.length_mm, s.outer_mm / 2 * tall) for z, s in zip(edges, job.shaft, strict=False)]
    for start, end, half in pieces or [(min(marks), max(marks), 14)]:
        drawing.box(at(start, -half), at(end, half) - at(start, -half), fill=PALE, stroke=MUTED)
    for k, component in enumerate(job.components):
        drawing.box(at(component.z_mm, -64) - 6, 12 + 128j, fill=MUTED, fill_opacity=0.35, stroke=MUTED)
        drawing.text(at(component.z_mm, -90 - 13 * (k % 2)), clipped(component.name, 16), fill=MUTED)
        drawing.line([at(component.z_mm, -64), at(component.z_mm, -83 - 13 * (k % 2))], GRID)
    for k, row in enumerate(job.rows):
        if row.z_mm is not None:
            half = (row.radius_mm or 0) * tall or 50
            drawing.box(at(row.z_mm, -half) - 7, complex(14, 2 * half), fill=SERIES[0], fill_opacity=0.75)
            if len(job.rows) <= 12 or k in (0, len(job.rows) - 1):
                drawing.text(at(row.z_mm, -73), clipped(row.name, 8), fill=SERIES[0])
    for k, plane in enumerate(job.planes):
        if plane.z_mm is not None:
            drawing.line(
                [at(plane.z_mm, -58), at(plane.z_mm, 72 + 12 * (k % 2))], SERIES[1], stroke_dasharray="5 3"
            )
            drawing.text(at(plane.z_mm, 80 + 12 * (k % 2)), clipped(plane.name, 10), fill=SERIES[1])
    for bearing in job.bearings:
        tip = at(bearing.z_mm, next((half for a, b, half in pieces if a <= bearing.z_mm <= b), 14))
        drawing.line([tip, tip - 10 + 18j, tip + 10 + 18j, tip], fill=INK)
        drawing.text(tip + 29j, clipped(bearing.name, 10), font_weight=700)
    if (centre := body.cm_z_mm(job)) is not None:
        drawing.circle(at(centre), 5, fill="#fff", stroke=INK, stroke_width=2)
    drawing.line([at(scale[0], 108), at(scale[-1], 108)], MUTED)
    for z in scale:
        drawing.line([at(z, 108), at(z, 113)], MUTED)
        drawing.text(at(z, 122), f"{z * axis.factor:g}", fill=MUTED)
    keys = [
        ("rows", SERIES[0], job.rows),
        ("planes", SERIES[1], job.planes),
        ("components", MUTED, job.components),
    ]
    drawing.legend(40 + 276j, 500, [(name, colour) for name, colour, present in keys if present])
    drawing.text(
        WIDTH - 40 + 276j, axis.text + ("" if centre is None else "; ○ centre of mass"), "end", MUTED
    )
    return drawing.svg()
