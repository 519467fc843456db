"""A rotor's influence coefficients as an entry of the records, and the series that such entries make."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rotorplan.balancing.estimation.pooling import WeightEffects
from rotorplan.balancing.runs.model import Point
from rotorplan.job.model import Job
from rotorplan.mechanics.arrays import Complexes
from rotorplan.mechanics.vectors import angle_deg, vector
from rotorplan.records.schema import JOINED
from rotorplan.records.store import Entry, Store
from rotorplan.series.mean_coefficients import Series
from rotorplan.series.series_rotor import SeriesRotor

MOST_SETS = 100
"""Of the sets with trial runs, and of those with check runs only, this many of the latest count."""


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


def add_coefficients(store: Store, job: Job, own: SeriesRotor) -> None:
    data: dict[str, Any] = {
        "setup": setup_of(job),
        "points": [[*point, unit] for point, unit in zip(own.points, own.units, strict=True)],
        "planes": own.planes,
        "changes_g": _as_pairs(own.effects.weights_g),
        "effects": _as_pairs(own.effects.effects),
        "of_runs": own.effects.of_runs.real.tolist(),
        "amplitudes": own.effects.sizes.tolist(),
        JOINED: True,
    }
    if own.values is None or own.trials_g is None:
        store.add("effects", data, serial=own.serial, rotor_type=job.rotor.name)
    else:
        data |= {"values": _as_pairs(own.values), "trials_g": _as_pairs(own.trials_g)}
        store.add("coefficients", data, serial=own.serial, rotor_type=job.rotor.name)


def _effects(data: Mapping[str, Any]) -> WeightEffects:
    if "effects" not in data:
        return _effects_of_coefficients(
            _from_pairs(data["values"]), _from_pairs(data["trials_g"]), data.get("noise")
        )
    return WeightEffects(
        _from_pairs(data["changes_g"]),
        _from_pairs(data["effects"]),
        np.array(data["of_runs"], complex),
        np.array(data["amplitudes"], float),
    )


def _effects_of_coefficients(
    values: Complexes, trials_g: Complexes, noise: Mapping[str, Any] | None
) -> WeightEffects:
    """An older entry has no runs. It has the coefficients, and may have their errors and the misfit of spare runs."""
    from scipy.linalg import block_diag

    points, planes = values.shape
    if noise:
        gain, spare, squares = _from_pairs(noise["gain"]), noise["spare"], np.array(noise["squares"])
    else:
        trials = trials_g.shape[1]
        gain = np.linalg.pinv(trials_g.T) @ np.column_stack([-np.ones(trials), np.eye(trials)])
        spare, squares = 0, np.zeros(points)
    misfits = np.sqrt(squares / max(spare, 1))[:, None] * np.ones(spare)
    of_runs = block_diag(gain, np.eye(spare))
    sizes = np.zeros((points, of_runs.shape[1]))
    return WeightEffects(
        np.eye(planes + spare, planes, dtype=complex), np.hstack([values, misfits]), of_runs, sizes
    )


def _rotor(entry: Entry) -> SeriesRotor:
    data: Mapping[str, Any] = entry.data
    return SeriesRotor(
        entry.serial or "",
        tuple(Point(probe, speed) for probe, speed, _ in data["points"]),
        tuple(data["planes"]),
        tuple(unit for *_, unit in data["points"]),
        _effects(data),
        _from_pairs(data["values"]) if "values" in data else None,
        _from_pairs(data["trials_g"]) if "values" in data else None,
    )


def coefficient_entries(store: Store, rotor_type: str | None) -> list[Entry]:
    """The entries of the rotors with check runs only, and then of those with trial runs; the oldest first."""
    where = "rotor_type = ? AND kind = ?"
    kinds = ("effects", "coefficients")
    return [entry for kind in kinds for entry in store.standing(where, rotor_type, kind, last=MOST_SETS)]


def gather(entries: Sequence[Entry]) -> list[Series]:
    """One series for each set of points, such as the low-speed and the high-speed ones; the newest first."""
    rotors, found = [_rotor(entry) for entry in reversed(entries)], list[Series]()
    for newest in rotors:
        if newest.values is None or any(_is_same_set(series, newest) for series in found):
            continue
        others = [alike for rotor in rotors if rotor is not newest and (alike := rotor.like(newest))]
        tried = (rotor for rotor in others if rotor.values is not None)
        found.append(Series((newest, *tried), tuple(rotor for rotor in others if rotor.values is None)))
    return found


def _is_same_set(series: Series, rotor: SeriesRotor) -> bool:
    is_as_large = (len(rotor.points), set(rotor.planes)) == (len(series.points), set(series.planes))
    return is_as_large and rotor.like(series.tried[0]) is not None
