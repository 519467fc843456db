"""Plots of a dial trace and of a centre line."""

from collections.abc import Sequence

from rotorplan.mechanics.traces.datum import ReferredReading
from rotorplan.mechanics.vectors import vector
from rotorplan.reports.figures.chart import Curve, chart

MOST_POINTS, MOST_LAND_POINTS = 360, 3000


def trace_plot(one: ReferredReading) -> str:
    """The readings about their datum, with the first harmonic. A long trace keeps its peaks as it is thinned."""
    fit = one.reading.fit
    assert fit is not None
    first_um = fit.first_um if one.is_datum else one.first_um
    points = sorted(zip((fit.angles_deg % 360).tolist(), fit.referred_um(first_um).tolist(), strict=True))
    is_long = len(points) >= MOST_POINTS and fit.lands is None
    points = _thinned(points, MOST_POINTS)
    turn = range(0, 361, 5)
    series = [
        Curve(
            "as read" if one.is_datum or one.datum == "as read" else f"from the {one.datum}",
            [degrees for degrees, _ in points],
            [reading for _, reading in points],
            style="line" if is_long else "points",
        ),
        Curve("first harmonic", turn, [(first_um * vector(1, -degrees)).real for degrees in turn]),
    ]
    return chart(series, "Angle °", "µm", size=(430, 210))


def lands_plot(one: ReferredReading) -> str:
    """The whole trace of an interrupted surface, with the lands that were found and the circle that fits them."""
    fit = one.reading.fit
    assert fit is not None and fit.lands is not None and fit.whole_trace is not None
    angles_deg, readings_um = fit.whole_trace
    points = _thinned(
        sorted(zip((angles_deg % 360).tolist(), readings_um.tolist(), strict=True)), MOST_LAND_POINTS
    )
    turn, lands = range(0, 361, 5), fit.lands
    series = [
        Curve("as read", [degrees for degrees, _ in points], [reading for _, reading in points], colour=7),
        Curve(
            "fitted circle", turn, [(fit.first_um * vector(1, -degrees)).real for degrees in turn], colour=1
        ),
    ]
    for label, chosen, colour in (("lands", ~lands.is_outlier, 0), ("proud or sunk", lands.is_outlier, 4)):
        if chosen.any():
            tops = lands.angles_deg[chosen].tolist(), lands.readings_um[chosen].tolist()
            series.append(Curve(label, *tops, "points", colour))
    return chart(series, "Angle °", "µm", size=(860, 260))


def _thinned(points: list[tuple[float, float]], most: int) -> list[tuple[float, float]]:
    """About `most` of the points, with the peaks kept."""
    step = 2 * len(points) // most
    if step <= 1:
        return points
    runs = (sorted(points[k : k + step], key=lambda point: point[1]) for k in range(0, len(points), step))
    return sorted(point for run in runs for point in (run[0], run[-1]))


def centre_line_plot(line: Sequence[tuple[float, complex]], marked: Sequence[tuple[float, complex]]) -> str:
    """Two views of a centre line, from its places in mm and offsets in µm."""
    series = []
    for colour, (label, turn) in enumerate((("towards 0°", 1), ("towards 90°", -1j))):
        series.append(Curve(label, [z for z, _ in line], [(x * turn).real for _, x in line], colour=colour))
        series.append(
            Curve("", [z for z, _ in marked], [(x * turn).real for _, x in marked], "points", colour)
        )
    return chart(series, "z mm", "Offset from the axis, µm", size=(860, 260))
