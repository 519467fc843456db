"""Influence coefficients that are known before any trial run: stated, calibrated or from the shaft model."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np

from rotorplan.balancing.coefficients.influence import Origin
from rotorplan.balancing.coefficients.speed_drift import sensitivity_at
from rotorplan.balancing.runs.model import Point, SpeedGroup, phase_sense, plane_named
from rotorplan.balancing.runs.speeds import MOST_TABLE_DRIFT, SAME_SPEED
from rotorplan.job.errors import InputError, listing
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Coefficient
from rotorplan.job.tables.rotor import Bearing, Plane, Probe
from rotorplan.limits.permissible_unbalance import planes_by_bearings
from rotorplan.mechanics import vibration_units
from rotorplan.mechanics.lever_rule import transfer_between
from rotorplan.mechanics.vectors import vector

SCATTER = {"table": 0.1, "machine": 0.03, "model": 0.3}
"""How far such a coefficient is taken to be off, as a share of its size. The figures are ours."""


@dataclass(frozen=True)
class KnownCoefficients:
    origin: Origin = "runs"
    values: Mapping[tuple[Point, str], tuple[complex, float]] = field(default_factory=dict)
    """By point and plane: the effect of 1 g at 0° in the stage's unit, and its scatter."""
    has_phase: bool = True
    is_scatter_stated: bool = False
    warnings: tuple[str, ...] = ()
    noise: Mapping[Point, float] = field(default_factory=dict)
    """The noise of a reading (root mean square) that earlier rotors showed."""
    relative_error: float | None = None
    """The further error that they showed, as a share of the reading."""

    @cached_property
    def planes(self) -> list[str]:
        return list(dict.fromkeys(plane for _, plane in self.values))


def known_coefficients(job: Job, group: SpeedGroup, from_model: bool = False) -> KnownCoefficients:
    """The model serves if asked for, or if there is nothing else: no table, and no weight tried or planned."""
    if from_model:
        return _from_model(job, group)
    found = _from_table(job, group)
    if not found.values:
        found = _from_machine(job, group)
    if not found.values and job.shaft and all(run.on_g == group.runs[0].on_g for run in group.runs):
        return _from_model(job, group)
    return found


def _from_table(job: Job, group: SpeedGroup) -> KnownCoefficients:
    stated: dict[tuple[str, str], dict[float | None, Coefficient]] = {}
    for row in job.all(Coefficient):
        stated.setdefault((row.probe, row.plane), {})[row.speed_rpm] = row
    planes = dict.fromkeys(plane for _, plane in stated)
    one_speed = len({point.speed_rpm for point in group.points}) == 1
    conversion, values, used, warnings = cache(vibration_units.conversion), {}, [], []
    noise, has_drift = dict[Point, float](), False
    for point in group.points:
        for plane in planes:
            if match := _at_speed(stated.get((point.probe, plane), {}), point.speed_rpm, one_speed):
                unit, into = match.unit, group.units[point.probe]
                factor = conversion(unit, into)
                if factor is None and unit and into:
                    found, wanted = vibration_units.symbol(unit), vibration_units.symbol(into)
                    message = f"it is in {found}, and the readings in {wanted}."
                    raise InputError(
                        match.problem("amplitude", f"{message} Give both the same kind of unit.")
                    )
                if factor is None:
                    warnings.append(
                        "Only one of readings and coefficients states its unit; both are taken to be in "
                        f"{vibration_units.symbol(unit or into)}."
                    )
                    factor = 1.0
                size = match.amplitude * factor
                scatter = SCATTER["table"] * size if match.scatter is None else match.scatter * factor
                if match.noise:
                    noise[point] = match.noise * factor
                if match.speed_rpm and point.speed_rpm and match.speed_rpm != point.speed_rpm:
                    drift = abs(match.speed_rpm / point.speed_rpm - 1)
                    scatter = math.hypot(scatter, size * drift * sensitivity_at(job, point.speed_rpm))
                    has_drift |= drift > SAME_SPEED
                # A coefficient with no phase is kept as a real number, and serves a verdict only.
                value = size if match.phase_deg is None else phase_sense(job, vector(size, match.phase_deg))
                values[point, plane] = complex(value), scatter
                used.append(match)
    blank = [row for row in used if row.phase_deg is None and row.amplitude]
    if blank and any(row.phase_deg is not None for row in used):
        raise InputError(
            *(row.problem("phase_deg", "this coefficient has no phase. Add it.") for row in blank)
        )
    is_stated = has_drift or any(row.scatter is not None for row in used)
    error = max((row.noise_percent / 100 for row in used if row.noise_percent is not None), default=None)
    return KnownCoefficients(
        "table" if values else "runs",
        values,
        not blank,
        is_stated,
        tuple(dict.fromkeys(warnings)),
        noise,
        error,
    )


