"""The allowances of a job, by whichever rule it names."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from rotorplan.job.errors import InputError, InputProblem, refuse, suggestion
from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Bearing, Plane
from rotorplan.job.units import squash
from rotorplan.mechanics import body
from rotorplan.mechanics.lever_rule import lever_share
from rotorplan.standards import api617
from rotorplan.standards import iso21940_11 as iso


@dataclass(frozen=True)
class Allowances:
    """Permissible residual unbalance in g·mm."""

    standard: str
    """iso, api or customer."""
    basis: str
    """The rule in words."""
    grade: float | None
    total_gmm: float
    bearings: Mapping[str, float]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class PlaneLimit:
    """An allowance transferred to a correction plane."""

    plane: Plane
    limit_gmm: float
    reason: str

    @property
    def mass_g(self) -> float | None:
        return self.limit_gmm / self.plane.radius_mm if self.plane.radius_mm else None


def standard_of(job: Job) -> str:
    stated = job.rotor.limit_gmm or (job.bearings and all(b.limit_gmm for b in job.bearings))
    return job.rotor.standard or ("customer" if stated else "iso")


def grade_of(job: Job) -> float | None:
    """The stated grade, else that of the machine type."""
    rotor = job.rotor
    if rotor.grade is not None or rotor.machine_type is None:
        return rotor.grade
    for name in iso.MACHINE_GRADES:
        if squash(rotor.machine_type) in (squash(name), squash(name) + "s"):
            return iso.grade_of_machine(name, rotor.speed_rpm)
    hint = suggestion(rotor.machine_type, iso.MACHINE_GRADES)
    raise InputError(rotor.problem("machine_type", f"no grade is known for {rotor.machine_type!r}. {hint}"))


def lacking(job: Job) -> Iterator[InputProblem]:
    """What the job must still state before it has an allowance."""
    standard, rotor = standard_of(job), job.rotor
    each_stated = bool(job.bearings) and all(bearing.limit_gmm for bearing in job.bearings)
    needs: dict[str, object] = {"mass_kg": body.mass_kg(job), "speed_rpm": rotor.speed_rpm}
    if standard == "customer":
        needs = {} if each_stated else {"limit_gmm": rotor.limit_gmm}
    if standard == "iso":
        needs["grade"] = grade_of(job)
    if 0 < len(job.bearings) <= 2 and not each_stated:
        needs["cm_z_mm"] = body.cm_z_mm(job)
    for name, value in needs.items():
        if value is None:
            yield replace(job.missing(name, "the allowance"), subject=f"rotor.{name}")


def names_allowance(job: Job) -> bool:
    """Whether the job names a rule or a figure for the permissible unbalance of the rotor."""
    rotor = job.rotor
    named = rotor.grade or rotor.machine_type or rotor.standard or rotor.limit_gmm
    return bool(named) or any(bearing.limit_gmm for bearing in job.bearings)


def allowances_if_stated(job: Job) -> Allowances | None:
    """None for a job that names no limit. One that names a limit must state all that it depends on."""
    return allowances(job) if names_allowance(job) else None


def allowances_if_complete(job: Job) -> Allowances | None:
    """None unless the job names a limit and states all that it depends on."""
    return allowances(job) if names_allowance(job) and not any(lacking(job)) else None


def allowances(job: Job) -> Allowances:
    """The total and each bearing's share."""
    refuse(lacking(job))
    rotor, standard = job.rotor, standard_of(job)
    mass_kg, speed_rpm = body.mass_kg(job), rotor.speed_rpm
    grade, notes = None, []
    if standard == "api":
        assert mass_kg is not None and speed_rpm is not None  # A job that lacks them was refused above.
        total, basis = api617.journal_limit_gmm(mass_kg, speed_rpm), api617.SOURCE
        if speed_rpm > api617.FLOOR_RPM:
            notes.append("Above 25 000 rpm the API limit stays at an eccentricity of 0.254 µm.")
    elif standard == "customer":
        total, basis = (
            rotor.limit_gmm or sum(b.required("limit_gmm") for b in job.bearings),
            "the customer's limit",
        )
    else:
        grade = grade_of(job)
        assert grade is not None and mass_kg is not None and speed_rpm is not None
        total, basis = iso.permissible_gmm(grade, mass_kg, speed_rpm), f"G{grade:g} of {iso.SOURCE}"
        notes += _grade_notes(job, grade)
    if standard != "iso" and rotor.grade:
        notes.append(f"The stated grade G{rotor.grade:g} is not used: the allowance is {basis}.")
    shares, by_load = {}, allowance_shares(job)
    rule = "its static load" if len(job.bearings) > 2 else "the lever rule"
    if len(job.bearings) > 2 and not all(bearing.limit_gmm for bearing in job.bearings):
        notes.append(
            f"The {len(job.bearings)} bearings share the allowance by their static journal loads. This is our "
            "reading of the standards, whose rules are for two bearings."
        )
    for own in job.bearings:
        if own.limit_gmm:
            shares[own.name] = own.limit_gmm
            notes += [f"{own.name} has its own stated limit."] if standard != "customer" else []
            continue
        share, held = by_load[own.name]
        shares[own.name] = total * (share if standard == "api" else held)
        if not shares[own.name]:
            raise InputError(
                own.problem("z_mm", f"{own.name} has no load, so 4W/N gives 0. Give its limit_gmm.")
            )
        if standard != "api" and held != share:
            notes.append(
                f"{own.name} would get {share:.2f} of the total by {rule}, and is held at {held:.2g}."
            )
    return Allowances(standard, basis, grade, total, shares, tuple(notes))


