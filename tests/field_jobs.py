"""Synthetic two-plane field jobs with ordinary noise and one mistake. The operator fits whatever is ordered.

The rotor is a rigid drum on two soft, damped supports, from the equations of motion and not from the shaft model.
"""

from dataclasses import dataclass, field

import numpy as np
from closed_form_rotors import RPM, at_bearings, drum
from simulated_runs import normal, reading, weight
from synthetic import polar, vector_of

from rotorplan import InputError
from rotorplan.api.balance import balance

LIMIT_GMM, RADIUS_MM, PLANES_MM = 500, 50, (100, 700)
MOST_CORRECTIONS, MOST_REPEATS = 4, 2


@dataclass
class FieldJob:
    """Runs 0, 1 and 2 are the reference run and the trial runs. Run 3 is the first check run."""

    rng: np.random.Generator
    mistake: str = "none"
    drift: float = 0.0
    tables: dict = field(default_factory=lambda: drum(readings=[], weights=[], balancing={"unit": "um_pk"}))

    def __post_init__(self):
        rng = self.rng
        self.springs, self.dampers = rng.uniform(0.8e6, 9e6, 2), rng.uniform(1500, 5000, 2)
        self.unbalance_g = polar(LIMIT_GMM / RADIUS_MM * rng.uniform(2, 12, 2), rng.uniform(0, 360, 2))
        self.trials_g = polar(
            abs(self.unbalance_g).mean() * rng.uniform(0.6, 1.6, 2), 30 * rng.integers(12, size=2)
        )
        self.amplitude_error, self.phase_error_deg = rng.uniform(0.02, 0.05), rng.uniform(2, 3)
        self.run, self.side = int(rng.integers(3)), int(rng.integers(2))
        self.turn = polar(1, rng.choice([-1, 1]) * rng.uniform(45, 135))
        self.runout = normal(rng, 2) / 2**0.5
        self.listed_g, self.runs = np.zeros(2, complex), 0

    def effect(self, speed_rpm):
        """[probe, plane], in µm for 1 g."""
        omega, arms = speed_rpm * RPM, np.array([[1, -0.4], [1, 0.4]])
        dynamic = arms.T @ np.diag(self.springs + 1j * omega * self.dampers) @ arms - omega**2 * np.diag(
            [50, 2.5]
        )
        planes = np.array([[1, (z - 400) / 1000] for z in PLANES_MM])
        return RADIUS_MM * omega**2 * arms @ np.linalg.solve(dynamic, planes.T)

    @property
    def share_of_limit(self):
        return (
            abs(at_bearings(list(zip(PLANES_MM, RADIUS_MM * self.unbalance_g, strict=True)), 800)).max()
            / LIMIT_GMM
        )

    def _true_trials(self, listed_g):
        mistake, run, is_chosen = self.mistake, self.runs, self.runs == 1 + self.side
        if mistake == "trial mass left on" and run == 2:
            return listed_g + np.array([self.trials_g[0], 0])
        if mistake == "trial mass in the wrong plane" and is_chosen:
            return listed_g[::-1]
        factors = {"trial mass at a wrong angle": self.turn, "trial mass three times as heavy": 3}
        return listed_g * factors.get(mistake, 1) if is_chosen else listed_g

    def _as_typed(self, values):
        mistake, values = self.mistake, values.copy()
        if mistake == "phase sense reversed":
            return values.conj()
        if mistake == "probe runout not subtracted":
            return values + self.runout * LIMIT_GMM / RADIUS_MM * np.linalg.norm(self.effect(2400), 2)
        if mistake == "tachometer mark moved" and self.runs > self.run:
            return values * self.turn
        if mistake == "probe sensitivity halved" and self.runs > self.run:
            values[self.side] /= 2
        if mistake == "check amplitude ten times too small" and self.runs == 3:
            values[self.side] /= 10
        if mistake == "two mistakes" and self.runs == (self.run + 1) % 3:
            values[1 - self.side] *= -1
        if self.runs != self.run:
            return values
        one = values[self.side]
        of_reading = {
            "amplitude ten times too large": 10 * one,
            "amplitude ten times too small": one / 10,
            "two mistakes": 10 * one,
            "phase wrong by 180°": -one,
            "phase wrong by 45° to 135°": one * self.turn,
            "first digit of an amplitude wrong": one * (3 if self.turn.imag > 0 else 0.3),
        }
        values[self.side] = of_reading.get(mistake, one)
        return {"one run in peak-to-peak": 2 * values, "probes swapped in one run": values[::-1]}.get(
            mistake, values
        )

    def spin(self, trial_g=(0, 0)):
        rng, trial_g, name = self.rng, np.array(trial_g, complex), f"run {self.runs}"
        speed_rpm = round(2400 * (1 + self.drift * rng.uniform(-1, 1)))
        effect = self.effect(speed_rpm)
        values = effect @ (self.unbalance_g + self._true_trials(trial_g))
        values += normal(rng, 2) * 0.02 * LIMIT_GMM / RADIUS_MM * np.linalg.norm(effect, 2)
        values *= polar(
            1 + self.amplitude_error * rng.normal(size=2), self.phase_error_deg * rng.normal(size=2)
        )
        self.tables["readings"] += [
            reading(name, *line) for line in zip("AB", [speed_rpm] * 2, self._as_typed(values), strict=True)
        ]
        for kind, weights_g in (("trial", trial_g), ("fitted", self.listed_g)):
            self.tables["weights"] += [
                weight(name, f"P{k + 1}", g, kind) for k, g in enumerate(weights_g) if g
            ]
        self.runs += 1

    def fit(self, ordered_g):
        self.listed_g, true_g = self.listed_g + ordered_g, ordered_g.copy()
        if self.runs == 3:
            factors = {"correction in the opposite hole": -1, "correction one hole out (30°)": polar(1, 30)}
            true_g[self.side] *= factors.get(self.mistake, 1)
            true_g[self.side] += (self.mistake == "rotor changed") * self.turn * abs(self.trials_g).mean()
        self.unbalance_g = self.unbalance_g + true_g

    def with_trial_runs(self):
        for trial_g in ((0, 0), (self.trials_g[0], 0), (0, self.trials_g[1])):
            self.spin(trial_g)
        return self

    def work(self):
        """Sets `end`, `corrections`, the last `result`, and whether each first ± `covered` the true correction."""
        self.with_trial_runs()
        self.corrections, self.covered, repeats = 0, [], 0
        while True:
            try:
                self.result = balance(self.tables)
            except InputError:
                self.end, self.result = "refused", {"doubts": []}
                return self
            step = self.result["next"]
            self.end = self.result["verdict"] if step["action"] == "done" else step["action"]
            if self.end == "fit" and self.corrections < MOST_CORRECTIONS:
                lines = sorted(self.result["add_now"], key=lambda line: line["plane"])
                ordered_g = np.array([vector_of(line, "mass_g") for line in lines])
                if not self.corrections:
                    self.covered = list(
                        abs(self.unbalance_g + ordered_g) <= [line["uncertainty_g"] for line in lines]
                    )
                self.fit(ordered_g)
                self.corrections += 1
            elif self.end == "run" and "no trial mass" in step["text"] and repeats < MOST_REPEATS:
                repeats += 1
            else:
                return self
            self.spin()

    @property
    def is_false_pass(self):
        return self.end == "pass" and self.share_of_limit > 1

    @property
    def rules(self):
        return {doubt["rule"] for doubt in self.result["doubts"]}


ON_THE_LIST = {
    "amplitude ten times too large": "reading-slip",
    "amplitude ten times too small": "reading-slip",
    "check amplitude ten times too small": "reading-slip",
    "phase wrong by 180°": "reading-slip",
    "phase wrong by 45° to 135°": "reading-slip",
    "one run in peak-to-peak": "reading-slip",
    "probes swapped in one run": "reading-slip",
    "trial mass left on": "trial-left-on",
    "trial mass at a wrong angle": "weight-misplaced",
    "trial mass in the wrong plane": "weight-misplaced",
    "correction in the opposite hole": "weight-misplaced",
    "correction one hole out (30°)": "weight-misplaced",
    "phase sense reversed": "phase-sense",
    "rotor changed": "rotor-changed",
    "tachometer mark moved": "reading-slip",
}
"""Each mistake with the rule that names it."""
OFF_THE_LIST = (
    "first digit of an amplitude wrong",
    "trial mass three times as heavy",
    "probe sensitivity halved",
    "probe runout not subtracted",
    "two mistakes",
)
