"""Trial sets for a higher speed that leave the balanced speeds alone, from measured coefficients.

They need no mode shapes (Zorzi, Lee and Giordano, equations 10 and 11).
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rotorplan.balancing.coefficients.influence import InfluenceCoefficients
from rotorplan.balancing.methods.modal_sets import rigid_rows
from rotorplan.balancing.runs.model import phase_sense, plane_named
from rotorplan.job.errors import listing, refuse, suggestion
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Coefficient
from rotorplan.mechanics import vibration_units
from rotorplan.mechanics.arrays import Array
from rotorplan.mechanics.vectors import vector

MOST_DISTURBANCE = 0.2
"""A set leaves a speed alone if its disturbance is below this. The figure is ours."""
RIGID_IMPORTANCE = 100.0

EffectByPlane = Mapping[str, Array]
"""At one speed: what 1 g in each plane does to the readings."""


@dataclass(frozen=True)
class MeasuredSet:
    """The proportions of a trial set. Its heaviest weight is 1 g at 0°."""

    weights_g: Mapping[str, complex]
    spared_rpm: tuple[float, ...]
    disturbance: float
    """Its effect at the spared speeds, as a share of what its largest unbalance does in the most sensitive plane."""

    @property
    def warning(self) -> str | None:
        if self.disturbance <= MOST_DISTURBANCE:
            return None
        return (
            f"No trial set in {listing(self.weights_g)} leaves the balanced speeds alone. The best set still has "
            f"{100 * self.disturbance:.0f} % of the effect of a single weight. Use one more plane if you can."
        )


def least_disturbing_set(coefficients: Array, lead: int, others: Sequence[int]) -> Array:
    """The weights T that minimise |A T|, with 1 in the lead plane and 0 in every plane that is not among the others.

    T_others = −A_others⁺ A_lead, where A [reading, plane] has the coefficients at the balanced speeds.
    Source: Zorzi, Lee and Giordano, equations 10 and 11.

    >>> least_disturbing_set(np.array([[2.0, 5.0, 1.0], [4.0, 9.0, 2.0]]), lead=2, others=[0]).real.round(2)
    array([-0.5,  0. ,  1. ])
    """
    weights = np.zeros(coefficients.shape[1], complex)
    weights[lead] = 1
    weights[list(others)] = -np.linalg.lstsq(
        coefficients[:, list(others)], coefficients[:, lead], rcond=None
    )[0]
    return weights


def measured_sets(
    job: Job, measured: Sequence[InfluenceCoefficients], planes: Sequence[str], keep_rigid: bool
) -> list[MeasuredSet]:
    """Independent sets in `planes`, or in all planes that can take one. There are none without two such planes."""
    by_speed = dict(_from_table(job))
    by_speed |= {speed: effect for influence in measured for speed, effect in _from_runs(influence)}
    if not by_speed:
        return []
    known = [
        name for name in next(iter(by_speed.values())) if all(name in each for each in by_speed.values())
    ]
    refuse(
        f"The effect of a plane {p!r} is not known. {suggestion(p, known)}" for p in planes if p not in known
    )
    usable = [plane_named(job, name) for name in known if not planes or name in planes]
    usable = [plane for plane in usable if plane.max_mass_g != 0 and plane.fixed_mass_g is None]
    if len(usable) < 2 + 2 * keep_rigid:
        return []
    radii = np.array([plane.gmm_per_g for plane in usable])
    blocks = [
        np.column_stack([effect[plane.name] for plane in usable]) / radii for effect in by_speed.values()
    ]
    blocks = [block / np.linalg.norm(block, axis=0).max() for block in blocks if block.any()]
    if not blocks:
        return []
    rows = np.vstack([*blocks, *([RIGID_IMPORTANCE * rigid_rows(usable)] if keep_rigid else [])])
    sets = []
    for set_gmm in _quiet_sets(rows):
        disturbance = max(np.linalg.norm(block @ set_gmm) for block in blocks) / abs(set_gmm).max()
        set_g = set_gmm / radii
        set_g /= set_g[abs(set_g).argmax()]
        weights_g = {plane.name: complex(g) for plane, g in zip(usable, set_g, strict=True) if abs(g) > 1e-6}
        sets.append(MeasuredSet(weights_g, tuple(sorted(filter(None, by_speed))), float(disturbance)))
    return sets


def _quiet_sets(rows: Array) -> list[Array]:
    """Each set has a plane of its own. The planes that cancel its effect are added one by one, the strongest first."""
    cancelling: list[int] = []
    while True:
        leads = [k for k in range(rows.shape[1]) if k not in cancelling]
        sets = [least_disturbing_set(rows, lead, cancelling) for lead in leads]
        left = [np.linalg.norm(rows @ each) / abs(each).max() for each in sets]
        if max(left) <= MOST_DISTURBANCE or len(leads) == 1:
            return sets
        cancelling.append(leads[int(np.argmax(left))])


def _from_runs(influence: InfluenceCoefficients) -> Iterator[tuple[float | None, EffectByPlane]]:
    """Trial sets do not show what one plane does alone, and amplitudes have no phase."""
    if influence.has_phase and not influence.is_by_sets and influence.origin != "amplitudes":
        for speed in dict.fromkeys(point.speed_rpm for point in influence.points):
            rows = [k for k, point in enumerate(influence.points) if point.speed_rpm == speed]
            yield speed, dict(zip(influence.planes, influence.effect[rows].T, strict=True))


def _from_table(job: Job) -> Iterator[tuple[float | None, EffectByPlane]]:
    lines = job.all(Coefficient)
    values: dict[float | None, dict[str, dict[str, complex]]] = {}
    for line in lines:
        if line.phase_deg is not None:
            # Readings of another quantity cannot be converted, and count with their own numbers.
            factor = vibration_units.conversion(line.unit, lines[0].unit)
            amplitude = line.amplitude if factor is None else factor * line.amplitude
            by_probe = values.setdefault(line.speed_rpm, {}).setdefault(line.plane, {})
            by_probe[line.probe] = phase_sense(job, vector(amplitude, line.phase_deg))
    for speed, by_plane in values.items():
        probes = sorted(set.intersection(*map(set, by_plane.values())))
        yield (
            speed,
            {name: np.array([own[probe] for probe in probes], complex) for name, own in by_plane.items()},
        )
