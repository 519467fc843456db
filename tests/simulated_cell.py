"""A synthetic rotor on the bench, and an operator who knows nothing but what `cell` shows."""

import contextlib
import datetime
import io
import json
import re
import sys
import tomllib
from copy import deepcopy
from pathlib import Path

import numpy as np
from synthetic import polar

from rotorplan.cli.app import make_app
from rotorplan.mechanics.shaft.model import shaft_model
from rotorplan.readers.load import load

HP_SPEC = tomllib.loads((Path(__file__).parent.parent / "specs" / "hp-rotor.toml").read_text("utf-8"))
NUMBER = r"[-+.\de]+"


def small_spec(slots=4):
    """The flexible motor with two short rows and one seat to measure besides."""
    spec = deepcopy(HP_SPEC)
    spec["rows"] = [row | {"slots": slots, "carrier_mass_kg": 0} for row in spec["rows"][2::3]]
    for name in ("first_critical_rpm", "second_critical_rpm", "mass_kg", "cm_z_mm"):
        del spec["rotor"][name]
    return spec


class Rotor:
    """What is really there. `extra` is unbalance that no stack-up knows of, as pairs of z and g·mm.

    `noise_um` is the radius that holds 95 %, as in a spec. A calibrated machine gets the same figure in g·mm.
    """

    def __init__(self, spec, serial, seed, stiffness_scatter=0.0, noise_um=0.0, extra=(), at_random=False):
        self.rng, self.spec, self.noise_um = np.random.default_rng(seed), spec, noise_um
        true = deepcopy(spec)
        shaft, *bearings = self.rng.normal(1, stiffness_scatter, 3)
        for section in true["shaft"]:
            section["youngs_gpa"] *= shaft
        for bearing, factor in zip(true["bearings"], bearings, strict=True):
            bearing["stiffness_n_per_m"] *= factor
        self.job = load(true)
        self.model = shaft_model(self.job)
        count = sum(row["slots"] for row in spec["rows"]) + 2
        masses = np.clip(self.rng.normal(36.25, 0.167, count), 35.76, 36.74).round(3)
        self.masses = {f"{serial}-{k}": float(mass) for k, mass in enumerate(masses, 1)}
        seats = [(c["name"], c["z_mm"], 1000 * c["mass_kg"]) for c in spec["components"]]
        seats += [(row["name"], row["z_mm"], 36.25 * row["slots"]) for row in spec["rows"]]
        self.runouts = {
            name: (round(self.rng.uniform(1, 6), 1), self.rng.integers(360)) for name, *_ in seats
        }
        self.own = [
            *extra,
            *((z, polar(self.runouts[n][0] / 2000 * g, self.runouts[n][1])) for n, z, g in seats),
        ]
        self.random_order = self.rng.permutation(masses) if at_random else None
        self.parts, self.fitted, self.trial = {}, [], []

    def unbalance(self):
        rows, planes = {r.name: r for r in self.job.rows}, {p.name: p for p in self.job.planes}
        found = list(self.own)
        for k, ((row, slot), name) in enumerate(self.parts.items()):
            mass_g = self.masses[name] if self.random_order is None else self.random_order[k]
            found.append(
                (rows[row].z_mm, polar(mass_g * rows[row].radius_mm, rows[row].angles_deg[slot - 1]))
            )
        found += [(planes[p].z_mm, planes[p].radius_mm * g) for p, g in (*self.fitted, *self.trial)]
        by_place = {z: sum(u for at, u in found if at == z) for z, _ in found}
        return np.array(list(by_place)), np.array(list(by_place.values()))

    def modal_gmm(self, probe, speed_rpm, plane):
        """The equivalent modal unbalance in a plane, with no noise and this rotor's own coefficient."""
        z_mm, sizes = self.unbalance()
        places = [*z_mm, *(p.z_mm for p in self.job.planes if p.name == plane)]
        effect = self.model.effect([speed_rpm], places, [p for p in self.job.probes if p.name == probe])[0, 0]
        return abs(effect[:-1] @ sizes / effect[-1])

    def measured(self, at):
        """What a calibrated machine shows at a bearing of the partly built rotor."""
        z_mm, sizes = self.unbalance()
        own, other = sorted(self.job.bearings, key=lambda bearing: bearing.name != at)
        value = self.model.as_read(np.array(sizes @ (other.z_mm - z_mm) / (other.z_mm - own.z_mm)))
        return f"{abs(value):.2f}@{np.angle(value, deg=True) % 360:.1f}"

    def reading(self, at, speed_rpm, unit, pair):
        """In g·mm, `at` is one of a pair of planes; otherwise it is a probe."""
        z_mm, sizes = self.unbalance()
        if unit == "gmm":
            own, other = sorted((p for p in self.job.planes if p.name in pair), key=lambda p: p.name != at)
            value = sizes @ (other.z_mm - z_mm) / (other.z_mm - own.z_mm)
        else:
            value = (
                self.model.effect([speed_rpm], z_mm, [p for p in self.job.probes if p.name == at])[0, 0]
                @ sizes
            )
        value += complex(*self.rng.normal(0, self.noise_um / (2 * np.log(20)) ** 0.5, 2))
        value *= 1 + complex(*self.rng.normal(0, 0.01 / 2**0.5, 2)) * bool(self.noise_um)
        value = self.model.as_read(np.array(value)) * (2 if unit == "um_pp" else 1)
        return f"{abs(value):.2f}@{np.angle(value, deg=True) % 360:.1f}"


