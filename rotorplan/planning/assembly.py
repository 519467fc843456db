"""The steps before the complete rotor is first spun (Ghasemi, section 3.3), with the measurements between them."""

from collections.abc import Iterator, Sequence

from rotorplan.job.errors import listing
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Row
from rotorplan.limits.assessment import Assessment
from rotorplan.limits.permissible_unbalance import Allowances, component_grade, component_limits
from rotorplan.mechanics.estimate.observations import Observation
from rotorplan.mechanics.sources import combine_sources
from rotorplan.mechanics.vectors import angle_deg
from rotorplan.planning.clocking import component_steps, stack_steps
from rotorplan.planning.measuring import open_rows
from rotorplan.planning.steps import Expected, MeasuringStep, Step, StepLimit


def assembly_steps(
    job: Job,
    assessment: Assessment,
    allowed: Allowances,
    speed_rpm: float,
    measuring: Sequence[MeasuringStep],
) -> Iterator[Step]:
    """Where the core is measured, it is assembled before the parts are fitted."""
    yield _preparation(job)
    limits = component_limits(job, allowed)
    if limits:
        yield _components(job, allowed, limits)
    has_core = bool(measuring) or any(each.absent for each in assessment.stackup.estimate.updates)
    late = [component.name for component in job.components if component.after_parts and has_core]
    turning = list(component_steps(job))
    core = list(stack_steps(job))
    if early := {name: limit for name, limit in limits.items() if name not in late}:
        core.append(_stages(assessment, early, speed_rpm, bool(turning)))
    core += turning
    fitting = list(_fitting_steps(job, assessment, speed_rpm, measuring))
    yield from (*core, *fitting) if has_core else (*fitting, *core)
    if late:
        yield Step(
            "assembly",
            f"Fit {listing(late)}",
            f"Fit {listing(late, 30)} now, with the marks as the plan gives them.",
            ("The job says that this is possible only after the parts are fitted.",),
            components=tuple(late),
        )


def _preparation(job: Job) -> Step:
    keys = job.rotor.key_convention
    return Step(
        "preparation",
        "Identify the parts and mark the rotor",
        "Record the ids of the shaft and of each component. Check the zero mark. Check that the runouts were "
        "measured from the zero mark, in the direction of rising slot numbers. "
        + (f"Key convention: {keys}." if keys else "If there are keyways, record the key convention."),
        (
            "Every angle in this plan is counted from the zero mark. The wrong direction mirrors the whole plan.",
        ),
    )


def _components(job: Job, allowed: Allowances, limits: dict[str, float]) -> Step:
    counted = [c for c in job.components if c.unbalance_gmm is not None and c.unbalance_deg is not None]
    over = [
        c.name for c in job.components if c.unbalance_gmm is not None and c.unbalance_gmm > limits[c.name]
    ]
    instruction = "Balance each component separately, and mark its heavy side."
    if counted:
        others = [c.name for c in job.components if c not in counted]
        instruction = (f"Balance {listing(others, 30)} before assembly. " if others else "") + (
            f"The plan uses the stated unbalance of {listing((c.name for c in counted), 30)}. "
            "If you correct one of these components, enter its new unbalance and make the plan again."
        )
    why = "as the spec states" if job.rotor.component_grade else "one grade finer than the rotor"
    reasons = [f"The limit for components is G{component_grade(job, allowed):g}, {why}."]
    if over:
        reasons.append(f"The stated unbalance of {listing(over)} is above that limit.")
    return Step(
        "components",
        "Balance the components",
        instruction,
        tuple(reasons),
        limits=tuple(StepLimit(name, "unbalance", limit) for name, limit in limits.items()),
    )


def _fitting_steps(
    job: Job, assessment: Assessment, speed_rpm: float, measuring: Sequence[MeasuringStep]
) -> Iterator[Step]:
    """The rows in groups, with a measurement between one group and the next."""
    updates = assessment.stackup.estimate.updates
    rows = open_rows(job, assessment) if measuring or any(each.absent for each in updates) else list(job.rows)
    for k, step in enumerate(measuring):
        now = [row for row in rows if row.name not in step.rows_left]
        if now:
            yield _fitting(job, now, is_replanned=k > 0)
        yield _measurement(job, assessment, speed_rpm, step, is_first=k == 0)
        rows = [row for row in rows if row not in now]
    if rows:
        yield _fitting(job, rows, is_replanned=bool(measuring))


