"""Synthetic rigid rotors that go through `cell` with one mistake each.

The truth uses nothing of the product: the lever rule, the allowance of ISO 21940-11, and an instrument whose
sensitivities are drawn at random. The operator knows only the screen, makes the mistake once, and then works with care.
"""

import json
import re
from collections import Counter
from contextlib import chdir
from dataclasses import dataclass

import numpy as np
from simulated_cell import NUMBER, Operator, run_cell
from synthetic import polar

BEARINGS, PLANES, ROWS = {"NDE": 20, "DE": 280}, {"P1": 70, "P2": 230}, {"R1": 130, "R2": 170}
SLOTS, HOLES, ROW_RADIUS_MM, PLANE_RADIUS_MM = {"R1": 6, "R2": 2}, 12, 40, 35
SPEC = {
    "rotor": {"name": "motor", "mass_kg": 9, "cm_z_mm": 150, "speed_rpm": 12000, "grade": 2.5}
    | {"first_critical_rpm": 45000, "angles": "with-rotation", "scale_sigma_g": 0.002}
    | {"view_from": "DE", "rotation_direction": "clockwise"},
    "bearings": [{"name": name, "z_mm": z} for name, z in BEARINGS.items()],
    "planes": [
        {"name": name, "z_mm": z, "radius_mm": PLANE_RADIUS_MM, "holes": HOLES} for name, z in PLANES.items()
    ],
    "rows": [
        {
            "name": name,
            "z_mm": z,
            "slots": SLOTS[name],
            "radius_mm": ROW_RADIUS_MM,
            "nominal_mass_g": 25,
            "mass_tolerance_g": 0.4,
        }
        for name, z in ROWS.items()
    ],
}
BEARING_LIMIT_GMM = 1000 * 2.5 * 9 / (12000 * np.pi / 30) / 2
READING = rf"\S+ at {NUMBER} rpm \("
MISTAKES = {
    # The prompt at which it is made, and how many such prompts there usually are.
    "mass with the point moved": ("Mass of", 8),
    "mass with two digits swapped": ("Mass of", 8),
    "part left on the pan": ("Mass of", 8),
    "id in lower case": (r"Part \(", 8),
    "runout 100 times too large": ("Runout", 2),
    "runout 180 degrees off": ("Runout", 2),
    "core 10 times too large": ("Measured at", 2),
    "core 100 degrees off": ("Measured at", 2),
    "wrong part picked": ("Scan", 7),
    "fitted part scanned": ("Scan", 7),
    "part in the next slot": ("Scan", 7),
    "wrong unit": ("Unit", 1),
    "reading 10 times too small": (READING, 4),
    "reading 10 times too large": (READING, 4),
    "phase 100 degrees off": (READING, 4),
    "amplitude and phase swapped": (READING, 4),
    "other probe read": (READING, 4),
    "trial mass left on": ("Trial masses", 3),
    "trial mass in the wrong hole": ("Trial masses on", 2),
    "weights in the next holes": ("Weights", 2),
    "weights seen from the wrong end": ("Weights", 2),
    "weights in the other plane": ("Weights", 2),
    "weights forgotten": ("Weights", 2),
    "hole typed as an angle": ("Weights", 2),
    "part id as the signature": ("Sign", 1),
}


def shares(loads, places):
    """The unbalance at each of two places, by the lever rule."""
    (first, a), (second, b) = places.items()
    return {
        first: sum(u * (b - z) / (b - a) for z, u in loads),
        second: sum(u * (z - a) / (b - a) for z, u in loads),
    }


