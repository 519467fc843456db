"""Seeded, synthetic balancing runs, and an operator who works through a plan's workbook."""

from dataclasses import dataclass, replace

import numpy as np
import openpyxl
from entry_sheets import append, lines
from synthetic import polar, vector_of

from rotorplan.api.balance import balance
from rotorplan.job.tables.rotor import Bearing, ShaftSection
from rotorplan.mechanics.shaft.model import shaft_model


def normal(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def degrees(value):
    return float(np.degrees(np.angle(value)) % 360)


def reading(run, probe, speed_rpm, value):
    return {
        "run": run,
        "probe": probe,
        "speed_rpm": speed_rpm,
        "amplitude": abs(value),
        "phase_deg": degrees(value),
    }


def weight(run, plane, value, kind="trial"):
    return {"run": run, "plane": plane, "mass_g": abs(value), "angle_deg": degrees(value), "kind": kind}


def weights_of(result, field="corrections"):
    return np.array(
        [vector_of(line, "mass_g") for line in sorted(result[field], key=lambda line: line["plane"])]
    )


def predicted(result, field="predicted"):
    return np.array([vector_of(line, "amplitude", "phase_deg") for line in result[field]])


@dataclass
class Linear:
    """A rotor that reads start + effect · weights, at probes A and B, in planes P1, P2 and so on."""

    effect: np.ndarray
    start: np.ndarray

    @classmethod
    def random(cls, seed, points=6, planes=3):
        rng = np.random.default_rng(seed)
        return cls(5 * normal(rng, points, planes), 20 * normal(rng, points))

    @property
    def points(self):
        return [("AB"[k % 2], 1000 * (1 + k // 2)) for k in range(len(self.start))]

    @property
    def best(self):
        return np.linalg.lstsq(self.effect, -self.start, rcond=None)[0]

    def run(self, job, name, on=0, kind="trial", error=0):
        on = np.zeros(self.effect.shape[1]) + on
        values = self.start + self.effect @ on + error
        job.setdefault("readings", []).extend(
            reading(name, *p, v) for p, v in zip(self.points, values, strict=True)
        )
        job.setdefault("weights", []).extend(
            weight(name, f"P{p + 1}", w, kind) for p, w in enumerate(on) if w
        )
        return job

    def job(self, trials=None, **tables):
        job = self.run(tables, "reference")
        for k, on in enumerate(4 * np.eye(self.effect.shape[1]) if trials is None else trials, 1):
            self.run(job, f"trial {k}", np.array(on))
        return job

    def coefficients(self, factor=1, **more):
        return [
            {"probe": probe, "speed_rpm": speed, "plane": f"P{p + 1}", "amplitude": abs(factor * value)}
            | {"phase_deg": degrees(factor * value), **more}
            for (probe, speed), row in zip(self.points, self.effect, strict=True)
            for p, value in enumerate(row)
        ]


def unlike(job, youngs=0.95, bearings=1.15):
    """The model of the real rotor, whose shaft and bearings are not as the job has them."""
    job = job.having(ShaftSection, [replace(s, youngs_gpa=youngs * s.youngs_gpa) for s in job.shaft])
    job = job.having(
        Bearing, [replace(b, stiffness_n_per_m=bearings * b.stiffness_n_per_m) for b in job.bearings]
    )
    return shaft_model(job)


class Operator:
    """Does what `balance` says next, and types into the workbook. Only the operator knows what is on the rotor."""

    def __init__(self, path, job, seed, hidden_gmm=25.0, noise_um=0.01):
        self.path, self.job, self.rng, self.noise_um = path, job, np.random.default_rng(seed), noise_um
        self.model, self.planes = unlike(job), {plane.name: plane for plane in job.planes}
        places = [component.z_mm for component in job.components]
        self.on_rotor = list(zip(places, hidden_gmm * normal(self.rng, len(places)), strict=True))
        self.log = []

    def unbalance(self, line):
        plane = self.planes[line["plane"]]
        return plane.z_mm, plane.radius_mm * polar(line["mass_g"], line["angle_deg"])

    def vibration(self, speeds, more=()):
        places, values = zip(*self.on_rotor, *more, strict=True)
        return self.model.effect(speeds, places, self.job.probes) @ np.array(values)

    def step(self):
        result = balance(self.path)
        action, run = result["next"]["action"], result["next"]["run"]
        self.log.append((action, run, result.verdict))
        if action not in ("run", "fit"):
            return result
        book = openpyxl.load_workbook(self.path)
        if "to the end of the runs table" in (text := result["next"]["text"]):
            for line in (line for line in lines(book, "runs") if repr(line["run"].value) in text):
                append(book, "runs", {name: cell.value for name, cell in line.items()})
                for cell in line.values():
                    cell.value = None
        if run is None:
            run = f"trim {len(self.log)}"
            last = next(name for _, name, _ in reversed(self.log) if name)
            for line in (line for line in lines(book, "readings") if line["run"].value == last):
                append(
                    book,
                    "readings",
                    {"run": run, "probe": line["probe"].value, "speed_rpm": line["speed_rpm"].value},
                )
        self.on_rotor += [self.unbalance(line) for line in result["weights"]]
        for line in result["next_run_weights"]:
            append(book, "weights", line | {"run": run, "mass_g": round(line["mass_g"], 3)})
        self.measure(book, run)
        book.save(self.path)
        return None

    def measure(self, book, run):
        listed = [{name: cell.value for name, cell in line.items()} for line in lines(book, "weights")]
        trials = [self.unbalance(line) for line in listed if line["run"] == run and line["kind"] == "trial"]
        for line in (line for line in lines(book, "readings") if line["run"].value == run):
            probe = [probe.name for probe in self.job.probes].index(line["probe"].value)
            value = self.vibration([line["speed_rpm"].value], trials)[0, probe]
            value = value * (1 + 0.007 * normal(self.rng, 1)[0]) + self.noise_um * normal(self.rng, 1)[0]
            line["amplitude"].value, line["phase_deg"].value = round(abs(value), 3), round(degrees(value), 1)
            line["unit"].value = "um_pk"

    def finish(self, most_steps=20):
        return next(filter(None, (self.step() for _ in range(most_steps))), None)