def allowance_shares(job: Job) -> dict[str, tuple[float, float]]:
    """Each bearing's share of the total by its static load, and that share within its bounds.

    It is empty if two bearings have no centre of mass to share by.
    """
    names, centre = list(body.bearing_shares(job)), body.cm_z_mm(job)
    if len(names) > 2:
        return dict(zip(names, iso.shares_by_load(list(body.journal_loads_kg(job).values())), strict=True))
    if centre is None:
        return {}
    pairs = zip(job.bearings, job.bearings[::-1], strict=True)
    return {own.name: iso.bearing_share(centre, own.z_mm, other.z_mm) for own, other in pairs}


def _grade_notes(job: Job, grade: float) -> Iterator[str]:
    if job.rotor.grade is None:
        yield f"G{grade:g} is the guide value for the machine type {job.rotor.machine_type}."
    if grade not in iso.GRADES:
        yield f"G{grade:g} is not one of the standard's grades; it is used as given."


def plane_limits(job: Job, allowed: Allowances, planes: Sequence[Plane]) -> tuple[PlaneLimit, ...]:
    """The allowance in one correction plane, or in two that are used together."""
    if len(planes) == 1:
        rule = [(allowed.total_gmm, "one plane takes the total, if the couple left over is within tolerance")]
    elif not job.bearings:
        rule = [(allowed.total_gmm / 2, "half of the total, as the job has no bearings")] * 2
    elif len(job.bearings) > 2:
        reason = "the most that keeps every bearing within its allowance, whatever the angles"
        rule = [(limit_gmm, reason) for limit_gmm in _safe_limits_gmm(job, allowed, planes)]
    else:
        first, second = (plane.required("z_mm") for plane in planes)
        bearings = sorted(job.bearings, key=lambda bearing: bearing.z_mm, reverse=first > second)
        factor = iso.plane_factor((first, second), (bearings[0].z_mm, bearings[1].z_mm))
        if all(z < min(b.z_mm for b in bearings) for z in (first, second)) or all(
            z > max(b.z_mm for b in bearings) for z in (first, second)
        ):
            factor = min(factor, _safe_factor(allowed, bearings, (first, second)))
        times = "" if factor == 1 else f" × {factor:.2f}, as a plane lies outside the bearings"
        rule = [(allowed.bearings[b.name] * factor, f"the allowance of {b.name}{times}") for b in bearings]
    return tuple(
        PlaneLimit(plane, plane.limit_gmm, "stated") if plane.limit_gmm else PlaneLimit(plane, *by_rule)
        for plane, by_rule in zip(planes, rule, strict=True)
    )


