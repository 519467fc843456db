"""Values that can be used but are probably mistakes."""

import math
from collections.abc import Iterator
from itertools import islice
from statistics import median
from typing import Any

from rotorplan.job.errors import InputProblem
from rotorplan.job.model import Job
from rotorplan.job.schema import TABLES
from rotorplan.job.tables.assembly import Part, Row
from rotorplan.job.tables.rotor import Plane

MOST_OF_A_KIND = 20
FASTEST_RIM_M_S = 1000
# Sizes that no rotor has, but that a value has under the wrong unit: table, column, least, most.
_USUAL = (
    ("rotor", "speed_rpm", 30, math.inf),
    ("rotor", "first_critical_rpm", 100, math.inf),
    ("rotor", "balancing_speed_rpm", 30, math.inf),
    ("rows", "radius_mm", 2, 10_000),
    ("planes", "radius_mm", 2, 10_000),
    ("parts", "radius_mm", 2, 10_000),
    ("shaft", "outer_mm", 1, 5_000),
    ("bearings", "stiffness_n_per_m", 1_000, 1e13),
    ("bearings", "clearance_um", 1, math.inf),
    ("stages", "height_mm", 1, 10_000),
    ("stages", "face_diameter_mm", 2, 10_000),
)
_RUNOUTS = (
    ("runouts", "tir_um"),
    ("surfaces", "tir_um"),
    ("stages", "radial_tir_um"),
    ("stages", "face_tir_um"),
)


def doubts(job: Job) -> Iterator[InputProblem]:
    rules = (
        _odd_weighings,
        _odd_lots,
        _too_heavy,
        _odd_sizes,
        _runouts_in_mm,
        _radians,
        _off_the_shaft,
        _too_fast,
    )
    for rule in rules:
        yield from islice(rule(job), MOST_OF_A_KIND)


def _odd_weighings(job: Job) -> Iterator[InputProblem]:
    """A part far from the others of its row and type: a misplaced decimal point, or two digits swapped."""
    for column in ("mass_g", "moment_gmm"):
        groups: dict[tuple[str | None, str | None], list[tuple[Part, float]]] = {}
        for part in job.all(Part):
            if (value := getattr(part, column)) and not part.removed:
                groups.setdefault((part.row, part.type), []).append((part, value))
        for group in (group for group in groups.values() if len(group) > 2):
            usual = median(value for _, value in group)
            spread = median(abs(value - usual) for _, value in group)
            far = [(p, v) for p, v in group if abs(v - usual) > max(0.2 * usual, 20 * spread)]
            wild = [(p, v) for p, v in group if not usual / 7 < v < usual * 7]
            for part, value in far if len(wild) < len(far) <= len(group) / 10 else wild:
                yield part.problem(
                    column,
                    f"part {part.id} has {column} {value:g}, and the others about {usual:g}. "
                    "Check its digits, decimal point and unit.",
                )


def _odd_lots(job: Job) -> Iterator[InputProblem]:
    """A whole lot in the wrong unit, as kilograms under a header that says grams."""
    nominal = {row.name: row.nominal_mass_g for row in job.rows if row.nominal_mass_g}
    lots: dict[str | None, list[Part]] = {}
    for part in job.all(Part):
        if part.mass_g:
            lots.setdefault(part.row if part.row in nominal else None, []).append(part)
    for row, parts in lots.items():
        usual = median(part.required("mass_g") for part in parts)
        drawn = [nominal[row]] if row else list(nominal.values())
        found = f"part {parts[0].id} and the others weigh about {usual:g} g"
        if drawn and not min(drawn) / 1.5 < usual < max(drawn) * 1.5:
            yield parts[0].problem(
                "mass_g", f"{found}, but nominal_mass_g is {drawn[0]:g}. Check the unit and the decimal mark."
            )
        elif not drawn and usual < 1:
            yield parts[0].problem(
                "mass_g", f"{found}. If these are kg, say so in the header; if not, give rows.nominal_mass_g."
            )


