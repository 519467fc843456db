"""The report of a rotor as it is built."""

from dataclasses import asdict

from rotorplan.balancing.predicted_correction import is_corrected
from rotorplan.job.errors import listing
from rotorplan.reports.build.build_sheet import map_section
from rotorplan.reports.build.data import stackup_data
from rotorplan.reports.build.odds import with_measuring
from rotorplan.reports.build.stackup import (
    headline,
    model_warnings,
    remedy_sections,
    result_section,
    source_sections,
)
from rotorplan.reports.build.strength import NO_CORRECTION, has_strength_fault
from rotorplan.reports.document import Report, Section, Text
from rotorplan.sorting.verify import tolerance_warnings
from rotorplan.workflows.build_plan import JudgedBuild

_NEXT_STEPS = {
    "pass": "This is a prediction. Confirm it on the balancing machine.",
    "unknown": "Only a measurement can accept this rotor.",
    "fail": "Sort the parts again, or measure the rotor and correct it.",
}


def stackup_report(build: JudgedBuild) -> Report:
    job, assessment, broken, corrections = build.job, build.assessment, build.violations, build.corrections
    warnings = (*tolerance_warnings(job, assessment.stackup.layout), *model_warnings(job))
    if is_corrected(job):
        warnings += (
            "This is the build without its fitted weights, so no correction is given. `balance` judges it.",
        )
    sections = [
        result_section(job, assessment),
        *remedy_sections(corrections),
        *source_sections(job, assessment),
        map_section(job, assessment.stackup.layout),
    ]
    data = stackup_data(job, assessment, corrections)
    data["breaches"] = [asdict(breach) for breach in broken]
    lead = headline(assessment)
    if broken:
        sections.insert(
            0, Section("Rules that are broken", [Text(breach.message, "warning") for breach in broken])
        )
        lead = f"The build breaks {listing(dict.fromkeys(breach.rule for breach in broken))}. {lead}"
    advice = (
        f"Sort the magnets again. {NO_CORRECTION}"
        if has_strength_fault(assessment)
        else _NEXT_STEPS[assessment.verdict]
    )
    steps = ["Correct the build, and run the stack-up again." if broken else advice]
    report = Report(
        "Unbalance stack-up",
        lead,
        sections,
        data,
        assessment.verdict,
        job,
        warnings=warnings,
        next_steps=steps,
    )
    return with_measuring(report, build)
