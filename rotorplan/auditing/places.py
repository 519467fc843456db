"""What a limit or a residual refers to, and the allowance that is right there."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from rotorplan.auditing.gap import Gap
from rotorplan.auditing.rounding import figure
from rotorplan.job.errors import InputError, listing
from rotorplan.job.model import Job
from rotorplan.job.tables.procedure_sheet import StatedCorrection, StatedLimit, StatedResidual
from rotorplan.job.tables.rotor import Bearing, Plane, Rotor
from rotorplan.job.units import squash
from rotorplan.limits import modal
from rotorplan.limits import permissible_unbalance as rules
from rotorplan.limits.critical_speeds import bending_modes, bends_at, classify, modes_that_count
from rotorplan.mechanics import body
from rotorplan.standards import api617
from rotorplan.standards import iso21940_11 as iso

Line = StatedLimit | StatedResidual
_SomeLine = TypeVar("_SomeLine", bound=Line | StatedCorrection)
_WHOLE = ("wholerotor", "rotor", "total", "sum", "gesamt", "summe", "static")
_NEEDS = {
    "rotor.mass_kg": "the rotor mass",
    "rotor.speed_rpm": "the service speed",
    "rotor.grade": "the balance grade",
    "rotor.limit_gmm": "the customer's limit",
    "rotor.cm_z_mm": "the position of the centre of mass",
}


@dataclass(frozen=True)
class PlaceAllowance:
    gmm: float
    basis: str


class Places:
    """A line's kind is rotor, mode, bearing, plane, component, or `loose` where its position is unknown."""

    def __init__(self, job: Job, residuals: Sequence[StatedResidual], is_single_plane: bool) -> None:
        self._stated_job, self._is_single_plane = job, is_single_plane
        self._limits, self._residuals = job.all(StatedLimit), residuals
        if len(job.bearings) > 2:
            self.has_geometry = bool(job.shaft) or all(bearing.load_kg for bearing in job.bearings)
        else:
            self.has_geometry = len(job.bearings) == 2 and (
                body.cm_z_mm(job) is not None or all(bearing.limit_gmm for bearing in job.bearings)
            )
        self.job = job if self.has_geometry else job.having(Bearing, ())
        self._planes = {squash(plane.name): plane for plane in job.planes}
        self._resolved: dict[tuple[object, ...], tuple[str, str]] = {}
        self._names = {
            "bearing": {squash(bearing.name): bearing.name for bearing in self.job.bearings},
            "plane": {
                key: p.name for key, p in self._planes.items() if self.has_geometry and p.z_mm is not None
            },
            "component": {squash(component.name): component.name for component in job.components},
        }

    @cached_property
    def _is_flexible(self) -> bool:
        return classify(self._stated_job).behaviour == "flexible"

    def resolve(self, line: Line) -> tuple[str, str]:
        """A line's kind, and its name as the job spells it."""
        if (key := (line.at, line.kind, line.speed_rpm)) not in self._resolved:
            self._resolved[key] = self._resolve(line)
        return self._resolved[key]

    def _resolve(self, line: Line) -> tuple[str, str]:
        word = squash(line.at)
        at_speed = bends_at(self._stated_job, line.speed_rpm) and self._is_flexible
        is_modal = "sensitive" in word or word.startswith(("mode", "modal"))
        if line.kind == "mode" or (
            not line.kind and (is_modal or (at_speed and word not in self._names["bearing"]))
        ):
            return "mode", line.at
        for kind, names in self._names.items():
            for key in (word, word.removeprefix(kind).removeprefix("lager").removeprefix("ebene")):
                if line.kind in (None, kind) and key in names:
                    return kind, names[key]
        if line.kind == "component":
            return "component", line.at
        return ("rotor", "the whole rotor") if line.kind == "rotor" or word in _WHOLE else ("loose", word)

    def plane_name(self, line: Line) -> str:
        """The name of the line's plane as the planes table spells it, or else as the sheet does."""
        plane = self._planes.get(squash(self.resolve(line)[1]))
        return plane.name if plane else line.at

    def radius_mm(self, line: Line | StatedCorrection) -> float | None:
        plane = self._planes.get(squash(line.plane if isinstance(line, StatedCorrection) else line.at))
        return line.radius_mm or (plane.radius_mm if plane else None)

    def gmm(self, line: Line | StatedCorrection) -> float | None:
        """The line's figure as an unbalance."""
        if isinstance(line, StatedLimit):
            unbalance, mass = line.limit_gmm, line.limit_g
        else:
            unbalance, mass = line.unbalance_gmm, line.mass_g
        radius = self.radius_mm(line)
        return mass * radius if unbalance is None and mass is not None and radius else unbalance

    def with_gmm(self, lines: Iterable[_SomeLine]) -> list[tuple[_SomeLine, float]]:
        """The lines that have a figure, each with that figure as an unbalance."""
        return [(line, gmm) for line in lines if (gmm := self.gmm(line)) is not None]

    def _stated(self, kind: str, like: Line) -> dict[str, float | None]:
        """The places of one kind that the sheet names, with their limits in the same column of grades."""
        grade = like.grade if isinstance(like, StatedLimit) else None
        lines: list[Line] = [*self._residuals, *(x for x in self._limits if x.grade == grade)]
        return {
            name: self.gmm(line) if isinstance(line, StatedLimit) else None
            for line in lines
            for own, name in [self.resolve(line)]
            if own == kind
        }

    def planes_with(self, line: Line) -> list[Plane]:
        """The line's plane, then the one that it shares the allowance with."""
        own, *others = (
            self._planes[squash(name)]
            for name in dict.fromkeys((self.resolve(line)[1], *self._stated("plane", line)))
        )
        if not others and not self._is_single_plane:
            others = list(rules.planes_by_bearings(self.job))
        apart = [plane for plane in others if plane.z_mm not in (None, own.z_mm)]
        return [
            own,
            *sorted(apart, key=lambda plane: abs(plane.required("z_mm") - own.required("z_mm")))[-1:],
        ]

    @cached_property
    def lacking(self) -> str:
        """What the total allowance still needs."""
        try:
            rules.allowances(self.job)
        except InputError as error:
            return listing(_NEEDS.get(problem.subject, problem.message) for problem in error.problems)
        return ""

    def varied(self, **changes: object) -> Job:
        """The job with other values in its rotor table."""
        return self.job.having(Rotor, [replace(self.job.rotor, **changes)])  # type: ignore[arg-type]

    def job_for(self, line: Line) -> Job:
        """A limit may be given for a finer grade than the rotor's, as a step on the way."""
        own = line.grade if isinstance(line, StatedLimit) and self.resolve(line)[0] != "component" else None
        return self.varied(grade=min(own, rules.grade_of(self.job) or own)) if own else self.job

    def allowed(self, line: Line, job: Job | None = None) -> PlaceAllowance | Gap:
        """The right limit for a line; in `job`, if that is to be another than the sheet's."""
        kind, name = self.resolve(line)
        job, what = job or self.job_for(line), f"the allowance at {line.at}"
        if self.lacking and any(rules.lacking(job)):
            return self._by_journal_load(line, job) or Gap("the allowances", self.lacking, vital=True)
        whole = rules.allowances(job)
        if kind == "rotor":
            return PlaceAllowance(whole.total_gmm, whole.basis)
        if kind == "bearing":
            return PlaceAllowance(whole.bearings[name], whole.basis)
        if kind == "plane":
            limit = rules.plane_limits(job, whole, self.planes_with(line))[0]
            return PlaceAllowance(limit.limit_gmm, f"{whole.basis} ({limit.reason})")
        if kind == "component":
            limit_gmm = rules.component_limits(job, whole).get(name)
            if limit_gmm is None:
                return Gap(what, "its mass in the components table, and the service speed")
            return PlaceAllowance(limit_gmm, f"G{rules.component_grade(job, whole):g} for components")
        if kind == "mode":
            limit_gmm = self._modal_limit_gmm(line, job, whole)
            return PlaceAllowance(
                limit_gmm, f"{100 * limit_gmm / whole.total_gmm:.0f} % of the rigid allowance"
            )
        return self._loose(line, job, whole)

    def _by_journal_load(self, line: Line, job: Job) -> PlaceAllowance | None:
        """API's 4W/N needs no rotor mass where the sheet gives the journal's load."""
        loads = [x.journal_load_kg for x in self._limits if squash(x.at) == squash(line.at)]
        load_kg, speed_rpm = min(filter(None, loads), default=None), job.rotor.speed_rpm
        if job.rotor.standard != "api" or self.resolve(line)[0] != "loose" or not load_kg or not speed_rpm:
            return None
        return PlaceAllowance(api617.journal_limit_gmm(load_kg, speed_rpm), "API's 4W/N")

    def _modal_limit_gmm(self, line: Line, job: Job, whole: rules.Allowances) -> float:
        """By the line's speed or its mode number. Where neither shows the mode, the highest limit that may be right."""
        counted = modes_that_count(job)
        if not counted:
            return max(
                modal.limit_at_speed_gmm(job, whole, 0),
                0 if job.rotor.modal_limit_percent else whole.total_gmm,
            )
        if line.speed_rpm:
            return modal.limit_at_speed_gmm(job, whole, line.speed_rpm)
        named = [mode for mode in bending_modes(job) if str(mode.number) in re.findall(r"\d+", line.at)]
        return max(modal.mode_limit_gmm(job, whole, mode) for mode in named or counted)

    def _loose(self, line: Line, job: Job, whole: rules.Allowances) -> PlaceAllowance | Gap:
        """With no positions, the sheet's own split is taken, within the standard's bounds."""
        stated, word = self._stated("loose", line), squash(line.at)
        own = self._planes.get(word)
        if own and own.limit_gmm:
            return PlaceAllowance(own.limit_gmm, "the plane's own limit")
        loads = {squash(limit.at): limit.journal_load_kg for limit in self._limits}
        load, mass = loads.get(word), body.mass_kg(job)
        if whole.standard == "api" and load and mass and sum(filter(None, loads.values())) < 1.05 * mass:
            return PlaceAllowance(
                api617.journal_limit_gmm(load, job.rotor.required("speed_rpm")), whole.basis
            )
        if len(stated) > 2 or (
            len(stated) == 1 and (self._stated("bearing", line) or self._stated("plane", line))
        ):
            return Gap(f"the allowance at {line.at}", "its position, in the bearings or planes table", True)
        if len(stated) == 1:
            return PlaceAllowance(whole.total_gmm, f"{whole.basis}, all in one plane")
        if not any(stated.values()):  # No limits: the kindest split is that of the residuals.
            stated = {squash(x.at): self.gmm(x) for x in self._residuals if squash(x.at) in stated}
        sizes = {name: size for name, size in stated.items() if size}
        share = iso.MOST_SHARE_INBOARD
        if len(sizes) == 2:
            share = sizes.get(word, 0) / sum(sizes.values())
        elif len(sizes) == 1 and word not in sizes:  # What the other plane leaves.
            share = max(1 - sum(sizes.values()) / whole.total_gmm, iso.LEAST_SHARE)
        if whole.standard == "iso":
            share = min(max(share, iso.LEAST_SHARE), iso.MOST_SHARE_INBOARD)
        return PlaceAllowance(
            share * whole.total_gmm,
            f"{whole.basis} ({100 * share:.0f} % of {figure(whole.total_gmm)} g·mm in all)",
        )
