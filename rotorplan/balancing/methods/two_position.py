"""Balancing with no phase and the trial mass at only two positions, which leaves two possible corrections."""

from dataclasses import dataclass

import numpy as np

from rotorplan.balancing.runs.model import SpeedGroup, plane_named
from rotorplan.job.errors import three_digits
from rotorplan.job.model import Job
from rotorplan.mechanics.arrays import Array
from rotorplan.mechanics.vectors import angle_deg, vector
from rotorplan.weights.placement import free_holes


@dataclass(frozen=True)
class CandidateCorrections:
    """The corrections that fit the runs, and the trial run that decides between them."""

    plane: str
    corrections_g: tuple[complex, ...]
    trial_g: complex
    expected: tuple[float, ...]
    """For each correction: what `probe` will read in that trial run if the correction is the right one."""
    probe: str

    @property
    def instruction(self) -> str:
        options = " or ".join(f"{three_digits(abs(g))} g at {angle_deg(g):.0f}°" for g in self.corrections_g)
        readings = " or ".join(f"{three_digits(size)}" for size in self.expected)
        return (
            f"Fit nothing yet. The correction in {self.plane} is {options}. To decide, make one more run with "
            f"{three_digits(abs(self.trial_g))} g at {angle_deg(self.trial_g):.0f}°: {self.probe} will read {readings}."
        )


def circle_intersections(weights_g: Array, amplitudes: Array) -> list[tuple[float, complex]]:
    """Each scale s and correction c in g for which amplitude = s |weight − c| in three runs.

    A² = p |w|² − 2 Re(w q*) + r is linear in p = s², q = s² c and r = s² |c|². Three runs leave a line of
    solutions, and p r = |q|² picks two of them. Source: the law of cosines.

    >>> found = circle_intersections(np.array([0, 4, -4]), np.array([3, 5, 5]))
    >>> sorted(round(c.imag) for _, c in found)
    [-3, 3]
    """
    size_g = float(abs(weights_g).max())
    w = weights_g / size_g
    design = np.column_stack([abs(w) ** 2, -2 * w.real, -2 * w.imag, np.ones(len(w))])
    start, direction = np.linalg.lstsq(design, amplitudes**2, rcond=0.01)[0], np.linalg.svd(design)[2][-1]
    form = np.array([[0, 0, 0, 0.5], [0, -1, 0, 0], [0, 0, -1, 0], [0.5, 0, 0, 0]])
    roots = np.roots([direction @ form @ direction, 2 * start @ form @ direction, start @ form @ start])
    # Noise can part the circles. The real part of the roots is then the point where they come nearest.
    solutions = [start + step * direction for step in sorted(set(roots.real))]
    return [(float(p**0.5 / size_g), complex(x, y) / p * size_g) for p, x, y, _ in solutions if p > 1e-9]


def two_position_candidates(job: Job, group: SpeedGroup) -> CandidateCorrections | None:
    """None unless the stage has no phases, and exactly three different weights in one plane."""
    planes = {name for run in group.made for name in run.on_g}
    points = [point for point in group.points if all(point in run.readings for run in group.made)]
    if group.has_phase or len(planes) != 1 or not points:
        return None
    name, point = planes.pop(), max(points, key=lambda each: abs(group.made[0].readings[each]))
    weights_g = np.array([run.on_g.get(name, 0j) for run in group.made], complex)
    if len(set(weights_g.round(9))) != 3:
        return None
    found = circle_intersections(weights_g, np.array([abs(run.readings[point]) for run in group.made]))
    if not found:
        return None
    fitted_g = group.made[-1].fitted_g.get(name, 0j)
    angles = [degrees for _, degrees in free_holes(plane_named(job, name))] or list(
        map(float, range(0, 360, 15))
    )
    trials = [vector(float(abs(weights_g - fitted_g).max()), degrees) for degrees in angles]

    def expected(trial_g: complex) -> list[float]:
        return [scale * abs(fitted_g + trial_g - correction_g) for scale, correction_g in found]

    def information(trial_g: complex) -> float:
        return float(
            np.ptp(expected(trial_g)) if len(found) > 1 else abs(weights_g - fitted_g - trial_g).min()
        )

    best = max(trials, key=information)
    return CandidateCorrections(name, tuple(g for _, g in found), best, tuple(expected(best)), point.probe)
