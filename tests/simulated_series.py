"""A synthetic series of flexible rotors, as masses on beams. It shares no code with the shaft model under test."""

from copy import deepcopy
from functools import cache
from itertools import pairwise

import numpy as np
from simulated_runs import reading, weight
from synthetic import polar

from rotorplan import load
from rotorplan.balancing.balance import balance_job
from rotorplan.job.tables.balancing import Coefficient
from rotorplan.limits.peak_vibration import run_up_speeds
from rotorplan.records.store import Store
from rotorplan.series.apply import with_stored_series
from rotorplan.series.series_rotor import series_rotors
from rotorplan.series.storage import add_coefficients


class BeamRotor:
    """Forward whirl on round bearings, with shear and gyroscopic moments. Angles count with the rotation."""

    def __init__(self, spec, step_mm=30):
        ends = np.cumsum([0, *(section["length_mm"] for section in spec["shaft"])])
        places = [
            line["z_mm"]
            for name in ("bearings", "components", "rows", "planes", "probes")
            for line in spec[name]
        ]
        marks = np.unique([*ends, *places]).astype(float)
        between = [np.linspace(a, b, int((b - a) // step_mm) + 2) for a, b in pairwise(marks)]
        self.z_mm = np.unique(np.concatenate(between).round(6))
        size = 2 * len(self.z_mm)
        self.stiffness, self.inertia, self.damping = np.zeros((size, size)), np.zeros(size), np.zeros(size)
        for node, (left, right) in enumerate(zip(self.z_mm, self.z_mm[1:], strict=False)):
            self._add_beam(
                node, (right - left) / 1000, spec["shaft"][np.searchsorted(ends, right - 1e-6) - 1]
            )
        for disc in spec["components"]:
            self._add_disc(
                disc["z_mm"], disc["mass_kg"], disc.get("diametral_kg_m2", 0) - disc.get("polar_kg_m2", 0)
            )
        for row in spec["rows"]:
            mass_kg = row["slots"] * row["nominal_mass_g"] / 1000
            self._add_disc(row["z_mm"], mass_kg, -mass_kg * (row["radius_mm"] / 1000) ** 2 / 2)
        for bearing in spec["bearings"]:
            at = self._index(bearing["z_mm"])
            self.stiffness[at, at] += bearing["stiffness_n_per_m"]
            self.damping[at] += bearing["damping_ns_per_m"]
        self._receptance = cache(self._receptance)

    def _index(self, z_mm):
        return 2 * int(abs(self.z_mm - z_mm).argmin())

    def _add_disc(self, z_mm, mass_kg, whirl_inertia):
        """In forward whirl at the speed of the shaft, a disc tilts as if its inertia were diametral less polar."""
        self.inertia[self._index(z_mm) + np.arange(2)] += mass_kg, whirl_inertia

    def _add_beam(self, node, length, section):
        """The stiffness is the inverse of a cantilever's flexibility."""
        area = np.pi * (section["outer_mm"] / 2000) ** 2
        moment, youngs = area**2 / (4 * np.pi), 1e9 * section["youngs_gpa"]
        flexibility = np.array([[length**3 / 3, length**2 / 2], [length**2 / 2, length]]) / (youngs * moment)
        flexibility[0, 0] += length / (0.886 * area * youngs / 2.6)
        tip_movement = np.array([[-1, -length, 1, 0], [0, -1, 0, 1]])
        both = slice(2 * node, 2 * node + 4)
        self.stiffness[both, both] += tip_movement.T @ np.linalg.inv(flexibility) @ tip_movement
        self.inertia[both] += section["density_kg_m3"] * length / 2 * np.array([area, -moment, area, -moment])

    def _receptance(self, speed_rpm):
        omega = speed_rpm * np.pi / 30
        return omega**2 * np.linalg.inv(
            self.stiffness + np.diag(1j * omega * self.damping - omega**2 * self.inertia)
        )

    def effect(self, speeds_rpm, from_z_mm, to_z_mm):
        """[speed, to, from]: µm zero-to-peak for 1 g·mm."""
        places = np.ix_([self._index(z) for z in to_z_mm], [self._index(z) for z in from_z_mm])
        return np.array([self._receptance(float(speed))[places] for speed in speeds_rpm])


def _with_other_stiffness(spec, rng, share):
    """The spec with another stiffness of the shaft and of each bearing."""
    true, (shaft, *bearings) = deepcopy(spec), rng.normal(1, share, 3)
    for section in true["shaft"]:
        section["youngs_gpa"] *= shaft
    for bearing, factor in zip(true["bearings"], bearings, strict=True):
        bearing["stiffness_n_per_m"] *= factor
    return true


SPEEDS_RPM = (16400, 33000)
TRIALS_G = (
    {"BP1": 0.438, "BP2": -0.686, "BP4": -0.23, "BP5": 0.497},
    {"BP1": -1.94, "BP2": 4.48, "BP4": -7.37, "BP5": 6.35},
    {"BP1": 0.815},
    {"BP5": 1.4},
)
"""The high-speed speeds and trial runs that `cell` planned for one HP rotor."""


class SeriesJob:
    """One HP rotor with its magnets in random order, balanced at low speed on a calibrated machine and then at high.

    `noise_um` is the radius that holds 95 %. The machine has the same figure in g·mm. Readings are also off by 1 %.
    """

    def __init__(self, spec, type_spec, serial, rng, noise_um, stiffness_scatter=0.03):
        self.spec, self.rng, self.noise_um = spec, rng, noise_um
        self.rotor = BeamRotor(_with_other_stiffness(type_spec, rng, stiffness_scatter), step_mm=60)
        self.planes = {plane["name"]: plane for plane in spec["planes"]}
        seats = [(part["z_mm"], 1000 * part["mass_kg"]) for part in spec["components"]]
        seats += [(row["z_mm"], row["nominal_mass_g"] * row["slots"]) for row in spec["rows"]]
        self.own = [(z, polar(rng.uniform(1, 6) / 2000 * g, rng.uniform(0, 360))) for z, g in seats]
        for row in spec["rows"]:
            errors_g, slots = rng.normal(0, 0.167, row["slots"]), np.arange(row["slots"])
            self.own.append((row["z_mm"], polar(errors_g * row["radius_mm"], 360 * slots / len(slots)).sum()))
        self.tables = spec | {
            "readings": [],
            "weights": [],
            "runs": [],
            "rotor": spec["rotor"] | {"serial": serial},
        }
        self.fitted_g, self.trial_runs, self.corrections, self.repeats = [], 0, 0, []

    def _sources(self, trial_g):
        on = [*self.fitted_g, *trial_g.items()]
        found = [*self.own, *((self.planes[p]["z_mm"], self.planes[p]["radius_mm"] * g) for p, g in on)]
        return np.array([z for z, _ in found]), np.array([gmm for _, gmm in found])

    def _record(self, run, points, values, unit, trial_g):
        errors = self.rng.normal(0, 0.5**0.5, (2, len(values), 2)) @ [1, 1j]
        values = (values + errors[0] * self.noise_um / np.log(20) ** 0.5) * (1 + 0.01 * errors[1])
        self.tables["readings"] += [
            reading(run, *point, value) | {"unit": unit} for point, value in zip(points, values, strict=True)
        ]
        self.tables["runs"].append({"run": run})
        for kind, weights_g in (("fitted", self.fitted_g), ("trial", trial_g.items())):
            self.tables["weights"] += [weight(run, plane, g, kind) for plane, g in weights_g]
        return values

    def _low_speed(self, run):
        z_mm, sizes = self._sources({})
        first, second = (self.planes[name]["z_mm"] for name in ("BP2", "BP4"))
        shares = np.array([second - z_mm, z_mm - first]) / (second - first)
        return self._record(run, [("BP2", 2800), ("BP4", 2800)], shares @ sizes, "gmm", {})

    def _high_speed(self, run, trial_g, speeds_rpm=SPEEDS_RPM):
        z_mm, sizes = self._sources(trial_g)
        effect = self.rotor.effect(speeds_rpm, z_mm, [probe["z_mm"] for probe in self.spec["probes"]])
        points = [(probe["name"], speed) for speed in speeds_rpm for probe in self.spec["probes"]]
        self._record(run, points, (effect @ sizes).ravel(), "um_pk", trial_g)

    def _run_up(self, run, job):
        self._high_speed(run, {}, run_up_speeds(job))
        self.tables["runs"][-1]["kind"] = "curve"

    def work(self, store, most_corrections=4):
        """Balance with the stored series, and add the rotor to it. Up to two more runs are made if asked for."""
        shown = zip(("BP2", "BP4"), self._low_speed("low 0"), strict=True)
        self.fitted_g = [(name, -gmm / self.planes[name]["radius_mm"]) for name, gmm in shown]
        self._low_speed("low check")
        self._high_speed("high 0", {})
        series = with_stored_series(load(self.tables), store)
        self.notes, known = series.notes, series.all(Coefficient)
        for trial_g in () if known else TRIALS_G:
            self.trial_runs += 1
            self._high_speed(f"high {self.trial_runs}", trial_g)
        while True:
            job = load(self.tables).having(Coefficient, known)
            self.result = balance_job(job)
            step = self.result.next
            if step.action == "fit" and self.corrections < most_corrections:
                self.corrections += 1
                self.fitted_g += [
                    (one.plane.name, one.add_g) for one in self.result.correction.planes if one.add_g
                ]
            elif step.action == "run" and "no trial mass" in step.text and len(self.repeats) < 2:
                self.repeats.append(step.text)
            elif step.action == "run" and "kind curve" in step.text and len(self.repeats) < 2:
                self.repeats.append(step.text)
                self._run_up(f"run-up {len(self.repeats)}", job)
                continue
            else:
                break
            self._high_speed(f"check {self.corrections + len(self.repeats)}", {})
        for own in series_rotors(job.rotor.serial, self.result):
            with store.transaction():
                add_coefficients(store, job, own)
        return self

    @property
    def is_right_first_time(self):
        return self.result.verdict == "pass" and self.corrections <= 1 and not self.trial_runs

    @property
    def truly_used(self):
        """The largest share of a modal limit, with no noise and with this rotor's own coefficients."""
        z_mm, sizes = self._sources({})
        probes, shares = {probe["name"]: probe["z_mm"] for probe in self.spec["probes"]}, []
        for modal in self.result.groups[-1].state.modal:
            places = [*z_mm, self.planes[modal.plane]["z_mm"]]
            effect = self.rotor.effect([modal.point.speed_rpm], places, [probes[modal.point.probe]])[0, 0]
            shares.append(abs(effect[:-1] @ sizes / effect[-1]) / modal.check.limit)
        return max(shares)


def simulate_series(db, spec, count, seed, noise_um, model_error=0.05):
    """The whole type differs from its spec by `model_error` in stiffness, and each rotor from its type by 3 %."""
    rng = np.random.default_rng(seed)
    type_spec = _with_other_stiffness(spec, rng, model_error)
    with Store(db, create=True) as store:
        for number in range(count):
            yield SeriesJob(spec, type_spec, f"S{number + 1}", rng, noise_um).work(store)