def _fitting(job: Job, rows: Sequence[Row], is_replanned: bool) -> Step:
    names = "" if len(rows) == len(job.rows) else f" of {listing((row.name for row in rows), 12)}"
    sheet = "the build sheet of the new plan" if is_replanned else "the build sheet"
    return Step(
        "assembly",
        f"Fit the parts{names}",
        f"Fit the {sum(row.slots for row in rows)} parts{names} as {sheet} shows, and check the id of each part "
        "at its slot. If you must replace a part, make the plan again.",
        ("The prediction is valid only for this order of the parts.",),
    )


def _measurement(
    job: Job, assessment: Assessment, speed_rpm: float, step: MeasuringStep, is_first: bool
) -> Step:
    is_core = len(step.rows_left) == len(job.rows)
    left = "any magnets or blades" if is_core else f"the parts of {listing(step.rows_left, 12)}"
    if step.components_left:
        left += f", and without {listing(step.components_left, 12)}"
    caution = "" if is_core else " Any glue must be cured before the rotor is spun."
    if step.components_left and not is_core:
        caution += (
            f" Make sure that the parts hold at this speed without {listing(step.components_left, 12)}."
        )
    return Step(
        "measurement",
        "Measure the core" if is_core else "Measure before the last rows",
        f"Measure the unbalance at {' and '.join(step.at)}, without {left}. Do not correct it. "
        "Enter the readings on the tab Measurements of the workbook, or in a table `measured` with the stage "
        f"“{step.stage}” and without “{step.without}”. Then make the plan again, and continue with its build sheet."
        + caution,
        (
            "The parts that are not yet fitted are sorted again, so that they cancel the measured unbalance.",
            f"This measurement raises the chance to meet the limits from {100 * step.odds_before:.0f} % "
            f"to {min(100 * step.odds_after, 99):.0f} %.",
        ),
        (speed_rpm,),
        # A later measurement depends on the sort that follows the first.
        expected=tuple(_expected(job, assessment, speed_rpm, step)) if is_first else (),
        measuring=step,
    )


def _expected(job: Job, assessment: Assessment, speed_rpm: float, step: MeasuringStep) -> Iterator[Expected]:
    """What the machine should show. The assumed errors count, because they are what it is meant to find."""
    estimate = assessment.stackup.estimate
    absent, rows = (
        frozenset((*step.rows_left, *step.components_left)),
        frozenset(row.name for row in job.rows),
    )
    planned = Observation(step.stage, absent, rows, (), frozenset(each.stage for each in estimate.updates))
    for station in step.stations:
        found = combine_sources((s, planned.sees(s, station)) for s in (*estimate.stated, *estimate.assumed))
        degrees = angle_deg(found.vector) if abs(found.vector) > found.uncertainty else None
        yield Expected(
            step.stage, station.at, speed_rpm, "unbalance", abs(found.vector), degrees, found.uncertainty
        )


def _stages(assessment: Assessment, limits: dict[str, float], speed_rpm: float, is_clocked: bool) -> Step:
    sources = [s for s in assessment.stackup.sources if not s.is_couple and s.kind != "measured"]
    expected = {name: combine_sources((s, 1) for s in sources if s.name == name).vector for name in limits}
    return Step(
        "stages",
        "Balance in stages",
        "Measure the rotor before you fit the first component, and after each component. Subtract the two "
        "vectors, and compare this change with the expected change. Correct only the difference, and only on the "
        "component that you fitted last."
        + (" The next steps give the angle at which to fit each component." if is_clocked else ""),
        (
            "An unbalance that is corrected in its own plane cannot bend the shaft.",
            "The expected change is the own unbalance and the runout of the component. The order of the parts "
            "already cancels it, so do not correct it.",
        ),
        speeds_rpm=(speed_rpm,),
        limits=tuple(
            StepLimit(n, "unbalance", limit, expected_gmm=expected[n]) for n, limit in limits.items()
        ),
    )
