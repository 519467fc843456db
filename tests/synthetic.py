"""Seeded, synthetic jobs for the tests, as mappings that `rotorplan.load` takes."""

import numpy as np


def polar(size, degrees):
    return size * np.exp(1j * np.radians(degrees))


def vector_of(record, size="unbalance_gmm", angle="angle_deg"):
    return polar(record[size], record[angle])


def ring(slots, seed=0, spares=0, **row):
    """One ring of blades of 300 g with a scatter of 2 g."""
    masses = np.random.default_rng(seed).normal(300, 2, slots + spares).round(2)
    return {
        "rotor": {"scale_resolution_g": 0.01},
        "rows": [{"name": "A", "slots": slots, "radius_mm": 200, **row}],
        "parts": [{"id": f"B{k}", "mass_g": float(mass)} for k, mass in enumerate(masses, 1)],
    }


def motor(seed=0, rows=4, slots=12):
    """A flexible rotor with magnets, two components and runout on every seat."""
    rng = np.random.default_rng(seed)
    job = {
        "rotor": {"name": "motor", "mass_kg": 40, "cm_z_mm": 380, "speed_rpm": 30000, "grade": 2.5}
        | {"first_critical_rpm": 17000, "second_critical_rpm": 52000, "scale_resolution_g": 0.001},
        "bearings": [{"name": n, "z_mm": z, "clearance_um": 250} for n, z in (("A", 100), ("B", 600))],
        "planes": [
            {"name": f"P{k}", "z_mm": z, "radius_mm": 40, "holes": 12}
            for k, z in enumerate((20, 150, 350, 550, 720), 1)
        ],
        "components": [
            {"name": "fan", "z_mm": 20, "mass_kg": 2},
            {"name": "wheel", "z_mm": 720, "mass_kg": 4},
        ],
        "rows": [
            {"name": f"R{r + 1}", "slots": slots, "z_mm": 220 + 260 * r / max(1, rows - 1), "radius_mm": 50}
            | {"pattern": "NS", "nominal_mass_g": 36}
            for r in range(rows)
        ],
        "parts": [
            {"id": f"M{k + 1}", "mass_g": float(mass), "type": "NS"[k % 2]}
            for k, mass in enumerate(rng.normal(36, 0.17, rows * slots).round(3))
        ],
    }
    job["runouts"] = [
        {"on": seat["name"], "tir_um": round(rng.uniform(1, 6), 1), "high_spot_deg": int(rng.integers(360))}
        for seat in job["components"] + job["rows"]
    ]
    return job


def in_order(job):
    """The job with its parts fitted in the order of the list."""
    seats = [(row["name"], k + 1) for row in job["rows"] for k in range(row["slots"])]
    for part, (row, slot) in zip(job["parts"], seats, strict=False):
        part.update(row=row, slot=slot)
    return job
