"""The steps before the complete rotor is first spun (Ghasemi, section 3.3)."""

from collections.abc import Iterator

from rotorplan.job.errors import listing
from rotorplan.job.model import Job
from rotorplan.limits.assessment import Assessment
from rotorplan.limits.permissible_unbalance import Allowances, component_grade, component_limits
from rotorplan.mechanics.sources import combine_sources
from rotorplan.planning.clocking import component_steps, stack_steps
from rotorplan.planning.steps import Step, StepLimit


def assembly_steps(job: Job, assessment: Assessment, allowed: Allowances, speed_rpm: float) -> Iterator[Step]:
    yield _preparation(job)
    limits = component_limits(job, allowed)
    if limits:
        yield _components(job, allowed, limits)
    if job.rows:
        yield _fitting(job)
    yield from stack_steps(job)
    turning = list(component_steps(job))
    if limits:
        yield _stages(assessment, limits, speed_rpm, bool(turning))
    yield from turning


def _preparation(job: Job) -> Step:
    keys = job.rotor.key_convention
    return Step(
        "preparation",
        "Identify the parts and mark the rotor",
        "Record the ids of the shaft and of each component. Check the zero mark, and that the runouts were "
        "measured from it in the direction in which the slots are numbered. "
        + (f"Key convention: {keys}." if keys else "If there are keyways, record the key convention."),
        ("Every angle in this plan counts from that mark. Counted the other way, the plan is mirrored.",),
    )


def _components(job: Job, allowed: Allowances, limits: dict[str, float]) -> Step:
    counted = [c for c in job.components if c.unbalance_gmm is not None and c.unbalance_deg is not None]
    over = [c.name for c in job.components if (c.unbalance_gmm or 0) > limits[c.name]]
    instruction = "Balance each component on its own, and mark its heavy side."
    if counted:
        others = [c.name for c in job.components if c not in counted]
        instruction = (f"Balance {listing(others, 30)} before assembly. " if others else "") + (
            f"The stack-up counts on the stated unbalance of {listing((c.name for c in counted), 30)}: "
            "if one of these is corrected again, enter its new unbalance and make the plan again."
        )
    why = "as the spec states" if job.rotor.component_grade else "one grade finer than the rotor"
    reasons = [f"Components are held to G{component_grade(job, allowed):g}, {why}."]
    if over:
        reasons.append(f"The stated unbalance of {listing(over)} is above that limit.")
    return Step(
        "components",
        "Balance the components",
        instruction,
        tuple(reasons),
        limits=tuple(StepLimit(name, "unbalance", limit) for name, limit in limits.items()),
    )


def _fitting(job: Job) -> Step:
    return Step(
        "assembly",
        "Fit the parts",
        f"Fit the {sum(row.slots for row in job.rows)} parts by the build sheet, and check each id at its slot. "
        "If a part must be replaced, make the plan again.",
        ("The stack-up holds for this order only.",),
    )


def _stages(assessment: Assessment, limits: dict[str, float], speed_rpm: float, is_clocked: bool) -> Step:
    sources = [source for source in assessment.stackup.sources if not source.is_couple]
    expected = {name: combine_sources((s, 1) for s in sources if s.name == name).vector for name in limits}
    return Step(
        "stages",
        "Balance in stages",
        "Measure the rotor before the first component goes on and after each one. Subtract the vectors, and "
        "compare that change with the expected one. Correct only the difference, and only on the part last added."
        + (" The next steps say how to turn each component as it goes on." if is_clocked else ""),
        (
            "An unbalance that is corrected in its own plane cannot bend the shaft.",
            "The expected change is the component's own unbalance and runout, which the stack-up already counts "
            "on. Correcting that too would undo the sort.",
        ),
        speeds_rpm=(speed_rpm,),
        limits=tuple(
            StepLimit(n, "unbalance", limit, expected_gmm=expected[n]) for n, limit in limits.items()
        ),
    )
