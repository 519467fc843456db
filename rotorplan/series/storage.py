"""A rotor's influence coefficients as an entry of the records, and the series that such entries make."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rotorplan.balancing.runs.model import Point
from rotorplan.job.model import Job
from rotorplan.mechanics import vibration_units
from rotorplan.mechanics.arrays import Complexes
from rotorplan.mechanics.vectors import angle_deg, vector
from rotorplan.records.schema import JOINED
from rotorplan.records.store import Entry, Store
from rotorplan.series.mean_coefficients import Series
from rotorplan.series.reading_noise import Noise

MOST_SETS = 100


def setup_of(job: Job) -> str:
    """A mark of all that gives a coefficient its meaning. Rotors with another mark are another series."""
    facts = [
        [job.rotor.phase, job.rotor.angles],
        sorted([p.name, p.z_mm, p.radius_mm] for p in job.planes),
        sorted([p.name, p.z_mm, p.direction_deg % 360] for p in job.probes),
        sorted([b.name, b.z_mm] for b in job.bearings),
    ]
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:12]


def _as_pairs(matrix: Complexes) -> list[list[list[float]]]:
    return [[[abs(value), angle_deg(value)] for value in row] for row in matrix.tolist()]


def _from_pairs(rows: Sequence[Sequence[Sequence[float]]]) -> Complexes:
    return np.array([[vector(*pair) for pair in row] for row in rows], complex)


def add_coefficients(store: Store, job: Job, serial: str, own: Series) -> None:
    """Keep the coefficients of one rotor, which is the only member of `own`."""
    data: dict[str, Any] = {
        "setup": setup_of(job),
        "points": [[*point, unit] for point, unit in zip(own.points, own.units, strict=True)],
        "planes": own.planes,
        "values": _as_pairs(own.values[0]),
        "trials_g": _as_pairs(own.trials_g),
        JOINED: True,
    }
    if noise := own.noises[0]:
        data["noise"] = {
            "gain": _as_pairs(noise.gain),
            "squares": noise.squares.tolist(),
            "spare": noise.spare,
        }
    store.add("coefficients", data, serial=serial, rotor_type=job.rotor.name)


def _one(entry: Entry) -> Series:
    data: Mapping[str, Any] = entry.data
    noise = data.get("noise")
    return Series(
        (entry.serial or "",),
        tuple(Point(probe, speed) for probe, speed, _ in data["points"]),
        tuple(data["planes"]),
        tuple(unit for *_, unit in data["points"]),
        _from_pairs(data["values"])[None],
        _from_pairs(data["trials_g"]),
        (Noise(_from_pairs(noise["gain"]), np.array(noise["squares"]), noise["spare"]) if noise else None,),
    )


def _joined(series: Series, one: Series) -> Series | None:
    """The series with one more rotor, if that was measured at all its points and planes."""
    rows = [k for point in series.points if (k := one.index_of(point)) is not None]
    if len(rows) < len(series.points) or not set(series.planes) <= set(one.planes):
        return None
    factors = [
        vibration_units.conversion(one.units[k], unit) for k, unit in zip(rows, series.units, strict=True)
    ]
    if None in factors:
        return None
    columns, scale = [one.planes.index(plane) for plane in series.planes], np.array(factors, float)
    return replace(
        series,
        serials=(*one.serials, *series.serials),
        values=np.concatenate([one.values[:, rows][:, :, columns] * scale[:, None], series.values]),
        noises=(*(noise and noise.at(rows, columns, scale) for noise in one.noises), *series.noises),
    )


def coefficient_entries(store: Store, rotor_type: str | None) -> list[Entry]:
    return store.standing("rotor_type = ? AND kind = 'coefficients'", rotor_type, last=MOST_SETS)


def gather(entries: Sequence[Entry]) -> list[Series]:
    """One series for each set of points, such as the low-speed and the high-speed ones; the newest first."""
    found: list[Series] = []
    for one in map(_one, reversed(entries)):
        grown = [_joined(series, one) for series in found]
        found = [new or old for new, old in zip(grown, found, strict=True)]
        if not any(new and new.mean.size == one.mean.size for new in grown):
            found.append(one)
    return found
