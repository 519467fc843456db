"""A stack-up judged against the job's limits."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.limits.permissible_unbalance import (
    Allowances,
    allowances_if_stated,
    modal_limit_gmm,
    vibration_limit,
)
from rotorplan.mechanics import body, rings
from rotorplan.mechanics.measurement import unplaced_gmm
from rotorplan.mechanics.sources import Prediction, Source, Weighting, predict
from rotorplan.mechanics.stackup import Stackup
from rotorplan.standards import iso11342
from rotorplan.standards import iso21940_11 as iso
from rotorplan.standards.verdict import Check, Verdict, overall

if TYPE_CHECKING:
    from rotorplan.mechanics.shaft.modes import Mode
    from rotorplan.mechanics.shaft.run_up import RunUp

AT_A_NODE = 0.1
"""A plane is at a node of a mode where the shaft bends less than this share of its largest deflection."""


@dataclass(frozen=True)
class ModalUnbalance:
    """A bending mode's equivalent unbalance: what would excite it as much from its most sensitive plane."""

    number: int
    """Bending modes are counted from 1."""
    speed_rpm: float
    in_range: bool
    """Whether the service speed passes or nears it. Only then does its check count in the verdict."""
    plane: str | None
    """None where no plane has a hold on the mode; the place of its largest deflection is then taken."""
    weighting: Weighting
    predicted: Prediction
    check: Check


@dataclass(frozen=True)
class Assessment:
    """Every limit that applies to a build."""

    stackup: Stackup
    allowances: Allowances | None
    bearings: Mapping[str, Check]
    rows: Mapping[str, Check]
    axial: Mapping[str, Check]
    """For the rows whose parts have axial moments."""
    static: Check
    """It has a limit only where there are no bearings to share the total."""
    grade_reached: float | None
    """The finest G that the build meets, with its uncertainty."""
    modes: tuple[ModalUnbalance, ...] = ()
    """With a shaft: each bending mode in the range of speed, and the next one."""
    run_up: "RunUp | None" = None
    vibration: Mapping[str, Check] = field(default_factory=dict)
    """The peak in µm at each probe and then in each bearing. `with_run_up` adds it."""

    @property
    def checks(self) -> tuple[Check, ...]:
        modes = (mode.check for mode in self.modes if mode.in_range)
        rigid = (*self.bearings.values(), *self.rows.values(), *self.axial.values(), self.static)
        return (*rigid, *modes, *self.vibration.values())

    @property
    def needs_rigid_correction(self) -> bool:
        return any(check.verdict == "fail" for check in (*self.bearings.values(), self.static))

    @property
    def has_unjudged_couple(self) -> bool:
        """With no bearings only the static unbalance has a limit. A couple that could pass it is worth a word."""
        sources = [source for source in self.stackup.sources if source.z_mm is not None]
        places = [source.z_mm or 0 for source in sources]
        if not self.static.limit or len(set(places)) < 2:
            return False
        middle, length = (max(places) + min(places)) / 2, max(places) - min(places)
        return (
            abs(predict(sources, lambda z: (z - middle) / length).vector)
            > iso.LEAST_SHARE * self.static.limit
        )

    @property
    def verdict(self) -> Verdict:
        verdict = overall(self.checks)
        return "unknown" if verdict == "pass" and self.has_unjudged_couple else verdict


def _check(name: str, predicted: Prediction, limit: float | None) -> Check:
    return Check(name, abs(predicted.vector), limit, predicted.uncertainty)


def assess(job: Job, stackup: Stackup) -> Assessment:
    allowed, layout = allowances_if_stated(job), stackup.layout
    if allowed and stackup.in_grams:
        raise InputError(
            job.rows[0].problem(
                "radius_mm", "a limit in g·mm needs the radius. Use --set rows.radius_mm=VALUE."
            )
        )
    shares = allowed.bearings if allowed else {}
    total = allowed.total_gmm if allowed and not job.bearings else None
    return Assessment(
        stackup=stackup,
        allowances=allowed,
        bearings={n: _check(f"bearing {n}", p, shares.get(n)) for n, p in stackup.bearings.items()},
        rows={r.name: _check(f"row {r.name}", stackup.rows[r.name], r.max_unbalance_gmm) for r in job.rows},
        axial={
            r.name: Check(f"axial sum of {r.name}", abs(rings.axial_gmm(r, layout[r.name])), r.max_axial_gmm)
            for r in job.rows
            if any(part.axial_gmm for part in layout[r.name])
        },
        static=_check("static unbalance", stackup.static, total),
        grade_reached=_grade_reached(job, stackup),
        modes=tuple(_modes(job, stackup, allowed)) if job.has_model else (),
    )


