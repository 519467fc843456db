"""Two tests that stand apart from the balancing runs: the flexibility test and the API residual check."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rotorplan.balancing.runs.model import Run, as_speed_group, plane_named
from rotorplan.balancing.runs.sequence import FLEXIBILITY_RUNS
from rotorplan.job.errors import InputError, listing
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import CheckPoint
from rotorplan.limits.measuring_error import acceptance_check
from rotorplan.limits.permissible_unbalance import Allowances, plane_limits
from rotorplan.limits.verdict import Evidence, bounded, overall
from rotorplan.mechanics import vibration_units
from rotorplan.standards.api_residual import ResidualFit, fit_residual
from rotorplan.standards.verdict import Verdict

RIGID_BELOW = 0.2


@dataclass(frozen=True)
class Flexibility:
    """ISO 11342, annex E, as Ghasemi gives it (equation 4): |VA − VB| / |VA| at the highest speed."""

    ratio: float
    speed_rpm: float | None

    @property
    def is_rigid(self) -> bool:
        return self.ratio < RIGID_BELOW


def flexibility(job: Job, aside: Sequence[Run]) -> Flexibility | None:
    """None unless its three runs are complete."""
    runs = {run.kind: run for run in aside if run.kind in FLEXIBILITY_RUNS}
    if runs and (lacking := [kind for kind in FLEXIBILITY_RUNS if kind not in runs]):
        raise InputError(
            f"The flexibility test has no run of the kind {listing(lacking)}. Add it to runs and readings."
        )
    group = as_speed_group(job, [runs[kind] for kind in FLEXIBILITY_RUNS if runs])
    if not runs or not group.has_phase or any(len(run.readings) < len(run.rows) for run in group.runs):
        return None
    bare, middle, ends = (run.readings for run in group.runs)
    common = [point for point in bare if point in middle and point in ends]
    top = max((point.order_rpm for point in common), default=0)
    effects = {p: abs(middle[p] - bare[p]) for p in common if p.order_rpm == top}
    if not any(effects.values()):
        raise InputError(
            group.runs[1].problem("the mass at mid-span changed no reading. Repeat it with more mass.")
        )
    # A probe that hardly feels the mass gives a ratio of two errors.
    clear = {point: effect for point, effect in effects.items() if effect >= 0.3 * max(effects.values())}
    return Flexibility(max(abs(middle[p] - ends[p]) / effect for p, effect in clear.items()), top or None)


@dataclass(frozen=True)
class PlaneCheck:
    plane: str
    trial_gmm: float
    limit_gmm: float | None
    positions: int
    fit: ResidualFit
    warnings: tuple[str, ...]
    evidence: tuple[Evidence, ...]
    """Empty if the plane has no limit."""

    @property
    def verdict(self) -> Verdict:
        return overall(each.verdict for each in self.evidence)


def residual_checks(job: Job, allowed: Allowances | None) -> Iterator[PlaneCheck]:
    planes = [plane_named(job, name) for name in dict.fromkeys(row.plane for row in job.all(CheckPoint))]
    limits = {plane.name: plane.limit_gmm for plane in planes}
    if allowed and planes:
        limits |= _limits(job, allowed, [plane.name for plane in planes])
    for plane in planes:
        yield check_plane(
            job, [row for row in job.all(CheckPoint) if row.plane == plane.name], limits[plane.name]
        )


def _limits(job: Job, allowed: Allowances, names: Sequence[str]) -> dict[str, float]:
    """The check is made plane by plane, so one plane alone does not get the whole allowance."""
    found = {}
    for plane in (plane_named(job, name) for name in names):
        if plane.limit_gmm:
            continue
        if not job.bearings:
            found[plane.name] = allowed.total_gmm / (1 if len(job.planes) == 1 else 2)
        elif plane.name in allowed.bearings:
            found[plane.name] = allowed.bearings[plane.name]
        elif plane.z_mm is not None:
            z_mm = plane.z_mm
            others = [p for p in job.planes if p.z_mm not in (None, z_mm)]
            other = max(others, key=lambda p: (p.name in names, abs(p.required("z_mm") - z_mm)), default=None)
            found[plane.name] = plane_limits(job, allowed, [plane, *([other] if other else [])])[0].limit_gmm
    return found


def is_trial_usual(trial_gmm: float, limit_gmm: float) -> bool:
    """Whether the trial unbalance is 1 to 2 times the limit, with room for rounding."""
    return 0.95 <= trial_gmm / limit_gmm <= 2.1


def _evidence(job: Job, name: str, fit: ResidualFit, limit_gmm: float | None) -> tuple[Evidence, ...]:
    if limit_gmm is None:
        return ()
    most_gmm = abs(fit.larger_gmm if fit.residual_gmm is None else fit.residual_gmm)
    check = acceptance_check(job, f"plane {name}", name, most_gmm, limit_gmm)
    if fit.residual_gmm is not None:
        return (Evidence("plane", name, "the residual check", check.verdict, check),)
    needs = f"Read {name} once more without the trial, and list it in residual_check with trial_gmm 0."
    return (bounded("plane", name, "the residual check", check, abs(fit.smaller_gmm), needs),)


def check_plane(job: Job, rows: Sequence[CheckPoint], limit_gmm: float | None) -> PlaneCheck:
    """The residual check of one plane, for `balance` and for `audit`."""
    tried, bare = [row for row in rows if row.trial_gmm], [row.amplitude for row in rows if not row.trial_gmm]
    name, units = rows[0].plane, {row.unit for row in rows}
    if (
        len({row.trial_gmm for row in tried}) != 1
        or len(units) > 1
        or any(row.angle_deg is None for row in tried)
    ):
        message = f"the check of {name} needs one trial unbalance, one unit, and an angle_deg in each line. Correct it."
        raise InputError(rows[0].problem("trial_gmm", message))
    trial, factor = tried[0].trial_gmm, vibration_units.conversion(units.pop(), "gmm")
    scale = 1.0 if factor is None else factor  # Vibration stays in its own unit.
    angles, read = (
        [row.required("angle_deg") % 360 for row in tried],
        [row.amplitude * scale for row in tried],
    )
    phases = [row.phase_deg for row in tried if row.phase_deg is not None]
    try:
        fit = fit_residual(
            trial,
            angles,
            read,
            phases_deg=phases if len(phases) == len(tried) else None,
            bare_amplitude=scale * sum(bare) / len(bare) if bare else None,
            in_gmm=factor is not None,
        )
    except ValueError as error:
        raise InputError(rows[0].problem("angle_deg", f"{error}. Add readings.")) from None
    repeated = [value for angle, value in zip(angles[1:], read[1:], strict=True) if angle == angles[0]]
    faults = {
        f"has {len(set(angles))} positions, not 6 or 12": len(set(angles)) not in (6, 12),
        "does not repeat its first position": not repeated,
        "does not repeat within 20 % at its first position": any(
            abs(v - read[0]) > 0.2 * read[0] for v in repeated
        ),
        "has a trial unbalance outside 1 to 2 times the limit": limit_gmm
        and not is_trial_usual(trial, limit_gmm),
        f"misses the fitted curve by {100 * fit.misfit:.0f} %": fit.misfit > 0.1,
        f"fits both {abs(fit.smaller_gmm):.4g} and {abs(fit.larger_gmm):.4g} g·mm; add a reading without the trial "
        "(trial_gmm 0), or the phases": fit.residual_gmm is None,
    }
    warnings = tuple(f"The residual check of {name} {fault}." for fault, is_so in faults.items() if is_so)
    return PlaneCheck(
        name, trial, limit_gmm, len(set(angles)), fit, warnings, _evidence(job, name, fit, limit_gmm)
    )
