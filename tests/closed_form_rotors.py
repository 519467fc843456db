"""Synthetic rotors whose response comes from closed forms, and not from the shaft model under test."""

import numpy as np
from simulated_runs import normal, reading, weight
from synthetic import polar

RPM = np.pi / 30


def at_bearings(unbalances, span_mm):
    """The lever rule, for pairs of z and g·mm."""
    return (
        np.array([sum(u * (span_mm - z) for z, u in unbalances), sum(u * z for z, u in unbalances)]) / span_mm
    )


def drum(**tables):
    """A rigid rotor that may keep 500 g·mm at each bearing."""
    rotor = {"limit_gmm": 1000, "mass_kg": 50, "cm_z_mm": 400, "speed_rpm": 3000, "first_critical_rpm": 20000}
    return {
        "rotor": rotor | tables.pop("rotor", {}),
        "bearings": [{"name": "A", "z_mm": 0}, {"name": "B", "z_mm": 800}],
        "planes": [{"name": name, "z_mm": z, "radius_mm": 50} for name, z in (("P1", 100), ("P2", 700))],
        **tables,
    }


def on_machine(*unbalances_gmm, speed_rpm=900):
    """A calibrated machine's readings in the drum's planes."""
    return [
        reading("final", f"P{k}", speed_rpm, u) | {"unit": "gmm"} for k, u in enumerate(unbalances_gmm, 1)
    ]


def one_plane_job(rng, unbalances, noise=0.0):
    """The drum on random soft supports, with a trial run in a plane at mid-span only."""
    omega, arms = 2800 * RPM, np.array([[1, -0.4], [1, 0.4]])
    supports = np.diag(rng.uniform(1e6, 8e6, 2) + 1j * omega * rng.uniform(500, 4000, 2))
    dynamic = arms.T @ supports @ arms - omega**2 * np.diag([50, 2.5])
    effect = omega**2 * arms @ np.linalg.solve(dynamic, arms.T)
    job = drum(planes=[{"name": "disc", "z_mm": 400, "radius_mm": 50}], weights=[weight("trial", "disc", 40)])
    job["readings"] = [
        reading(run, probe, 2800, value * (1 + noise * normal(rng, 1)[0])) | {"unit": "um_pk"}
        for run, more in (("as found", []), ("trial", [(400, 2000)]))
        for probe, value in zip("AB", effect @ at_bearings([*unbalances, *more], 800), strict=True)
    ]
    return job


class PinnedShaft:
    """A plain steel shaft on stiff bearings, as a sum of sine modes. It runs above its first critical speed."""

    length_mm, diameter_mm, service_rpm = 1200, 30, 4500
    mass_kg = 7850 * np.pi * 0.015**2 * 1.2
    critical_rpm = np.pi**2 * 0.0075 * (210e9 / 7850) ** 0.5 / 1.2**2 / RPM
    planes, probes = {"P1": 100, "P2": 600, "P3": 1100}, {"A": 300, "B": 900}

    def __init__(self, unbalances, damping=0.02, speed_factor=1.0):
        self.unbalances, self.damping, self.real_rpm = unbalances, damping, speed_factor * self.critical_rpm

    @classmethod
    def bent(cls, modal_gmm, degrees=0, **more):
        """With unbalance in its first mode, and none at the bearings."""
        size = polar(modal_gmm, degrees) / (1 - np.sin(np.pi / 12))
        return cls([(100, -size / 2), (600, size), (1100, -size / 2)], **more)

    def response(self, speed_rpm, z_mm, unbalances=None):
        n = np.arange(1, 8)
        ratio = (speed_rpm / (n**2 * self.real_rpm)) ** 2
        modal = sum(u * np.sin(n * np.pi * z / 1200) for z, u in unbalances or self.unbalances)
        gain = ratio / (1 - ratio + 2j * self.damping) / (self.mass_kg / 2)
        return complex((modal * gain) @ np.sin(n * np.pi * z_mm / 1200))

    @property
    def peak_um(self):
        return abs(self.response(self.real_rpm, 300))

    def run(self, name, speeds, more=()):
        return [
            reading(name, probe, speed, self.response(speed, z, [*self.unbalances, *more]))
            | {"unit": "um_pk"}
            for speed in speeds
            for probe, z in self.probes.items()
        ]

    def job(self, model_damping=None, **rotor):
        """Its spec and its runs. With `model_damping`, the spec has a shaft in place of the critical speed."""
        speeds = [round(0.95 * self.critical_rpm), self.service_rpm]
        in_planes = at_bearings([(z - 100, u) for z, u in self.unbalances], 1000)
        job = {
            "rotor": {
                "mass_kg": self.mass_kg,
                "cm_z_mm": 600,
                "speed_rpm": self.service_rpm,
                "grade": 2.5,
                **rotor,
            },
            "bearings": [{"name": "left", "z_mm": 0}, {"name": "right", "z_mm": 1200}],
            "planes": [{"name": name, "z_mm": z, "radius_mm": 20} for name, z in self.planes.items()],
            "probes": [{"name": name, "z_mm": z, "angle_deg": 0} for name, z in self.probes.items()],
            "readings": [
                reading("low", plane, 500, u) | {"unit": "gmm"}
                for plane, u in zip(("P1", "P3"), in_planes, strict=True)
            ]
            + self.run("trial", speeds, [(600, 20)])
            + self.run("final", speeds),
            "weights": [weight("trial", "P2", 1)],
        }
        if model_damping is None:
            job["rotor"]["first_critical_rpm"] = round(self.critical_rpm)
            return job
        job["rotor"]["modal_damping_percent"] = 100 * model_damping
        job["shaft"] = [{"length_mm": 1200, "outer_mm": 30, "youngs_gpa": 210, "density_kg_m3": 7850}]
        job["bearings"] = [bearing | {"stiffness_n_per_m": 1e11} for bearing in job["bearings"]]
        return job
