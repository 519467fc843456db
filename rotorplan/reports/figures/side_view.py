"""The rotor from the side."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import accumulate

from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.mechanics import body
from rotorplan.reports.figures.svg import GOOD, GRID, INK, MUTED, PALE, SERIES, Canvas, clipped, ticks
from rotorplan.reports.units import shown_label

WIDTH, HEIGHT, AXIS, MARGIN = 860, 290, 130, 75
LETTER_PX = 7


def stations(job: Job) -> list[float]:
    """Every z that the job names."""
    placed = (job.bearings, job.planes, job.rows, job.components, job.probes)
    ends = [0, sum(section.length_mm for section in job.shaft)] if job.shaft else []
    return [*ends, *(item.z_mm for table in placed for item in table if item.z_mm is not None)]


def side_view(job: Job) -> str:
    """The SVG of any job, however incomplete. What has no z is left out, and is named below the drawing.

    Lengths are to scale. Heights are not, so that a slender rotor can still be read.
    """
    view = _SideView(job)
    view.shaft_and_bearings()
    view.components()
    view.rows()
    view.planes()
    view.viewer()
    view.scale_and_legend()
    return view.drawing.svg()


def _levels(labels: Sequence[tuple[float, str]], most: int) -> list[int | None]:
    """For labels at some x: the lowest line on which each is clear of the others, or None if there is none."""
    ends = [-1e9] * most
    levels: list[int | None] = [None] * len(labels)
    for k, (x, text) in sorted(enumerate(labels), key=lambda entry: entry[1][0]):
        half = LETTER_PX * len(text) / 2 + 2
        levels[k] = level = next((n for n, end in enumerate(ends) if end <= x - half), None)
        if level is not None:
            ends[level] = x + half
    return levels


class _SideView:
    def __init__(self, job: Job) -> None:
        self.job, self.drawing = job, Canvas(WIDTH, HEIGHT, "Side view of the rotor")
        self.centre_mm = job.rotor.cm_z_mm
        with suppress(InputError):  # An unfinished shaft has no centre of mass yet.
            self.centre_mm = body.cm_z_mm(job)
        self.marks = stations(job)
        if len(set(self.marks)) < 2:
            middle = self.marks[0] if self.marks else 50
            self.marks = [middle - 50, middle + 50]
        shown = [*self.marks, *([] if self.centre_mm is None else [self.centre_mm])]
        self.axis = shown_label("z, mm")
        factor = self.axis.factor
        self.scale = [z / factor for z in ticks(min(shown) * factor, max(shown) * factor, 10)]
        radii = [item.radius_mm for table in (job.rows, job.planes) for item in table if item.radius_mm]
        self.px_per_mm = 50 / max([1, *radii, *(section.outer_mm / 2 for section in job.shaft)])

    def at(self, z_mm: float, y: float = 0) -> complex:
        share = (z_mm - self.scale[0]) / (self.scale[-1] - self.scale[0])
        return complex(MARGIN + (WIDTH - 2 * MARGIN) * share, AXIS + y)

    def shaft_and_bearings(self) -> None:
        job, drawing, at = self.job, self.drawing, self.at
        edges = accumulate((section.length_mm for section in job.shaft), initial=0.0)
        pieces = [
            (z, z + s.length_mm, s.outer_mm / 2 * self.px_per_mm)
            for z, s in zip(edges, job.shaft, strict=False)
        ]
        for start, end, half in pieces or [(min(self.marks), max(self.marks), 14)]:
            drawing.box(at(start, -half), at(end, half) - at(start, -half), fill=PALE, stroke=MUTED)
        for bearing in job.bearings:
            tip = at(bearing.z_mm, next((half for a, b, half in pieces if a <= bearing.z_mm <= b), 14))
            drawing.line([tip, tip - 10 + 18j, tip + 10 + 18j, tip], fill=INK)
            drawing.text(tip + 29j, clipped(bearing.name, 10), font_weight=700)

    def components(self) -> None:
        drawing, at, components = self.drawing, self.at, self.job.components
        labels = [(at(c.z_mm).real, clipped(c.name, 16)) for c in components]
        for component, (_, name), level in zip(components, labels, _levels(labels, 3), strict=True):
            drawing.box(at(component.z_mm, -58) - 6, 12 + 116j, fill=MUTED, fill_opacity=0.35, stroke=MUTED)
            if level is not None:
                drawing.line([at(component.z_mm, -58), at(component.z_mm, -87 - 13 * level)], GRID)
                drawing.text(at(component.z_mm, -94 - 13 * level), name, fill=MUTED)

    def rows(self) -> None:
        placed = [(row, row.z_mm) for row in self.job.rows if row.z_mm is not None]
        labels = [(self.at(z).real, clipped(row.name, 10)) for row, z in placed]
        for (row, z), (_, name), level in zip(placed, labels, _levels(labels, 2), strict=True):
            half = row.radius_mm * self.px_per_mm if row.radius_mm else 50
            corner = self.at(z, -half) - 7
            self.drawing.box(corner, complex(14, 2 * half), fill=SERIES[0], fill_opacity=0.75)
            if level is not None:
                self.drawing.text(self.at(z, -67 - 13 * level), name, fill=SERIES[0], font_weight=700)

    def planes(self) -> None:
        drawing, at = self.drawing, self.at
        placed = [
            (plane.z_mm, clipped(plane.name, 10)) for plane in self.job.planes if plane.z_mm is not None
        ]
        levels = _levels([(at(z).real, name) for z, name in placed], 2)
        for (z, name), level in zip(placed, levels, strict=True):
            drop = 12 * (level == 1)
            drawing.line([at(z, -58), at(z, 78 + drop)], SERIES[1], stroke_dasharray="5 3")
            if level is not None:
                drawing.text(at(z, 86 + drop), name, fill=SERIES[1])

    def viewer(self) -> None:
        """An arrow at the end from which the ring maps are seen, if a bearing has the name of that end."""
        end = self.job.rotor.view_from
        own = [bearing.z_mm for bearing in self.job.bearings if bearing.name.upper() == end]
        others = [bearing.z_mm for bearing in self.job.bearings if bearing.name.upper() != end]
        if not (own and others):
            return
        inward = 1 if own[0] < min(others) else -1
        tail = complex(WIDTH / 2 - inward * (WIDTH / 2 - 10), AXIS)
        tip = tail + 48 * inward
        self.drawing.line([tail, tip - 4 * inward], GOOD, stroke_width=3)
        self.drawing.line([tip, tip - 12 * inward - 6j, tip - 12 * inward + 6j, tip], GOOD, fill=GOOD)
        lines = [(-30j, "look from"), (-16j, f"the {end}")]
        if rotation := self.job.rotor.rotation_direction:
            lines += [(16j, "it turns"), (30j, rotation)]
        for y, words in lines:
            self.drawing.text(tail + 28 * inward + y, words, fill=GOOD)

    def scale_and_legend(self) -> None:
        job, drawing, at = self.job, self.drawing, self.at
        if self.centre_mm is not None:
            drawing.circle(at(self.centre_mm), 5, fill="#fff", stroke=INK, stroke_width=2)
        if stations(job):
            drawing.line([at(self.scale[0], 108), at(self.scale[-1], 108)], MUTED)
            for z in self.scale:
                drawing.line([at(z, 108), at(z, 113)], MUTED)
                drawing.text(at(z, 122), f"{z * self.axis.factor:g}", fill=MUTED)
        keys = [
            ("rows", SERIES[0], job.rows),
            ("planes", SERIES[1], job.planes),
            ("components", MUTED, job.components),
        ]
        drawing.legend(MARGIN + 276j, 500, [(name, colour) for name, colour, present in keys if present])
        centre = "" if self.centre_mm is None else "; the circle is the centre of mass"
        drawing.text(WIDTH - MARGIN + 276j, self.axis.text + centre, "end", MUTED)
        if unplaced := [item.name for table in (job.rows, job.planes) for item in table if item.z_mm is None]:
            names = clipped(", ".join(unplaced), 60)
            drawing.text(10 + 10j, f"Not drawn, because z is not given: {names}", "start", MUTED)
