"""The report of a sort."""

from collections.abc import Sequence
from typing import Any

from rotorplan.job.errors import listing
from rotorplan.limits.assessment import Assessment
from rotorplan.reports.build.build_sheet import build_section, pick_section
from rotorplan.reports.build.data import stackup_data
from rotorplan.reports.build.odds import with_measuring
from rotorplan.reports.build.stackup import (
    STACKUP_TAB,
    headline,
    model_warnings,
    remedy_sections,
    result_section,
    source_sections,
)
from rotorplan.reports.build.strength import NO_CORRECTION, OTHER_MAGNETS, has_strength_fault
from rotorplan.reports.document import Facts, Report, Section, amount
from rotorplan.sorting.arrange import Arrangement
from rotorplan.workflows.build_plan import (
    JudgedBuild,
)

_CLAIMS = {
    "optimal": "optimal: no order is better",
    "target": "target reached: a better order may exist",
    "feasible": "feasible: the best order found, and not proved the best",
}
_NEXT_STEPS = {
    "pass": "Fit the parts as the build sheet shows.",
    "unknown": "Fit the parts as the build sheet shows. Only a measurement can accept this rotor.",
    "fail": "Before you fit the parts, decide how to meet the limit: with other parts, or with a correction.",
}


def sort_headline(arranged: Arrangement, assessment: Assessment) -> str:
    lead = headline(assessment)
    if arranged.assessment.verdict != "fail":
        return lead
    if all(
        check.actual <= check.uncertainty for check in arranged.assessment.checks if check.verdict == "fail"
    ):
        return f"{lead} The uncertainty is the larger part, and no order reduces it."
    reach = (
        "No order can reach the limit"
        if arranged.is_limit_unreachable
        else "No order was found that reaches the limit"
    )
    if has_strength_fault(assessment):
        return f"{lead} {reach}. {NO_CORRECTION}"
    return f"{lead} {reach}, so a correction is needed."


def spare_ids(arranged: Arrangement) -> list[str]:
    return [part.id for part in arranged.job.parts if not part.slot and not part.removed]


def solver_section(arranged: Arrangement) -> Section:
    facts = [("Status", f"{_CLAIMS[arranged.status]} ({arranged.method})")]
    if arranged.status == "feasible" and arranged.bound:
        least = f"{amount(arranged.bound_gmm)} g·mm" if arranged.bound_gmm else ""
        share = f"{100 * arranged.bound / arranged.score:.1f} % of this order's score"
        facts.append(("Bound", f"no order is below {least or share}"))
    if spares := spare_ids(arranged):
        facts.append(("Left over", listing(spares, 40)))
    return Section("The sort", [Facts(facts)], STACKUP_TAB, priority="full-only")


def sort_data(arranged: Arrangement, build: JudgedBuild) -> dict[str, Any]:
    return {
        "status": arranged.status,
        "method": arranged.method,
        "score": arranged.score,
        "score_bound": arranged.bound,
        "bound_gmm": arranged.bound_gmm,
        "limit_unreachable": arranged.is_limit_unreachable,
        **stackup_data(build.job, build.assessment, build.corrections),
        "left_over": spare_ids(arranged),
    }


def sort_report(
    arranged: Arrangement, build: JudgedBuild, seed: int, input_digest: str, more: Sequence[Section] = ()
) -> Report:
    """`more` comes after the result and before the build sheet."""
    job, assessment = build.job, build.assessment
    layout, corrections = assessment.stackup.layout, build.corrections
    sections = [
        result_section(job, assessment),
        *remedy_sections(() if build.core_correction else corrections),
        solver_section(arranged),
        *more,
        build_section(job, layout),
        pick_section(job.parts),
        *source_sections(job, assessment, terminal=False),
    ]
    report = Report(
        "Arrangement",
        sort_headline(arranged, assessment),
        sections,
        sort_data(arranged, build),
        assessment.verdict,
        job,
        seed,
        (*arranged.warnings, *model_warnings(job)),
        input_digest,
        next_steps=[OTHER_MAGNETS if has_strength_fault(assessment) else _NEXT_STEPS[assessment.verdict]],
    )
    return with_measuring(report, build)