def _at_speed(
    rows: Mapping[float | None, Coefficient], speed_rpm: float | None, one_speed: bool
) -> Coefficient | None:
    if speed_rpm in rows:
        return rows[speed_rpm]
    if len(rows) == 1 and one_speed and None in (speed_rpm, *rows):
        return next(iter(rows.values()))
    if speed_rpm is None:
        return None
    near = [speed for speed in rows if speed and abs(speed - speed_rpm) <= MOST_TABLE_DRIFT * speed_rpm]
    return rows[min(near, key=lambda speed: abs(speed - speed_rpm))] if near else None


def calibrated_places(job: Job, group: SpeedGroup) -> Sequence[Plane | Bearing]:
    """The planes or bearings in which a balancing machine reads the unbalance itself, if it does."""
    if (
        any(vibration_units.quantity(unit) != "unbalance" for unit in group.units.values())
        or len(group.units) > 2
    ):
        return ()
    if job.bearings and {bearing.name for bearing in job.bearings} == set(group.units):
        return job.bearings
    planes = tuple(plane for plane in job.planes if plane.name in group.units)
    return planes if len(planes) == len(group.units) else ()


def gmm_per_unit(group: SpeedGroup, probe: str) -> float:
    """For a probe of a calibrated machine."""
    factor = vibration_units.conversion(group.units[probe], "gmm")
    assert factor is not None, "a calibrated machine shows an unbalance"
    return factor


def _from_machine(job: Job, group: SpeedGroup) -> KnownCoefficients:
    places = calibrated_places(job, group)
    in_planes = [place for place in places if isinstance(place, Plane)]
    planes = in_planes or (planes_by_bearings(job) if places else ())
    if not planes or not all(plane.radius_mm for plane in planes):
        return KnownCoefficients()
    values, names = {}, [place.name for place in places]
    transfer = np.eye(len(planes)) if in_planes else transfer_between(planes, places)
    for point in group.points:
        for plane, share in zip(planes, transfer[names.index(point.probe)], strict=True):
            size = plane.required("radius_mm") / gmm_per_unit(group, point.probe)
            values[point, plane.name] = complex(share * size), SCATTER["machine"] * size
    return KnownCoefficients("machine", values)


def absolute_probes(job: Job, group: SpeedGroup, purpose: str) -> list[Probe]:
    """The stage's probes, once it is sure that their readings can be compared with a model."""
    if job.rotor.angles is None:
        message = (
            f"{purpose} must know whether angles count with or against the rotation, as the wrong choice mirrors "
            "the answer. Give rotor.angles: with-rotation or against-rotation."
        )
        raise InputError(job.rotor.problem("angles", message))
    first, probes = group.made[0], {probe.name: probe for probe in job.probes}
    if lacking := [name for name in group.units if name not in probes]:
        raise InputError(first.problem(f"{purpose} needs the place of {listing(lacking)}. Add it to probes."))
    if not group.has_phase or any(
        not p.speed_rpm or vibration_units.um_peak(group.units[p.probe], p.speed_rpm) is None
        for p in group.points
    ):
        message = (
            f"{purpose} needs each reading's speed, phase, unit and measure, as in amplitude_um_pk. Add them."
        )
        raise InputError(first.problem(message))
    return [probes[name] for name in group.units]


def placed_planes(job: Job, purpose: str, names: Sequence[str] = ()) -> list[Plane]:
    """The named planes, or all that have a place and a radius."""
    planes = [plane_named(job, name) for name in names] or [p for p in job.planes if p.z_mm is not None]
    lacking = [plane.name for plane in planes if plane.z_mm is None or not plane.radius_mm]
    if lacking or not planes:
        raise InputError(
            f"{purpose.capitalize()} needs z_mm and radius_mm of {listing(lacking) or 'the planes'}. Add them."
        )
    return planes


def _from_model(job: Job, group: SpeedGroup) -> KnownCoefficients:
    from rotorplan.mechanics.shaft.model import shaft_model

    purpose = "a correction from the shaft model, with no trial run,"
    probes, planes = absolute_probes(job, group, purpose), placed_planes(job, purpose)
    speeds = list(dict.fromkeys(point.order_rpm for point in group.points))
    effect = shaft_model(job).effect(speeds, [plane.required("z_mm") for plane in planes], probes)
    values = {}
    for point in group.points:
        row = effect[speeds.index(point.order_rpm), list(group.units).index(point.probe)]
        factor = vibration_units.displacement_factor(
            group.units[point.probe], point.speed_rpm, job.rotor.angles
        )
        assert factor is not None, "absolute_probes has checked the units"
        for plane, per_gmm in zip(planes, row, strict=True):
            per_g = complex(per_gmm) * plane.required("radius_mm") / factor
            values[point, plane.name] = per_g, SCATTER["model"] * abs(per_g)
    warning = (
        "The coefficients come from the shaft model. Near a critical speed a small error in the model turns "
        "them far, so treat the correction as a trial and run up with care."
    )
    return KnownCoefficients("model", values, True, True, (warning,))
