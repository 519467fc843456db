"""The lands of an interrupted surface: the tops of magnets, teeth or blades, between which the gauge drops."""

from dataclasses import dataclass

import numpy as np

from rotorplan.mechanics.arrays import Bools, Floats, Ints
from rotorplan.mechanics.traces.harmonics import design_matrix

LEAST_POINTS_PER_LAND = 4
LEAST_DROP_UM = 5.0
SWING = 0.25
"""The gauge has left a land when it falls by this share of the trace's range."""
MOST_ON_FLANKS = 0.24
"""The share of readings in the middle half of a drop. It is 0.33 for a sine, which is form and not lands."""
MANY_LANDS = 8
OUTLIER_SIGMAS = 4.5


@dataclass(frozen=True)
class Tooth:
    """The readings between two gaps, as indices into the trace."""

    raised: Ints
    """Those in the upper half of the drop."""
    drop_um: float


@dataclass(frozen=True, eq=False)
class Lands:
    angles_deg: Floats
    """Of the middle of each land, from 0 to 360."""
    readings_um: Floats
    """What the gauge reads there."""
    is_outlier: Bools
    """The land is proud of the others, or sunk."""
    land_of: Ints
    """For each reading of the trace: its land, or -1 for a gap or a flank."""
    surface_um: Floats
    """For each reading on a land: the smooth surface at its angle."""


def noise_um(readings_um: Floats) -> float:
    """The scatter of neighbouring readings. Most neighbours are on one land or in one gap."""
    return float(np.median(np.abs(np.diff(readings_um))))


def _gaps(readings_um: Floats, swing_um: float) -> list[int]:
    """The lowest reading of each gap. A gap is a fall and a rise of at least `swing_um`, or an end of the trace."""
    gaps: list[int] = []
    is_falling, at, extreme = True, 0, float(readings_um[0])
    for k, value in enumerate(readings_um.tolist()):
        if value < extreme if is_falling else value > extreme:
            at, extreme = k, value
        elif abs(value - extreme) >= swing_um:
            if is_falling:
                gaps.append(at)
            is_falling, at, extreme = not is_falling, k, value
    return [*gaps, at] if is_falling else gaps


def find_teeth(readings_um: Floats, level_um: Floats | None = None) -> list[Tooth]:
    """The whole teeth of a trace in their order; none if the surface is not interrupted.

    `level_um` is the trace with its runout taken off, if that is known. The drops must be far deeper than the
    noise, and come at a regular pitch. They must have steep flanks, or end on the gauge's stop.
    """
    level_um = readings_um if level_um is None else level_um
    low_um, high_um = np.quantile(level_um, (0.002, 0.998))
    least_drop_um = max(LEAST_DROP_UM, 8 * min(noise_um(level_um), _flat_noise_um(level_um)))
    if high_um - low_um < least_drop_um:
        return []
    gaps = np.array(_gaps(level_um, SWING * (high_um - low_um)))
    if not 3 <= len(gaps) <= len(level_um) / LEAST_POINTS_PER_LAND + 1:
        return []
    floors_um = np.maximum(level_um[gaps[:-1]], level_um[gaps[1:]])
    drops_um = np.maximum.reduceat(level_um[: gaps[-1]], gaps[:-1]) - floors_um
    usual_um = float(np.median(drops_um))
    teeth, on_flanks = [], 0
    for first, last, floor_um, drop_um in zip(gaps, gaps[1:], floors_um, drops_um, strict=False):
        above_um = level_um[first:last] - floor_um
        on_flanks += int((np.abs(above_um / drop_um - 0.5) < 0.25).sum())
        teeth.append(Tooth(first + np.flatnonzero(above_um > min(drop_um, usual_um) / 2), float(drop_um)))
    crests_um = np.array([readings_um[tooth.raised].max() for tooth in teeth])
    is_on_stop = len(teeth) >= MANY_LANDS and np.ptp(readings_um[gaps[1:-1]]) < 0.2 * np.ptp(crests_um)
    is_steep = on_flanks <= MOST_ON_FLANKS * (gaps[-1] - gaps[0])
    is_toothed = (
        usual_um >= least_drop_um and (is_steep or is_on_stop) and _is_regular(teeth, gaps[-1] - gaps[0])
    )
    return teeth if is_toothed else []


def _flat_noise_um(readings_um: Floats) -> float:
    """The scatter of neighbours, for rounded teeth: their slope changes far less than their height."""
    return float(np.median(np.abs(np.diff(readings_um, 2)))) / 3**0.5


def middles(teeth: list[Tooth]) -> Floats:
    return np.array([(tooth.raised[0] + tooth.raised[-1]) / 2 for tooth in teeth])


def _is_regular(teeth: list[Tooth], count: int) -> bool:
    """Dirt and keyways come at any pitch. A few narrow peaks are never lands."""
    raised_share = sum(len(tooth.raised) for tooth in teeth) / count
    if len(teeth) < MANY_LANDS:
        widths = [len(tooth.raised) for tooth in teeth]
        if raised_share < 0.15 or max(widths) > 1.5 * min(widths) + 2:
            return False
    pitches = np.diff(middles(teeth))
    is_even = np.abs(pitches / np.median(pitches) - 1) < 0.3
    return bool(is_even.mean() >= 0.7 or (raised_share > 0.5 and len(teeth) >= MANY_LANDS))


