"""What the true unbalance of many simulated rotors comes to."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Plane
from rotorplan.limits.assessment import mode_weightings
from rotorplan.limits.build_requirements import build_requirements, in_planes
from rotorplan.limits.permissible_unbalance import allowances_if_stated
from rotorplan.limits.requirements import spec_evidence, tolerance_planes
from rotorplan.limits.verdict import Requirement
from rotorplan.limits.vibration import vibration_limit
from rotorplan.mechanics import body
from rotorplan.mechanics.arrays import Complexes, Floats
from rotorplan.mechanics.lever_rule import positions_mm, two_plane_transfer
from rotorplan.simulation.design import places_of

ROTORS_AT_ONCE = 2000


@dataclass(frozen=True, eq=False)
class SimulatedUnbalance:
    """Arrays by rotor."""

    used: Floats
    """By limit: the share of it that is used."""
    rows_gmm: Floats
    peak_um: Floats | None
    """The largest vibration at any probe up to the service speed."""
    at_criticals_um: Floats | None
    """By bending mode and probe."""
    bending_used: Floats
    """The largest share that is used of a modal limit or of the vibration limit."""

    @property
    def within(self) -> float:
        return float((self.used.max(axis=1) <= 1).mean())

    @property
    def within_all(self) -> float:
        return float(((self.used.max(axis=1) <= 1) & (self.bending_used <= 1)).mean())


class SimulatedLimits:
    """The limits of a design. Unbalance comes by rotor and place: `places_of`, and then any correction planes."""

    def __init__(self, design: Job, planes: Sequence[Plane]) -> None:
        self.design, self.planes = design, planes
        planes_mm = [0.0 if plane.z_mm is None else plane.z_mm for plane in planes]
        self.z_mm = np.array([*(place.z_mm for place in places_of(design)), *planes_mm])
        self.allowed = allowances_if_stated(design)
        is_placed = all(
            item.z_mm is not None for table in (design.rows, tolerance_planes(design)) for item in table
        )
        self._tolerance_planes = tolerance_planes(design) if is_placed else ()
        self.requirements = list(build_requirements(design, self.allowed, self._tolerance_planes))
        self.shares = dict(self._limits())
        """For each limit, the share of it that 1 g·mm at each place uses."""
        if not self.shares:
            raise InputError("A study needs a limit: a grade with mass and speed, or rows.max_unbalance_gmm.")
        self.modal_shares = self._modal_shares()
        self.journals: Complexes | None = None
        self.sweep: Complexes | None = None
        self.at_criticals: Complexes | None = None
        self.criticals_rpm: list[float] = []
        self.probes: list[str] = []
        if design.has_model and design.rotor.speed_rpm:
            self._add_shaft(design.rotor.speed_rpm)

    def _limits(self) -> list[tuple[str, Floats]]:
        design, allowed = self.design, self.allowed
        found = [
            (f"bearing {name}", np.array([share(z) for z in self.z_mm.tolist()]) / allowed.bearings[name])
            for name, share in body.bearing_shares(design).items()
            if allowed
        ]
        if allowed and not found:
            found.append(("static unbalance", np.ones(len(self.z_mm)) / allowed.total_gmm))
        for each in self.requirements:
            if each.kind == "plane" and each.limit:
                share = in_planes(self._tolerance_planes)[each.at]
                found.append((f"plane {each.at}", np.real([share(z) for z in self.z_mm]) / each.limit))
        limited = ((r, row.name, row.max_unbalance_gmm) for r, row in enumerate(design.rows))
        return found + [
            (f"row {name}", np.eye(len(self.z_mm))[r] / limit) for r, name, limit in limited if limit
        ]

    def _modal_shares(self) -> Floats:
        """[mode, place]: the share of the mode's limit that 1 g·mm uses."""
        limits = {each.at: each.limit for each in self.requirements if each.kind == "mode"}
        rows = [
            np.real([weighting(z) for z in self.z_mm.tolist()]) / limit
            for number, _, _, weighting in (mode_weightings(self.design) if self.design.has_model else ())
            if (limit := limits.get(str(number)))
        ]
        return np.array(rows).reshape(-1, len(self.z_mm))

    @property
    def unsimulated(self) -> list[Requirement]:
        """The requirements on which the simulation has no evidence."""
        known = {
            "bearing",
            "plane",
            "static",
            *(each.kind for each in spec_evidence(self.design, self.requirements)),
        }
        if len(self.modal_shares):
            known |= {"mode", "service speed"}
        if self.sweep is not None:
            known |= {"shaft vibration", "peak vibration"}
        return [each for each in self.requirements if each.kind not in known]

    def _add_shaft(self, service_rpm: float) -> None:
        from rotorplan.mechanics.shaft.model import shaft_model
        from rotorplan.mechanics.shaft.run_up import probes_of
        from rotorplan.mechanics.shaft.sweep import sweep_speeds

        model, probes = shaft_model(self.design), probes_of(self.design)
        if model.is_damped:
            speeds = [mode.speed_rpm for mode in model.bending_modes]
            self.criticals_rpm = speeds[: 1 + sum(speed <= service_rpm for speed in speeds)]
            self.probes = [probe.name for probe in probes]
            self.sweep = model.effect(sweep_speeds(model, service_rpm), self.z_mm, probes).reshape(
                -1, len(self.z_mm)
            )
            journals = model.watched(sweep_speeds(model, service_rpm), self.z_mm)
            self.journals = journals.reshape(2, -1, len(self.z_mm))
            self.at_criticals = model.effect(self.criticals_rpm, self.z_mm, probes)

    def used(self, unbalance: Complexes) -> Complexes:
        """By rotor and limit, as a vector."""
        return np.asarray(unbalance @ np.array(list(self.shares.values())).T[: unbalance.shape[1]])

    def corrected(self, unbalance: Complexes, errors_gmm: Complexes) -> Complexes:
        """With the rigid correction that a low-speed machine would find, and its errors."""
        z_mm, is_pair = self.z_mm[: unbalance.shape[1]], len(self.planes) == 2
        rule = two_plane_transfer(z_mm, positions_mm(self.planes)).T if is_pair else np.ones((len(z_mm), 1))
        return np.hstack([unbalance, errors_gmm[: len(unbalance)] - unbalance @ rule])

    def outcome(self, unbalance: Complexes) -> SimulatedUnbalance:
        used, rows, places = (
            np.abs(self.used(unbalance)),
            np.abs(unbalance[:, : len(self.design.rows)]),
            unbalance.shape[1],
        )
        bending = np.abs(unbalance @ self.modal_shares[:, :places].T).max(axis=1, initial=0)
        if self.sweep is None or self.at_criticals is None or self.journals is None:
            return SimulatedUnbalance(used, rows, None, None, bending)
        chunks = np.split(unbalance, range(ROTORS_AT_ONCE, len(unbalance), ROTORS_AT_ONCE))
        peaks = np.concatenate([np.abs(chunk @ self.sweep[:, :places].T).max(axis=1) for chunk in chunks])
        if limit := vibration_limit(self.design):
            forward, backward = self.journals[..., :places]
            orbits = [
                (np.abs(chunk @ forward.T) + np.abs(chunk @ backward.T)).max(axis=1) for chunk in chunks
            ]
            bending = np.maximum(bending, np.maximum(peaks, np.concatenate(orbits)) / limit[0])
        at_criticals = np.abs(np.einsum("mpz,nz->nmp", self.at_criticals[..., :places], unbalance))
        return SimulatedUnbalance(used, rows, peaks, at_criticals, bending)
