"""What comes next within one balancing step, as far as that needs no calculation."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from math import gcd
from typing import Any

from rotorplan.balancing.runs.model import Point
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Coefficient, Weight
from rotorplan.mechanics import vibration_units
from rotorplan.planning.rule_based import trial_holes
from rotorplan.planning.steps import Step
from rotorplan.planning.stored_coefficients import known_speeds
from rotorplan.records.rotor_history import RotorHistory
from rotorplan.records.schema import JOINED, EntryKind
from rotorplan.records.store import Entry
from rotorplan.series.mean_coefficients import Series
from rotorplan.weights.split import hole_angle_deg
from rotorplan.workflows.cell.method import MethodChoice, method_for
from rotorplan.workflows.cell.partly_built import core_weights
from rotorplan.workflows.cell.runs import MadeRun, all_runs, fitted_weights, made_runs, planned_job, with_runs

_WORDS = {"low-speed": "low", "high-speed": "high", "recheck": "recheck", "flexibility-test": "flex"}


def _masses(run: MadeRun) -> set[tuple[str, float, float]]:
    return {(weight.plane, weight.angle_deg, weight.mass_g) for weight in run.weights if weight.mass_g}


@dataclass(frozen=True)
class StepRuns:
    """One step of the stored plan, with the runs made so far."""

    build: RotorHistory
    step: Mapping[str, Any]

    @cached_property
    def runs(self) -> list[MadeRun]:
        return made_runs(self.build)

    @cached_property
    def job(self) -> Job:
        return with_runs(planned_job(self.build), self.runs)

    @cached_property
    def own(self) -> list[MadeRun]:
        return [run for run in self.runs if run.step == self.step["kind"]]

    @cached_property
    def alike(self) -> list[MadeRun]:
        """The runs that are read in the same way: a recheck goes on from the low-speed runs."""
        kinds = ("low-speed", "recheck") if self.step["kind"] == "recheck" else (self.step["kind"],)
        return [run for run in self.runs if run.step in kinds]

    @cached_property
    def last_made(self) -> list[MadeRun]:
        """The latest run, if any, even if it was set aside. Its weights are on the rotor."""
        return all_runs(self.build)[-1:]

    @property
    def fitted(self) -> list[Weight]:
        return fitted_weights(self.last_made) if self.last_made else core_weights(self.build)

    @property
    def method(self) -> MethodChoice:
        return method_for(self.build, self.step["kind"])

    @property
    def word(self) -> str:
        return _WORDS[self.step["kind"]]

    @property
    def standing(self) -> MadeRun:
        return next(run for run in reversed(self.own) if run.kind != "trial")

    def since_standing(self, kind: EntryKind) -> Entry | None:
        entry = self.build.last(kind)
        return entry if entry and entry.id > self.standing.entry.id else None

    @property
    def is_calibrated(self) -> bool:
        return vibration_units.quantity(self.alike[0].entry.data["unit"]) == "unbalance"

    @property
    def trial_due(self) -> Mapping[str, Any] | None:
        """Trial runs are made on request, and for any speed at which the effect of a weight is not known.

        They also prove a machine that is said to show unbalance, unless the spec or the series vouches for that.
        """
        standing = self.standing
        known = {c.speed_rpm for c in self.job.all(Coefficient)}
        known |= {
            s
            for r in self.alike
            if r.kind == "trial" and r.entry.id < standing.entry.id
            for s in r.speeds_rpm
        }
        asked = self.since_standing("trials")
        is_trusted = self.is_calibrated and not self.alike[0].entry.data.get("unit_unproven")
        if (is_trusted or not self.method.needs_trials or known >= set(standing.speeds_rpm)) and not asked:
            return None
        planned = self.step["runs"]
        later = [run for run in self.own if run.entry.id > (asked or standing.entry).id]
        made = len({run.entry.data.get("planned", run.name) for run in later})
        if standing.cut:  # A rough balance: one run for each mode that was met.
            planned = planned[: len(standing.speeds_rpm)]
        return planned[made] if made < len(planned) else None

    @property
    def placed(self) -> set[str | None]:
        """The planes in which the due correction is confirmed. None stands for the screen before the planes."""
        advised = [e.id for e in self.build.since_fitting if e.kind == "correction" and e.data.get(JOINED)]
        return {
            e.data["plane"] for e in self.build.since_fitting if e.kind == "placed" and e.id > max(advised)
        }

    @property
    def unconfirmed(self) -> list[Point]:
        """The typed readings of the last run that nothing else vouches for, if the verdict will rest on them.

        A second run with the same weights vouches for them. A later recheck does not: the overspeed test comes first.
        """
        last = self.own[-1]
        if any(_masses(run) == _masses(last) and not run.cut for run in self.alike[:-1]):
            return []
        return [point for point, e in last.readings.items() if e.kind != "reread" and "file" not in e.data]

    @property
    def correction_due(self) -> Entry | None:
        """The weights that were advised and are not yet confirmed. Trial runs or a mended entry set them aside."""
        kinds: tuple[EntryKind, ...] = ("correction", "trials", "mended", "phase", "method", "set-aside")
        since = filter(None, map(self.since_standing, kinds))
        last = max(since, key=lambda entry: entry.id, default=None)
        return last if last and last.kind == "correction" else None

    def run_data(self, name: str, kind: str, weights: Sequence[Weight], **setting: Any) -> dict[str, Any]:
        """The entry of a further run. It is read as the first one was, but for `setting`."""
        names, name = {run.name for run in all_runs(self.build)}, re.sub(r" \(\d+\)$", "", name)
        free = next(one for k in count(1) if (one := name if k == 1 else f"{name} ({k})") not in names)
        first = self.alike[0].entry.data if self.alike else {}
        listed = [
            {key: value for key, value in weight.values().items() if key != "run"} for weight in weights
        ]
        data = {key: first[key] for key in ("probes", "speeds_rpm", "unit") if first} | setting
        return {"run": free, "kind": kind, "step": self.step["kind"], "weights": listed, **data}

    def probes(self, unit: str) -> list[str]:
        """A machine that shows unbalance is read in the planes."""
        at_probes = [probe.name for probe in self.job.probes]
        at_bearings, planes = [bearing.name for bearing in self.job.bearings], list(self.step["planes"])
        if vibration_units.quantity(unit) == "unbalance":
            # One plane would not show the couple.
            return at_bearings if len(planes) < len(at_bearings) else planes or ["1"]
        return at_probes or at_bearings or planes or ["1"]

    def covering(self, unit: str, sets: Sequence[Series]) -> tuple[dict[str, Any], Series | None]:
        """The speeds and coefficients with which no trial run is needed: the spec's own, or else a series'."""
        job, planes = planned_job(self.build), tuple(self.step["planes"])
        step = Step("", "", "", speeds_rpm=tuple(self.step["speeds_rpm"]), planes=planes)
        for rows, series in [(job.all(Coefficient), None), *((tuple(s.coefficients(job)), s) for s in sets)]:
            usable = [
                c for c in rows if c.plane in planes and vibration_units.conversion(c.unit or unit, unit)
            ]
            if speeds := known_speeds(job.having(Coefficient, usable), step):
                kept = [
                    replace(c, unit=c.unit or unit).values() for c in usable if c.speed_rpm in speeds.values()
                ]
                return {
                    "speeds_rpm": list(speeds.values()),
                    "coefficients": kept,
                    "phase": job.rotor.phase,
                }, series
        return {"speeds_rpm": list(step.speeds_rpm)}, None

    def trial_weights(self, planned: Mapping[str, Any]) -> list[Weight]:
        """The planned masses, or those that replaced them after a stop reading.

        They are turned on by whole holes if a fitted weight is in the way.
        """
        since = self.standing.entry.id if self.own else 0
        aside = [e.data for e in self.build.all("set-aside") if e.id > since]
        latest = [planned, *(data for data in aside if data.get("planned") == planned["run"])][-1]
        trials = [Weight(**values) for values in latest["weights"]]
        planes = {plane.name: plane for plane in self.job.planes}
        taken = {(w.plane, round(w.angle_deg % 360, 3)) for w in self.fitted}
        for plane in (planes[weight.plane] for weight in trials):
            if (holes := plane.holes) is None:
                continue
            free = trial_holes(plane)
            blocked = (
                hole_angle_deg(k, holes, plane.first_hole_deg) for k in range(1, holes + 1) if k not in free
            )
            taken |= {(plane.name, round(degrees % 360, 3)) for degrees in blocked}
        steps = gcd(*(planes[weight.plane].holes or 24 for weight in trials)) or 1
        for k in range(steps):
            turned = [replace(w, angle_deg=round(w.angle_deg + 360 * k / steps, 9) % 360) for w in trials]
            if taken.isdisjoint((w.plane, round(w.angle_deg, 3)) for w in turned):
                return turned
        return trials