class RigidRotor:
    """It has up to three times its limit that no weighing shows. The instrument has 1 % error and some noise."""

    def __init__(self, serial, rng, unit, sensitivities):
        self.serial, self.rng, self.unit = serial, rng, unit
        self.sensitivities = sensitivities * (1 + self._scatter(0.01, 2))
        masses = np.clip(rng.normal(25, 0.15, sum(SLOTS.values()) + 1), 24.61, 25.39).round(3)
        self.masses = {f"{serial}-{k}": float(mass) for k, mass in enumerate(masses, 1)}
        self.runouts = {row: (round(rng.uniform(1, 8), 1), int(rng.integers(360))) for row in ROWS}
        self.own = [(z, polar(BEARING_LIMIT_GMM * rng.uniform(0, 3), rng.uniform(0, 360))) for z in (60, 240)]
        self.own += [
            (ROWS[row], polar(tir / 2000 * 25 * SLOTS[row], deg)) for row, (tir, deg) in self.runouts.items()
        ]
        self.parts, self.fitted, self.trial = {}, [], []

    def _scatter(self, size, count=None):
        return size / 2**0.5 * (self.rng.normal(size=count) + 1j * self.rng.normal(size=count))

    def loads(self):
        parts = [
            (ROWS[row], polar(self.masses[name] * ROW_RADIUS_MM, 360 * (slot - 1) / SLOTS[row]))
            for (row, slot), name in self.parts.items()
        ]
        return [
            *self.own,
            *parts,
            *((PLANES[p], PLANE_RADIUS_MM * g) for p, g in (*self.fitted, *self.trial)),
        ]

    def share_of_limit(self):
        return max(map(abs, shares(self.loads(), BEARINGS).values())) / BEARING_LIMIT_GMM

    def measured(self, at):
        """The partly built rotor on a calibrated machine."""
        gmm = shares(self.loads(), BEARINGS)[at]
        gmm = gmm * (1 + self._scatter(0.01)) + self._scatter(0.02 * BEARING_LIMIT_GMM)
        return f"{abs(gmm):.3f}@{np.angle(gmm, deg=True) % 360:.1f}"

    def reading(self, at, *_):
        """The instrument shows its own unit on its two channels, whatever the cell was told."""
        side = int(at in ("P2", "DE"))
        gmm = list(shares(self.loads(), PLANES if self.unit == "gmm" else BEARINGS).values())[side]
        gmm = gmm * (1 + self._scatter(0.01)) + self._scatter(0.02 * BEARING_LIMIT_GMM)
        value = gmm if self.unit == "gmm" else gmm * self.sensitivities[side]
        return f"{abs(value):.3f}@{np.angle(value, deg=True) % 360:.1f}"


class FallibleOperator(Operator):
    def __init__(self, rotor, mistake):
        super().__init__(rotor, rotor.unit, rotor.unit, most_corrections=12)
        self.mistake, self.is_made, self.was_last_wrong = mistake, False, False
        self.has_repeated = False
        self.wait = rotor.rng.integers(MISTAKES[mistake][1]) if mistake else 0
        self.questions, self.restarts, self.last_mass_g, self.in_next_slot = Counter(), 0, None, None

    def answer(self, shown):
        prompt, screen = shown.rpartition("\n")[2], shown.rpartition("\n== ")[2]
        was_wrong, self.was_last_wrong = self.was_last_wrong, False
        if prompt.startswith(("Enter it again", "What now")) and "fit no parts" not in screen:
            self.questions[
                " ".join(shown.rpartition("CHECK: " if "AGAIN" in prompt else "=\n")[2].split()[:14])
            ] += 1
            return ("again" if was_wrong else "keep") if "AGAIN" in prompt else self._investigate(prompt)
        if self.in_next_slot and prompt.startswith(("Scan", "Checked", "Measured")):
            # The slot that the screen now asks for is not empty.
            line, self.in_next_slot = self.in_next_slot, None
            return line
        if self.mistake and not self.is_made and re.match(MISTAKES[self.mistake][0], prompt):
            self.wait -= 1
            if self.wait < 0 and (line := self._err(prompt, screen, shown)):
                self.is_made = self.was_last_wrong = True
                return line
        return self._careful(prompt, shown)

    def _careful(self, prompt, shown):
        if prompt.startswith("Part ("):
            return self.to_weigh.pop(0) if self.to_weigh else "ok"
        if prompt.startswith("Mass of"):
            self.last_mass_g = self.rotor.masses[prompt.split()[2].rstrip(">").upper()]
            return str(self.last_mass_g)
        return super().answer(shown)

    def _investigate(self, prompt):
        """Keep a doubt where that is offered, which is the least careful choice. Otherwise repeat, then restart."""
        if "keep" in prompt:
            return "keep"
        if not self.has_repeated:
            self.has_repeated, self.rotor.trial = True, []
            return "again"
        self.restarts, self.rotor.trial = self.restarts + 1, []
        return "restart" if self.restarts < 3 and "restart" in prompt else "stop it does not come right"

    def _err(self, prompt, screen, shown):
        """Make the mistake, and give the line that is typed. None if it cannot be made at this prompt."""
        rotor, mistake = self.rotor, self.mistake
        if prompt.startswith("Part ("):  # The part before is scanned once more, with Caps Lock on.
            weighed = [name for name in rotor.masses if name not in self.to_weigh]
            return weighed[-1].lower() if weighed else None
        if prompt.startswith("Mass of"):
            before_g, true = self.last_mass_g, f"{float(self._careful(prompt, shown)):.3f}"
            return {
                "mass with the point moved": f"{float(true) / 10:.4f}",
                "mass with two digits swapped": true[:3] + true[4] + true[3] + true[5]
                if true[3] != true[4]
                else None,
                "part left on the pan": before_g and f"{before_g + 0.001:.3f}",
            }[mistake]
        if prompt.startswith("Scan"):
            return self._err_in_fitting(prompt)
        if prompt.startswith(("Trial", "Weights")):
            return self._err_with_weights(prompt, screen, shown)
        if prompt.startswith("Unit"):
            return "um_pk" if rotor.unit == "gmm" else "gmm"
        if prompt.startswith("Sign"):
            return rotor.parts["R1", 1]
        size, degrees = map(float, super().answer(shown).split("@"))
        return {
            "runout 100 times too large": f"{100 * size:g}@{degrees:g}",
            "runout 180 degrees off": f"{size:g}@{(degrees + 180) % 360:g}",
            "core 10 times too large": f"{size * 10:g}@{degrees:g}",
            "core 100 degrees off": f"{size:g}@{(degrees + 100) % 360:g}",
            "reading 10 times too small": f"{size / 10:g}@{degrees:g}",
            "reading 10 times too large": f"{size * 10:g}@{degrees:g}",
            "phase 100 degrees off": f"{size:g}@{(degrees + 100) % 360:g}",
            "amplitude and phase swapped": f"{degrees:g}@{size:g}",
            "other probe read": rotor.reading("P1" if prompt.startswith(("P2", "DE")) else "P2"),
        }[mistake]

    def _err_in_fitting(self, prompt):
        name, row, slot = re.match(r"Scan (\S+) for (\S+)/(\d+)", prompt).groups()
        fitted = list(self.rotor.parts.values())
        if self.mistake == "fitted part scanned":
            return fitted[0] if fitted else None
        if self.mistake == "wrong part picked":
            return next(other for other in self.rotor.masses if other not in (name, *fitted))
        if int(slot) == SLOTS[row]:
            return None
        self.rotor.parts[row, int(slot) + 1], self.in_next_slot = name, f"wrong {name} {row}/{int(slot) + 1}"
        return name

    def _err_with_weights(self, prompt, screen, shown):
        rotor, step = self.rotor, polar(1, 360 / HOLES)
        if self.mistake == "hole typed as an angle":
            found = re.search(rf"(\S+): add ({NUMBER}) g in hole (\d+)", screen)
            return "{} {}@{}".format(*found.groups())
        if self.mistake == "trial mass left on" and "TAKE OFF trial" not in screen:
            return None
        trial, count = list(rotor.trial), len(rotor.fitted)
        line = super().answer(shown)
        if self.mistake == "trial mass left on":
            rotor.fitted += trial  # Nobody knows of it any more.
        elif self.mistake == "trial mass in the wrong hole":
            rotor.trial = [(plane, mass * step**2) for plane, mass in rotor.trial]
        else:
            new = rotor.fitted[count:]
            rotor.fitted[count:] = {
                "weights in the next holes": [(plane, mass * step) for plane, mass in new],
                "weights seen from the wrong end": [(plane, mass.conjugate()) for plane, mass in new],
                "weights in the other plane": [
                    ("P1" if plane == "P2" else "P2", mass) for plane, mass in new
                ],
                "weights forgotten": [],
            }[self.mistake]
        return line


