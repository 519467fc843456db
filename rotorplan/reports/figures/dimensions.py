"""A sketch of the dimensions that a spec asks for."""

from rotorplan.mechanics.vectors import vector
from rotorplan.reports.figures.svg import GRID, INK, MUTED, PALE, SERIES, Canvas, on_dial

DATUM, AXIS = 30, 78


def dimension_sketch() -> str:
    """A rotor from the side with each z, and a row from the end with its slots and radius."""
    drawing = Canvas(860, 250, "The dimensions of a rotor")
    drawing.box(complex(DATUM, AXIS - 12), 540 + 24j, fill=PALE, stroke=MUTED)
    drawing.box(complex(165, AXIS - 36), 270 + 72j, fill=PALE, stroke=MUTED)
    drawing.box(complex(232, AXIS - 48), 16 + 96j, fill=SERIES[0], fill_opacity=0.75)
    drawing.text(complex(240, AXIS - 60), "row", fill=SERIES[0])
    for x in (178, 422):
        drawing.line([complex(x, AXIS - 50), complex(x, AXIS + 50)], SERIES[1], stroke_dasharray="5 3")
        drawing.text(complex(x, AXIS - 60), "plane", fill=SERIES[1])
    for x, name in ((110, "bearing NDE"), (500, "bearing DE")):
        tip = complex(x, AXIS + 12)
        drawing.line([tip, tip - 10 + 18j, tip + 10 + 18j, tip], fill=INK)
        drawing.text(tip - 38j, name)
    drawing.circle(complex(310, AXIS), 5, fill="#fff", stroke=INK, stroke_width=2)
    drawing.text(complex(320, AXIS), "centre of mass", "start")
    drawing.line([complex(DATUM, AXIS - 30), complex(DATUM, 240)])
    drawing.text(complex(DATUM, AXIS - 40), "z = 0")
    lengths = ((110, "Z mm of a bearing"), (178, "Z mm of a plane"), (240, "Z mm of a row"), (310, "Cm z mm"))
    for k, (x, name) in enumerate(lengths):
        y = 150 + 26 * k
        drawing.line([complex(x, AXIS + 30 * (k < 3)), complex(x, y + 5)], GRID)
        _arrow(drawing, complex(DATUM, y), complex(x, y))
        drawing.text(complex(320, y), name, "start")
        drawing.line([complex(x + 4, y), complex(314, y)], GRID, stroke_dasharray="2 3")
    _end_view(drawing, 725 + 122j, 78)
    return drawing.svg()


def _end_view(drawing: Canvas, centre: complex, radius: float) -> None:
    drawing.circle(centre, radius, stroke=GRID, stroke_width=2)
    for k in range(12):
        at = on_dial(centre, vector(radius, 30 * k))
        drawing.circle(at, 12, fill=PALE, stroke=SERIES[0])
        drawing.text(at, str(k + 1))
    _arrow(drawing, centre, centre + radius - 12)
    drawing.text(centre + 24 - 12j, "Radius mm")
    drawing.text(on_dial(centre, radius + 24), "Slot 1 is at the zero mark")
    drawing.text(on_dial(centre, -radius - 24), "A row with 12 slots. The radius goes to")
    drawing.text(on_dial(centre, -radius - 39), "the centre of mass of a part.")


def _arrow(drawing: Canvas, tail: complex, tip: complex) -> None:
    """An arrow that points to the right."""
    drawing.line([tail, tip])
    drawing.line([tip, tip - 9 - 3j, tip - 9 + 3j, tip], fill=INK)