def _safe_limits_gmm(job: Job, allowed: Allowances, planes: Sequence[Plane]) -> list[float]:
    """For three or more bearings: what each plane may have alone, reduced until both may have it together."""
    used_per_gmm = [
        [abs(share(plane.required("z_mm"))) / allowed.bearings[name] for plane in planes]
        for name, share in body.bearing_shares(job).items()
    ]
    alone_gmm = [1 / max(column) for column in zip(*used_per_gmm, strict=True)]
    together = max(sum(used * gmm for used, gmm in zip(row, alone_gmm, strict=True)) for row in used_per_gmm)
    return [gmm / together for gmm in alone_gmm]


def _safe_factor(allowed: Allowances, bearings: Sequence[Bearing], planes_z_mm: Sequence[float]) -> float:
    """What keeps both bearings within their allowances, whatever the angles in the two planes."""
    limits = [allowed.bearings[bearing.name] for bearing in bearings]
    return min(
        allowed.bearings[own.name]
        / sum(
            limit * abs(lever_share(z, own.z_mm, other.z_mm))
            for z, limit in zip(planes_z_mm, limits, strict=True)
        )
        for own, other in (bearings, bearings[::-1])
    )


def named_planes(job: Job, names: Sequence[str]) -> list[Plane]:
    """The one or two planes that a user names for a rigid correction."""
    known = {plane.name: plane for plane in job.planes}
    refuse(f"There is no plane {name!r}. {suggestion(name, known)}" for name in names if name not in known)
    planes = [known[name] for name in names]
    if len(planes) > 2 or (len(planes) == 2 and len({plane.z_mm for plane in planes} - {None}) < 2):
        raise InputError("An allowance goes to one plane, or to two with different z_mm. Name one or two.")
    return planes


def planes_by_bearings(job: Job) -> tuple[Plane, ...]:
    """The planes for a rigid correction: the pair next to the bearings, in the order of z.

    Bending modes have nodes near stiff bearings, so corrections there disturb them least (Ghasemi, section
    2.4.3). Planes close together need large weights, so a wide pair is preferred.
    """
    planes = sorted((p for p in job.planes if p.z_mm is not None), key=lambda p: p.required("z_mm"))
    pairs = [(p, q) for p in planes for q in planes if p.required("z_mm") < q.required("z_mm")]
    if not pairs:
        return tuple(planes[:1] or (job.planes if len(job.planes) == 1 else ()))
    if not job.bearings:
        return planes[0], planes[-1]
    a, b = min(x.z_mm for x in job.bearings), max(x.z_mm for x in job.bearings)

    def awkwardness(pair: tuple[Plane, Plane]) -> float:
        first, second = (plane.required("z_mm") for plane in pair)
        return (abs(first - a) + abs(second - b)) * max(1, (b - a) / (second - first))

    return min(pairs, key=awkwardness)


def correction_planes(job: Job) -> tuple[Plane, ...]:
    """Those next to the bearings, among the planes that can take a correction."""
    return planes_by_bearings(job.having(Plane, job.usable_planes))


def component_grade(job: Job, allowed: Allowances) -> float | None:
    """The grade for parts balanced on their own: as stated, else one finer than the rotor's allowance."""
    mass_kg, speed_rpm = body.mass_kg(job), job.rotor.speed_rpm
    if job.rotor.component_grade or not mass_kg or not speed_rpm:
        return job.rotor.component_grade
    return iso.finer_grade(allowed.grade or allowed.total_gmm / iso.permissible_gmm(1, mass_kg, speed_rpm))


def component_limits(job: Job, allowed: Allowances) -> dict[str, float]:
    """Each component's permissible unbalance in g·mm."""
    grade, speed_rpm = component_grade(job, allowed), job.rotor.speed_rpm
    if not grade or not speed_rpm:
        return {}
    return {c.name: iso.permissible_gmm(grade, c.mass_kg, speed_rpm) for c in job.components}