def with_run_up(job: Job, assessment: Assessment) -> Assessment:
    """Add the vibration up to the service speed, if the job has a damped shaft. `assess` leaves it out for speed."""
    if assessment.run_up or not job.has_model or not job.rotor.speed_rpm:
        return assessment
    from rotorplan.mechanics.shaft.model import shaft_model
    from rotorplan.mechanics.shaft.run_up import UnbalanceDistribution, probes_of, run_up
    from rotorplan.mechanics.shaft.sweep import sweep_speeds

    model, limit = shaft_model(job), vibration_limit(job)
    if not model.is_damped:
        return assessment
    speeds = sweep_speeds(model, job.rotor.speed_rpm)
    judged = [model.bending_modes[mode.number - 1] for mode in assessment.modes if mode.in_range]
    sources = (*assessment.stackup.sources, *(source for mode in judged for source in _unplaced(job, mode)))
    found = run_up(model, UnbalanceDistribution.of(sources), probes_of(job), speeds)
    checks = {}
    for kind, curves in (("probe", found.probes), ("bearing", found.journals)):
        for k, name in enumerate(curves.names):
            size, spread = (float(x[curves.worst(k), k]) for x in (curves.sizes, curves.uncertainties))
            checks[f"{kind} {name}"] = Check(f"vibration at {kind} {name}", size, limit and limit[0], spread)
    return replace(assessment, run_up=found, vibration=checks)


def met_at_rpm(job: Job, number: int, mode: "Mode") -> tuple[float, ...]:
    """Every speed at which a bending mode may be met: in the model, and as the spec states it."""
    return mode.speed_rpm, *mode.split_rpm, *job.rotor.criticals_rpm[number - 1 : number]


def _modes(job: Job, stackup: Stackup, allowed: Allowances | None) -> Iterator[ModalUnbalance]:
    from rotorplan.mechanics.shaft.model import shaft_model

    service_rpm = job.rotor.speed_rpm or 0
    for number, mode in enumerate(shaft_model(job).bending_modes, 1):
        holds = {plane.name: mode.shape(plane.z_mm) for plane in job.planes if plane.z_mm is not None}
        holds = {name: hold for name, hold in holds.items() if abs(hold) >= AT_A_NODE}
        plane = max(holds, key=lambda name: (round(abs(holds[name]), 9), name), default=None)
        weighting = _in_proportion(mode.shape, holds[plane] if plane else 1)
        predicted = predict((*stackup.sources, *_unplaced(job, mode)), weighting)
        speeds = met_at_rpm(job, number, mode)
        limit = min(modal_limit_gmm(job, allowed, rpm) for rpm in speeds) if allowed else None
        check = _check(f"mode {number}", predicted, limit)
        in_range = iso11342.has_modal_limit(number, min(speeds), service_rpm)
        yield ModalUnbalance(number, mode.speed_rpm, in_range, plane, weighting, predicted, check)
        if not in_range:
            return


def _unplaced(job: Job, mode: "Mode") -> list[Source]:
    """A low-speed measurement cannot say where its unbalance is, so for a mode it may be at the worst place."""
    size_gmm = unplaced_gmm(job)
    return [Source("unplaced", "measurement", mode.antinode_mm, bound_gmm=size_gmm)] if size_gmm else []


def _in_proportion(shape: Weighting, in_plane: float) -> Weighting:
    return lambda z_mm: shape(z_mm) / in_plane


def _grade_reached(job: Job, stackup: Stackup) -> float | None:
    mass_kg, speed_rpm, centre = body.mass_kg(job), job.rotor.speed_rpm, body.cm_z_mm(job)
    if not mass_kg or not speed_rpm or stackup.in_grams or (job.bearings and centre is None):
        return None
    shared = [
        (stackup.bearings[own.name], iso.bearing_share(centre or 0, own.z_mm, other.z_mm)[1])
        for own, other in body.bearing_pairs(job)
    ]
    worst = max((abs(p.vector) + p.uncertainty) / share for p, share in shared or [(stackup.static, 1)])
    return worst / iso.permissible_gmm(1, mass_kg, speed_rpm)