@dataclass
class Outcome:
    mistake: str | None
    """None if no mistake was made, also if there was no occasion for the one that was drawn."""
    verdict: str
    share_of_limit: float
    misplaced_parts: int
    signed_by: str
    questions: Counter
    screen: str


def build_one(folder, rotor, mistake):
    operator = FallibleOperator(rotor, mistake)
    careful = operator.answer

    def answer(shown):
        # The operator who says where a part really is has read the slot, and keeps that entry.
        return (
            "keep"
            if "Read the ids in both slots" in " ".join(shown[-200:].split()) and "AGAIN" in shown[-30:]
            else careful(shown)
        )

    with chdir(folder):
        options = ("--db", "c.db", "--operator", "op", "--serial", rotor.serial, "-o", f"{rotor.serial}.json")
        screen, _ = run_cell(answer, "spec.json", *options, is_typed=True)
    report = json.loads((folder / f"{rotor.serial}.json").read_text("utf-8"))
    recorded = {(p["row"], p["slot"]): p["id"] for p in report["parts"] if p["status"] == "fitted"}
    misplaced = len(recorded.items() ^ rotor.parts.items())
    made = mistake if operator.is_made else None
    return Outcome(
        made,
        report["verdict"],
        rotor.share_of_limit(),
        misplaced,
        report["signed_by"],
        operator.questions,
        screen,
    )


def build_series(folder, mistakes, seed, series):
    """One rotor for each item of `mistakes`, in one records file. An odd series is read in g·mm, an even one in µm."""
    machine = np.random.default_rng([seed, series])
    (folder / "spec.json").write_text(json.dumps(SPEC), "utf-8")
    sensitivities = machine.uniform(0.05, 0.3, 2) * np.exp(1j * machine.uniform(0, 2 * np.pi, 2))
    for number, mistake in enumerate(mistakes):
        rng, unit = np.random.default_rng([seed, series, number + 1]), ("um_pk", "gmm")[series % 2]
        yield build_one(folder, RigidRotor(f"M{number}", rng, unit, sensitivities), mistake)
