"""The centre line of a bowed shaft, and the unbalance that its own mass then has."""

from collections.abc import Iterator, Sequence

import numpy as np

from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.mechanics.shaft.drawing import tubes_of
from rotorplan.mechanics.traces.surfaces import ReadingSum
from rotorplan.mechanics.traces.survey import Survey

SLICES = 12
"""The shaft's mass is lumped on the ends of this many slices, which keeps the static unbalance and the couple exact."""
CLOSEST_MM = 1.0


class CentreLine:
    """The centre line as a natural cubic spline through the journals and the stations.

    This is the smoothest curve through them, and it is straight beyond them.
    """

    def __init__(self, job: Job, found: Survey) -> None:
        places = [one.z_mm for one in found.journals] or [bearing.z_mm for bearing in job.bearings]
        if len(set(places)) < 2:
            message = "a bow is measured from the axis of two bearings. Add the bearings table."
            raise InputError(found.stations[0].reading.record.problem("on", message))
        knots = dict.fromkeys(places, ReadingSum())
        for station in found.stations:
            if any(abs(z_mm - station.z_mm) < CLOSEST_MM for z_mm in knots):
                message = (
                    f"{station.reading.name} is at the place of a journal or another station. Check z_mm."
                )
                raise InputError(station.reading.record.problem("z_mm", message))
            knots[station.z_mm] = station.found
        self.z_mm = np.array(sorted(knots))
        self._sums = [knots[z_mm] for z_mm in sorted(knots)]
        count, self._span = len(knots), np.ptp(self.z_mm)
        line = self._terms(self.z_mm)
        system = np.vstack([line, np.hstack([line[:, count:].T, np.zeros((2, 2))])])
        self._solution = np.linalg.solve(system, np.eye(count + 2, count))

    def _terms(self, z_mm: np.ndarray) -> np.ndarray:
        """The basis of the spline [position, term]: |z − zₖ|³ for each knot, then 1 and z."""
        cubes = np.abs((z_mm[:, None] - self.z_mm) / self._span) ** 3
        return np.column_stack([cubes, np.ones(len(z_mm)), (z_mm - self.z_mm[0]) / self._span])

    def summed(self, z_mm: Sequence[float] | np.ndarray, weights: Sequence[float] | np.ndarray) -> ReadingSum:
        """The sum Σ weight · offset(z) over several positions."""
        shares = np.asarray(weights) @ self._terms(np.asarray(z_mm, float)) @ self._solution
        return sum((one * float(share) for one, share in zip(self._sums, shares, strict=True)), ReadingSum())

    def offset(self, z_mm: float) -> ReadingSum:
        return self.summed([z_mm], [1])

    def slope(self, z_mm: float) -> ReadingSum:
        return self.summed([z_mm + 0.5, z_mm - 0.5], [1, -1])


def shaft_segments(job: Job, line: CentreLine, carried_g: float) -> list[tuple[float, float, float]]:
    """The segments of the bare shaft, each with its start, its end and its mass in g/mm.

    With no shaft table, the rotor's mass less `carried_g` is spread evenly.
    """
    if job.shaft:
        edges = np.cumsum([0, *(section.length_mm for section in job.shaft)])
        if not edges[0] <= line.z_mm[0] <= line.z_mm[-1] <= edges[-1]:
            raise InputError(
                job.shaft[-1].problem("", "a station or journal lies off this shaft. Check z_mm.")
            )
        sections, sleeves = tubes_of(job)
        return [segment for tube in (*sections, *sleeves) for segment in tube.even_segments()]
    if job.rotor.mass_kg is None:
        raise InputError(job.missing("mass_kg", "a bow with no shaft table"))
    places = [
        *line.z_mm,
        *(i.z_mm for items in (job.components, job.rows) for i in items if i.z_mm is not None),
    ]
    rest_g = max(0, 1000 * job.rotor.mass_kg - carried_g)
    return [(min(places), max(places), rest_g / (max(places) - min(places)))]


def bow_unbalance(
    line: CentreLine, lengths: Sequence[tuple[float, float, float]]
) -> Iterator[tuple[float, ReadingSum]]:
    """Places along the shaft, each with its share of the shaft's unbalance in g·mm."""
    starts, ends, per_mm = np.array(lengths).T
    nodes = np.linspace(starts[0], ends[-1], SLICES + 1)
    cuts = np.unique(np.concatenate([nodes, starts, line.z_mm]))
    # Gauss quadrature between the cuts. Each node takes the mass under its triangular weighting function.
    points, weights = np.polynomial.legendre.leggauss(3)
    halves = np.diff(cuts)[:, None] / 2
    z_mm = (cuts[:-1, None] + halves * (1 + points)).ravel()
    masses_g = (halves * weights).ravel() * per_mm[np.searchsorted(starts, z_mm, "right") - 1]
    for node, hat in zip(nodes, np.eye(len(nodes)), strict=True):
        yield float(node), line.summed(z_mm, masses_g * np.interp(z_mm, nodes, hat))
