"""Synthetic shafts for the tests, as mappings that `rotorplan.load` takes."""

import numpy as np

import rotorplan
from rotorplan.mechanics.shaft.model import shaft_model

STEEL = {"youngs_gpa": 210, "density_kg_m3": 7850}
RPM = np.pi / 30


def model_of(job):
    return shaft_model(rotorplan.load(job))


def beam(length_mm=1200, outer_mm=45, stiffness=1e14, **section):
    """A uniform steel shaft with a bearing at each end."""
    return {
        "shaft": [{"length_mm": length_mm, "outer_mm": outer_mm, **STEEL, **section}],
        "bearings": [
            {"name": name, "z_mm": z, "stiffness_n_per_m": stiffness}
            for name, z in (("A", 0), ("B", length_mm))
        ],
    }


def stiff_rotor(**bearing):
    """A disc of 100 kg on a short, thick and light shaft: a mass on the springs of its two bearings."""
    job = beam(100, 200, 5e5, youngs_gpa=1500, density_kg_m3=100)
    for each in job["bearings"]:
        each.update({"damping_ns_per_m": 250, **bearing})
    job["components"] = [{"name": "disc", "z_mm": 50, "mass_kg": 100 - np.pi / 10, "unbalance_gmm": 1000}]
    job["components"][0]["unbalance_deg"] = 30
    job["probes"] = [{"name": "X", "z_mm": 50}, {"name": "Y", "z_mm": 50, "angle_deg": 90}]
    return job


def three_discs(seed=0, speed_rpm=9000, unbalance_gmm=12):
    """Discs between two bearings; the bending critical speeds are near 3600, 12 900 and 27 000 rpm."""
    rng = np.random.default_rng(seed)
    job = beam(1000, 50, 2e7)
    for bearing in job["bearings"]:
        bearing.update(damping_ns_per_m=6000, clearance_um=200)
    job["rotor"] = {
        "speed_rpm": speed_rpm,
        "grade": 2.5,
        "angles": "with-rotation",
        "modal_damping_percent": 1,
    }
    job["components"] = [
        {"name": f"D{k}", "z_mm": z, "mass_kg": 6, "polar_kg_m2": 0.03, "diametral_kg_m2": 0.016}
        | {"unbalance_gmm": unbalance_gmm * rng.uniform(0.5, 1), "unbalance_deg": int(rng.integers(360))}
        for k, z in enumerate((270, 520, 760), 1)
    ]
    job["planes"] = [
        {"name": f"P{k}", "z_mm": z, "radius_mm": 60, "holes": 12}
        for k, z in enumerate((60, 270, 520, 760, 930), 1)
    ]
    job["probes"] = [{"name": "S1", "z_mm": 180}, {"name": "S2", "z_mm": 840, "angle_deg": 40}]
    return job
