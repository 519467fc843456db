"""A stack-up judged against the job's limits."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

from rotorplan.job.errors import InputError, setting
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Offset
from rotorplan.job.tables.balancing import Balancing
from rotorplan.limits import requirements
from rotorplan.limits.build_requirements import (
    NO_DATA,
    build_requirements,
    has_unbalance_data,
    in_planes,
    judged_planes,
)
from rotorplan.limits.critical_speeds import bending_modes
from rotorplan.limits.measuring_error import measuring_error_gmm
from rotorplan.limits.modal import mode_limit_gmm
from rotorplan.limits.permissible_unbalance import Allowances, allowance_shares, allowances_if_stated
from rotorplan.limits.verdict import (
    Acceptance,
    Evidence,
    Requirement,
    RequirementKind,
    checked,
    judge,
    overall,
    worst_check,
)
from rotorplan.limits.vibration import vibration_limit
from rotorplan.mechanics import body, rings
from rotorplan.mechanics.sources import Prediction, Weighting, predict
from rotorplan.mechanics.stackup import Stackup
from rotorplan.mechanics.strength import StrengthHarmonic, harmonic_name, strength_harmonics
from rotorplan.standards import iso21940_11 as iso
from rotorplan.standards.verdict import Check, Verdict

if TYPE_CHECKING:
    from rotorplan.mechanics.shaft.modes import Mode
    from rotorplan.mechanics.shaft.run_up import RunUp

LEAST_ODDS = 0.5
"""With lower odds, a prediction that is within its limits is not a pass."""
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
class Odds:
    """The chance that the rotor as built meets every limit that can be predicted."""

    probability: float
    weakest_limit: str
    """The limit that is most often exceeded."""
    unknowns: Mapping[str, float]
    """By kind of source, largest first: its share of the mean square error at that limit."""


@dataclass(frozen=True)
class Assessment:
    """Every limit that applies to a build."""

    job: Job
    stackup: Stackup
    allowances: Allowances | None
    bearings: Mapping[str, Check]
    rows: Mapping[str, Check]
    axial: Mapping[str, Check]
    """For the rows whose parts have axial moments."""
    static: Check
    """It has a limit only where there are no bearings to share the total."""
    planes: Mapping[str, Check]
    """The correction planes that have a limit: a stated one, or with no bearings half of the total."""
    grade_reached: float | None
    """The finest G that the build meets, with its uncertainty."""
    modes: tuple[ModalUnbalance, ...] = ()
    """With a shaft: each bending mode in the range of speed, and the next one."""
    run_up: "RunUp | None" = None
    vibration: Mapping[str, Check] = field(default_factory=dict)
    """The peak in µm at each probe and then in each bearing. `with_run_up` adds it."""
    harmonics: tuple[StrengthHarmonic, ...] = ()
    """The harmonics of magnet strength that the rows ask for."""
    other_evidence: tuple[Evidence, ...] = ()
    """On the runouts and on the rules of the rows."""
    odds: Odds | None = None
    """`odds.odds_of` gives them. A search leaves them out for speed."""

    @property
    def is_measured(self) -> bool:
        """Whether the unbalance of the complete rotor was measured, and no part was moved after that."""
        is_changed = any(offset.after_stage for offset in self.job.all(Offset))
        return any(not each.absent for each in self.stackup.estimate.updates) and not is_changed

    @property
    def is_fully_predicted(self) -> bool:
        """Whether the prediction has evidence on every requirement."""
        return all(line.evidence for line in self.acceptance.lines)

    @property
    def strength(self) -> tuple[Check, ...]:
        """The check of each of the `harmonics`, in percent."""
        return tuple(Check(harmonic_name(h.row, h.order), h.percent, h.limit_percent) for h in self.harmonics)

    @property
    def checks(self) -> tuple[Check, ...]:
        modes = (mode.check for mode in self.modes if mode.in_range)
        rigid = (
            *self.bearings.values(),
            *self.planes.values(),
            *self.rows.values(),
            *self.axial.values(),
            self.static,
        )
        return (*rigid, *modes, *self.vibration.values(), *self.strength)

    @property
    def fails_only_by_uncertainty(self) -> bool:
        """Whether some checks fail, but every predicted value is itself within its limit and no rule is broken."""
        failed = [check for check in self.checks if check.verdict == "fail"]
        is_within = all(check.limit is not None and check.actual <= check.limit for check in failed)
        return bool(failed) and is_within and all(e.verdict != "fail" for e in self.other_evidence)

    @property
    def needs_rigid_correction(self) -> bool:
        return any(
            check.verdict == "fail" for check in (*self.bearings.values(), *self.planes.values(), self.static)
        )

    @property
    def has_unjudged_couple(self) -> bool:
        """With no bearings only the static unbalance has a limit. A couple that could exceed it is worth a word."""
        sources = [source for source in self.stackup.sources if source.z_mm is not None]
        places = [source.z_mm for source in sources if source.z_mm is not None]
        if not self.static.limit or len(self.planes) == 2 or len(set(places)) < 2:
            return False
        middle, length = (max(places) + min(places)) / 2, max(places) - min(places)
        return (
            abs(predict(sources, lambda z: (z - middle) / length).vector)
            > iso.LEAST_SHARE * self.static.limit
        )

    @cached_property
    def acceptance(self) -> Acceptance:
        """Each requirement on the build, with what the prediction shows of it."""
        listed = list(build_requirements(self.job, self.allowances, judged_planes(self.job, self.stackup)))
        if self.has_unjudged_couple:
            needs = "There is also a couple, which cannot be judged without bearings or two planes."
            listed.append(Requirement("couple", requirements.WHOLE_ROTOR, needs=needs))
        evidence = list(_evidence(self, listed))
        if not has_unbalance_data(
            self.job
        ):  # The errors alone, such as a loose fit, can still fail the rotor.
            listed = [replace(each, needs=NO_DATA) for each in listed]
            evidence = [each for each in evidence if each.verdict == "fail" or each.kind == "rigidity"]
        if self.odds and self.odds.probability < LEAST_ODDS and all(e.verdict != "fail" for e in evidence):
            needs = (
                "The assumed errors make a miss more likely than not. State the errors, or measure the rotor."
            )
            evidence.append(Evidence("odds", requirements.WHOLE_ROTOR, "the odds", "unknown", needs=needs))
        return judge(listed, [*evidence, *self.other_evidence])

    @property
    def verdict(self) -> Verdict:
        return self.acceptance.verdict


def _evidence(built: Assessment, listed: Sequence[Requirement]) -> Iterator[Evidence]:
    source, modes = "the stack-up", {str(mode.number): mode.check for mode in built.modes if mode.in_range}
    by_kind: dict[RequirementKind, Mapping[str, Check]] = {
        "bearing": built.bearings,
        "plane": built.planes,
        "static": {requirements.WHOLE_ROTOR: built.static},
        "row": built.rows,
        "axial": built.axial,
        "mode": modes,
        "strength": {check.name: check for check in built.strength},
    }
    for kind, checks in by_kind.items():
        for name, check in checks.items():
            yield from checked(kind, name, source, check)
    yield from requirements.spec_evidence(built.job, listed)
    peak = worst_check(built.vibration.values())
    if peak:
        yield from checked("shaft vibration", requirements.EVERY_PROBE, "the predicted run-up", peak)
    for wanted in listed:
        if wanted.kind == "peak vibration" and peak:
            yield from checked(wanted.kind, wanted.at, "the predicted run-up", peak)
        elif wanted.kind == "service speed" and modes:
            verdict = overall(check.verdict for check in modes.values())
            yield Evidence(wanted.kind, wanted.at, "the modes of the stack-up", verdict)


def _plane_checks(job: Job, stackup: Stackup, allowed: Allowances | None) -> dict[str, Check]:
    planes = () if stackup.in_grams else judged_planes(job, stackup)
    return {
        each.at: _residual_check(
            job, stackup, f"plane {each.at}", predict(stackup.sources, in_planes(planes)[each.at]), each.limit
        )
        for each in requirements.rigid_requirements(job, allowed, planes)
        if each.kind == "plane"
    }


def _check(name: str, predicted: Prediction, limit: float | None) -> Check:
    return Check(name, abs(predicted.vector), limit, predicted.uncertainty)


def _residual_check(
    job: Job, stackup: Stackup, name: str, predicted: Prediction, limit: float | None
) -> Check:
    """A prediction that rests on a low-speed measurement has the stated errors of that measurement too."""
    check = _check(name, predicted, limit)
    if not stackup.estimate.updates or job.one(Balancing).judged_by != "maker":
        return check
    return replace(check, uncertainty=measuring_error_gmm(job, name, predicted.uncertainty))


def assess(job: Job, stackup: Stackup) -> Assessment:
    allowed, layout = allowances_if_stated(job), stackup.layout
    if allowed and stackup.in_grams:
        raise InputError(
            job.rows[0].problem(
                "radius_mm",
                "a limit in g·mm needs the radius of the parts.",
                setting("give it", "rows.radius_mm"),
            )
        )
    shares = allowed.bearings if allowed else {}
    total = allowed.total_gmm if allowed and not job.bearings else None
    return Assessment(
        job=job,
        stackup=stackup,
        allowances=allowed,
        bearings={
            n: _residual_check(job, stackup, f"bearing {n}", p, shares.get(n))
            for n, p in stackup.bearings.items()
        },
        rows={r.name: _check(f"row {r.name}", stackup.rows[r.name], r.max_unbalance_gmm) for r in job.rows},
        axial={
            r.name: Check(f"axial sum of {r.name}", abs(rings.axial_gmm(r, layout[r.name])), r.max_axial_gmm)
            for r in job.rows
            if any(part.axial_gmm for part in layout[r.name])
        },
        static=_residual_check(job, stackup, "static unbalance", stackup.static, total),
        planes=_plane_checks(job, stackup, allowed),
        grade_reached=_grade_reached(job, stackup) if has_unbalance_data(job) else None,
        modes=tuple(_modes(job, stackup, allowed)) if job.has_model else (),
        harmonics=tuple(strength_harmonics(job.rows, layout)),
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
    found = run_up(model, UnbalanceDistribution.of(assessment.stackup.sources), probes_of(job), speeds)
    checks = {}
    for kind, curves in (("probe", found.probes), ("bearing", found.journals)):
        for k, name in enumerate(curves.names):
            size, spread = (float(x[curves.worst(k), k]) for x in (curves.sizes, curves.uncertainties))
            checks[f"{kind} {name}"] = Check(f"vibration at {kind} {name}", size, limit and limit[0], spread)
    return replace(assessment, run_up=found, vibration=checks)


def mode_weightings(job: Job) -> Iterator[tuple[int, "Mode", str | None, Weighting]]:
    """Each bending mode with its number, its most sensitive plane, and what an unbalance equals in that plane."""
    from rotorplan.mechanics.shaft.model import shaft_model

    for number, mode in enumerate(shaft_model(job).bending_modes, 1):
        holds = {plane.name: mode.shape(plane.z_mm) for plane in job.planes if plane.z_mm is not None}
        holds = {name: hold for name, hold in holds.items() if abs(hold) >= AT_A_NODE}
        plane = max(holds, key=lambda name: (round(abs(holds[name]), 9), name), default=None)
        yield number, mode, plane, _in_proportion(mode.shape, holds[plane] if plane else 1)


def _modes(job: Job, stackup: Stackup, allowed: Allowances | None) -> Iterator[ModalUnbalance]:
    service_rpm, known = job.rotor.speed_rpm, bending_modes(job)
    for number, mode, plane, weighting in mode_weightings(job):
        predicted = predict(stackup.sources, weighting)
        limit = mode_limit_gmm(job, allowed, known[number - 1]) if allowed else None
        check = _check(f"mode {number}", predicted, limit)
        in_range = service_rpm is not None and known[number - 1].counts_at(service_rpm)
        yield ModalUnbalance(number, mode.speed_rpm, in_range, plane, weighting, predicted, check)
        if not in_range:
            return


def _in_proportion(shape: Weighting, in_plane: float) -> Weighting:
    return lambda z_mm: shape(z_mm) / in_plane


def _grade_reached(job: Job, stackup: Stackup) -> float | None:
    mass_kg, speed_rpm = body.mass_kg(job), job.rotor.speed_rpm
    if not mass_kg or not speed_rpm or stackup.in_grams:
        return None
    shared = [(stackup.bearings[name], held) for name, (_, held) in allowance_shares(job).items()]
    if job.bearings and not shared:
        return None
    worst = max((abs(p.vector) + p.uncertainty) / share for p, share in shared or [(stackup.static, 1)])
    return worst / iso.permissible_gmm(1, mass_kg, speed_rpm)
