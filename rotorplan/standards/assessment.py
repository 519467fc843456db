"""A stack-up judged against the job's limits."""

from collections.abc import Mapping
from dataclasses import dataclass

from rotorplan.job.model import Job
from rotorplan.job.problems import InputError
from rotorplan.mechanics import body, rings
from rotorplan.mechanics.sources import Prediction
from rotorplan.mechanics.stackup import Stackup
from rotorplan.standards import iso21940_11 as iso
from rotorplan.standards.allowances import Allowances, allowances_if_stated
from rotorplan.standards.verdict import Check, Verdict, overall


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

    @property
    def checks(self) -> tuple[Check, ...]:
        return (*self.bearings.values(), *self.rows.values(), *self.axial.values(), self.static)

    @property
    def verdict(self) -> Verdict:
        return overall(self.checks)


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
    )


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
