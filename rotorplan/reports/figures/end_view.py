"""What every drawing along the axis says of itself: the end to look from, and the way the rotor turns."""

from rotorplan.mechanics.vectors import vector
from rotorplan.mechanics.view import EndView
from rotorplan.reports.figures.svg import INK, Canvas, on_dial

CAPTION_PX = 32
"""The height of the caption."""


def draw_rotation(drawing: Canvas, view: EndView, centre: complex, radius: float, middle_deg: float) -> None:
    """A curved arrow about 70 px long, with its middle at `middle_deg` clockwise from the top."""
    if view.rotation is None:
        return
    half_deg = (1 if view.rotation == "clockwise" else -1) * 2000 / radius
    arc = [on_dial(centre, vector(radius, middle_deg + half_deg * k / 5)) for k in range(-5, 6)]
    tip, along = arc[-1], (arc[-1] - arc[-2]) / abs(arc[-1] - arc[-2])
    drawing.line(arc, stroke_width=2)
    drawing.line([tip + 9 * along, tip + 4.5j * along, tip - 4.5j * along, tip + 9 * along], fill=INK)


def draw_caption(drawing: Canvas, view: EndView, at: complex) -> None:
    """One sentence on each line, centred on `at` and running down from it."""
    for k, sentence in enumerate(view.sentences):
        drawing.text(at + 15j * k, sentence, font_weight=600)