def _fit(theta: Floats, readings_um: Floats, orders: int) -> Floats:
    return np.asarray(np.linalg.lstsq(design_matrix(theta, orders), readings_um, rcond=None)[0])


def _orders_for(land_count: int) -> int:
    """A few lands cannot tell ovality from the differences between their heights."""
    return 1 if land_count < MANY_LANDS else 2


def find_lands(angles_deg: Floats, readings_um: Floats) -> Lands | None:
    """The lands in one turn of readings at rising angles; None if the surface is not interrupted."""
    theta, count = np.radians(angles_deg), len(angles_deg)
    level_um = readings_um - design_matrix(theta, 1) @ _fit(theta, readings_um, 1)
    # The turn is opened at its deepest gap, so that no land is cut in two.
    order = np.roll(np.arange(count), -int(level_um.argmin()))
    order = np.append(order, order[0])
    teeth = find_teeth(readings_um[order], level_um[order])
    if not teeth:
        return None
    raised = [order[tooth.raised] for tooth in teeth]
    orders, tops = _orders_for(len(teeth)), raised
    smooth_um = np.zeros(count)
    for _ in range(3):
        residuals_um = readings_um - smooth_um
        scatter_um = noise_um(readings_um[np.concatenate(raised)])
        tops = [
            top_of(points, residuals_um, max(4 * scatter_um, 0.03 * tooth.drop_um))
            for points, tooth in zip(raised, teeth, strict=True)
        ]
        used = np.concatenate(tops)
        coefficients = _fit(theta[used], readings_um[used], orders)
        smooth_um = design_matrix(theta, orders) @ coefficients
    centres_deg = np.array([np.angle(np.exp(1j * theta[points]).sum(), deg=True) % 360 for points in raised])
    by_angle = np.argsort(centres_deg)
    centres_deg, tops = centres_deg[by_angle], [tops[k] for k in by_angle]
    offsets_um, heights_um = _heights(tops, centres_deg, readings_um - smooth_um, coefficients)
    is_outlier = _outliers(np.radians(centres_deg), heights_um, max(scatter_um, 1.0))
    if is_outlier.any():  # A proud land would bend the smooth surface, and so tilt every land.
        used = np.concatenate([points for points, is_out in zip(tops, is_outlier, strict=True) if not is_out])
        coefficients = _fit(theta[used], readings_um[used], orders)
        smooth_um = design_matrix(theta, orders) @ coefficients
        offsets_um, heights_um = _heights(tops, centres_deg, readings_um - smooth_um, coefficients)
    land_of = np.full(count, -1)
    for k, points in enumerate(tops):
        land_of[points] = k
    return Lands(
        centres_deg, heights_um, is_outlier, land_of, (smooth_um + offsets_um[land_of])[land_of >= 0]
    )


def _heights(
    tops: list[Ints], centres_deg: Floats, residuals_um: Floats, coefficients: Floats
) -> tuple[Floats, Floats]:
    """How far each land is above the smooth surface, and what the gauge reads at its middle."""
    offsets_um = np.array([_middle_mean(residuals_um[points]) for points in tops])
    smooth_um = design_matrix(np.radians(centres_deg), len(coefficients) // 2) @ coefficients
    return offsets_um, smooth_um + offsets_um


def top_of(points: Ints, readings_um: Floats, tolerance_um: float) -> Ints:
    """The readings that are level with the top of a tooth. Its flanks are lower, and a speck of dirt is higher."""
    top_um = np.quantile(readings_um[points], 0.85, method="nearest")
    return points[np.abs(readings_um[points] - top_um) <= tolerance_um]


def _middle_mean(values: Floats) -> float:
    """The mean of the middle half."""
    cut = len(values) // 4
    return float(np.sort(values)[cut : len(values) - cut].mean())


def _outliers(theta: Floats, heights_um: Floats, least_um: float) -> Bools:
    """Take out the land that is furthest from the fit of the others, for as long as it is clearly too far.

    Up to a quarter of the lands are tried, since two proud lands can hide each other.
    """
    count = len(theta)
    found, is_left_out = np.zeros(count, bool), np.zeros(count, bool)
    design = design_matrix(theta, 2 if count >= 12 else 1)
    for _ in range(min(count // 4, 40) if count >= MANY_LANDS else 0):
        kept = np.flatnonzero(~is_left_out)
        basis = np.linalg.qr(design[kept])[0]
        residuals_um = heights_um[kept] - basis @ (basis.T @ heights_um[kept])
        freedom = 1 - (basis**2).sum(axis=1)
        worst = int((residuals_um**2 / freedom).argmax())
        explained = residuals_um[worst] ** 2 / freedom[worst]
        others = len(kept) - design.shape[1] - 1
        sigma_um = np.sqrt(max(residuals_um @ residuals_um - explained, 0) / others)
        is_left_out[kept[worst]] = True
        # The scatter of a few lands is itself uncertain, so the limit widens as Student's t does.
        limit_um = OUTLIER_SIGMAS * sigma_um * (1 + 5 / others)
        if np.sqrt(explained) > limit_um and abs(residuals_um[worst]) / freedom[worst] > 2 * least_um:
            found = is_left_out.copy()
    return found