class Operator:
    """Answers each prompt, and does to the rotor what the screen says."""

    def __init__(self, rotor, low_unit="gmm", unit="um_pk", most_corrections=5):
        self.rotor, self.units, self.corrections_left = rotor, (low_unit, unit), most_corrections
        self.to_weigh = list(rotor.masses)
        self.setup = {
            "Shaft id": f"shaft {self.to_weigh[0].rpartition('-')[0]}",
            "Key convention": "half-key",
            "Balancing machine": "machine 1",
            "Calibrated on": str(datetime.date.today() - datetime.timedelta(30)),
            "Curves": "curves.csv",
            "Unbalance of": "0.05",
        }

    def answer(self, shown):
        prompt, screen, rotor = shown.rpartition("\n")[2], shown.rpartition("\n== ")[2], self.rotor
        if prompt.startswith("Part ("):
            name = self.to_weigh.pop(0) if self.to_weigh else ""
            return f"{name} {rotor.masses[name]} {'NS'[len(self.to_weigh) % 2]}" if name else "ok"
        if found := re.match(r"Runout of (\w+)", prompt):
            return "{}@{}".format(*rotor.runouts[found[1]])
        if found := re.match(r"Scan (\S+) for (\S+)/(\d+)", prompt):
            rotor.parts[found[2], int(found[3])] = found[1]
            return found[1]
        if found := re.match(r"Measured at (\S+)", prompt):
            return rotor.measured(found[1])
        if prompt.startswith("What now") and "fit no parts" in screen:
            return "ok"
        if prompt.startswith("Unit of"):
            rotor.trial = []
            return self.units[not re.match(r".*low speed", screen)]
        if entry := next((value for start, value in self.setup.items() if prompt.startswith(start)), None):
            return entry
        if prompt.startswith("Speed at which"):
            return str(round(0.9 * float(re.search(rf"at ({NUMBER}) rpm reads", screen)[1])))
        if prompt.startswith("Enter it again") or "/keep/" in prompt:
            return "keep"
        if found := re.match(rf"(\S+) at ({NUMBER}) rpm \((\w+)@", prompt):
            pair = re.search(r"in (\S+) and (\S+)\.", screen)
            return rotor.reading(found[1], float(found[2]), found[3], pair and pair.groups())
        if prompt.startswith(("Trial masses", "Weights fitted", "What now")):
            rotor.trial = [] if "TAKE OFF trial" in screen else rotor.trial
            for mass, plane, degrees in re.findall(
                rf"Fit trial mass ({NUMBER}) g in (\S+), .*?({NUMBER}) deg", screen
            ):
                rotor.trial.append((plane, polar(float(mass), float(degrees))))
        if prompt.startswith("What now") or ("plane 1 of" in screen and not self.corrections_left):
            return "stop it does not come right"
        if prompt.startswith("Weights fitted"):
            self.corrections_left -= "plane 1 of" in screen
            for plane, line in re.findall(r"^(\S+): add (.*)$", screen.replace("\n  ", " "), re.MULTILINE):
                places = re.findall(rf"({NUMBER}) g .*?\(({NUMBER}) deg\)", line)
                rotor.fitted += [(plane, polar(float(mass), float(degrees))) for mass, degrees in places]
        return "inspector 1" if prompt.startswith("Sign") else "ok"


class _Keyboard(io.TextIOBase):
    def __init__(self, screen, answer, is_typed):
        self.screen, self.answer, self.is_typed, self.lines = screen, answer, is_typed, []

    def isatty(self):
        return self.is_typed

    def readline(self):
        assert len(self.lines) < 2000, self.screen.getvalue()[-3000:]
        self.lines.append(self.answer(self.screen.getvalue().replace("\a", "")))
        if self.lines[-1] is None:
            return ""
        self.screen.write(f"{self.lines[-1]}\n" * self.is_typed)
        return f"{self.lines[-1]}\n"


def run_cell(answer, *arguments, is_typed=False):
    """Run `cell` in this process; an answer of None ends the input. Returns the screen and the lines typed.

    With `is_typed` the input is a keyboard, where a refusal does not end the work as it does in a script.
    """
    screen, errors = io.StringIO(), io.StringIO()
    keyboard, stdin = _Keyboard(screen, answer, is_typed), sys.stdin
    try:
        sys.stdin = keyboard
        with contextlib.redirect_stdout(screen), contextlib.redirect_stderr(errors):
            status = make_app()(["cell", *map(str, arguments)], standalone_mode=False)
    finally:
        sys.stdin = stdin
    assert not status, screen.getvalue()[-2000:] + errors.getvalue()
    return screen.getvalue(), keyboard.lines


def build_series(folder, spec, count, seed, low_unit="gmm", **scatter):
    """Rotors with their parts in random order, whatever the plan, through one records file.

    Gives each one's report, with `truly_used`: the largest share of a modal limit that it really has in the end.
    """
    (folder / "spec.json").write_text(json.dumps(spec), "utf-8")
    for k in range(1, count + 1):
        rotor = Rotor(spec, f"S{k}", [seed, k], at_random=True, **scatter)
        files = (folder / "spec.json", "--db", folder / "c.db", "-o", folder / f"S{k}.json")
        run_cell(Operator(rotor, low_unit).answer, *files, "--serial", f"S{k}")
        report = json.loads((folder / f"S{k}.json").read_text("utf-8"))
        modal = [check for check in report.get("checks", ()) if check["kind"] == "modal"]
        used = [rotor.modal_gmm(c["at"], c["speed_rpm"], c["plane"]) / c["limit"] for c in modal]
        yield report | {"truly_used": max(used, default=None)}