def _too_heavy(job: Job) -> Iterator[InputProblem]:
    if not (mass_kg := job.rotor.mass_kg):
        return
    masses = [part.mass_g for part in job.all(Part) if part.mass_g]
    parts_kg = median(masses or [0]) * min(len(masses), sum(row.slots for row in job.rows)) / 1000
    for what, kg in (("parts", parts_kg), ("components", sum(c.mass_kg for c in job.components))):
        if kg > 1.05 * mass_kg:
            yield job.rotor.problem(
                "mass_kg",
                f"the rotor weighs {mass_kg:g} kg, and its {what} alone {kg:.4g} kg. Check the units.",
            )
    for weight in job.tables.get("weights", ()):
        if (mass_g := weight.values()["mass_g"]) > 100 * mass_kg:
            message = f"a weight of {mass_g:g} g is over a tenth of the rotor's mass. Check the units."
            yield weight.problem("mass_g", message)


def _odd_sizes(job: Job) -> Iterator[InputProblem]:
    for table, column, least, most in _USUAL:
        for record in job.tables.get(table, ()):
            if (value := getattr(record, column)) and not least <= value <= most:
                size = "small" if value < least else "large"
                yield record.problem(
                    column, f"{column} of {value:g} is very {size}. Check its unit and decimal mark."
                )
                break
    stations = [bearing.z_mm for bearing in job.bearings]
    if len(stations) > 1 and (span := max(stations) - min(stations)) < 5:
        yield job.bearings[-1].problem(
            "z_mm", f"the bearings are {span:g} mm apart. Check if z is in metres."
        )


def _runouts_in_mm(job: Job) -> Iterator[InputProblem]:
    for table, column in _RUNOUTS:
        stated = [record for record in job.tables.get(table, ()) if getattr(record, column)]
        if stated and (largest := max(getattr(record, column) for record in stated)) < 0.2:
            message = f"{column} is at most {largest:g} µm, which few gauges resolve. Check if it is in mm."
            yield stated[0].problem(column, message)


def _radians(job: Job) -> Iterator[InputProblem]:
    """Angles that all lie within 2π and are not whole. A trace's own reader judges its angles."""
    for name, records in job.tables.items():
        for column in (c.name for c in TABLES[name].columns.values() if c.unit == "deg" and name != "traces"):
            stated = [record for record in records if getattr(record, column)]
            angles = {getattr(record, column) for record in stated}
            is_fine = sum(angle != round(angle, 1 if len(angles) < 4 else 0) for angle in angles)
            if is_fine > 1 and all(abs(angle) < 6.3 for angle in angles):
                yield stated[0].problem(
                    column,
                    f"every {column} in {name} is within 6.3°. If these are radians, "
                    f"head the column {column.removesuffix('deg')}rad.",
                )


def _off_the_shaft(job: Job) -> Iterator[InputProblem]:
    """With no shaft drawn, an overhang may be as long as three bearing spans."""
    stations = [bearing.z_mm for bearing in job.bearings]
    if job.shaft:
        low, high = 0.0, sum(section.length_mm for section in job.shaft)
        where = f"off the shaft, which runs from 0 to {high:g} mm"
    elif len(stations) > 1:
        first, last = min(stations), max(stations)
        low, high = first - 3 * (last - first), last + 3 * (last - first)
        where = f"far from the bearings at {first:g} mm and {last:g} mm"
    else:
        return
    placed: tuple[Any, ...] = (*job.bearings, *job.planes, *job.probes, *job.rows, *job.components)
    for record, name, column in (
        *((r, r.name, "z_mm") for r in placed),
        (job.rotor, "the centre of mass", "cm_z_mm"),
    ):
        if (z_mm := getattr(record, column)) is not None and not low - 1e-6 <= z_mm <= high + 1e-6:
            yield record.problem(column, f"{name} at {z_mm:g} mm is {where}. Check its position and unit.")


def _too_fast(job: Job) -> Iterator[InputProblem]:
    rings: tuple[Row | Plane, ...] = (*job.rows, *job.planes)
    for record in rings:
        if record.radius_mm is None or job.rotor.speed_rpm is None:
            continue
        speed = record.radius_mm / 1000 * job.rotor.speed_rpm * math.pi / 30
        if speed > FASTEST_RIM_M_S:
            yield record.problem(
                "radius_mm",
                f"{record.name} would move at {speed:.0f} m/s. Check its radius and the rotor's speed.",
            )
            return
