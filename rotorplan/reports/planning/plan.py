"""The report of a plan: the build, with the procedure for balancing it."""

from dataclasses import replace

from rotorplan.planning.steps import Procedure
from rotorplan.reports.build.stackup import model_warnings
from rotorplan.reports.document import Report
from rotorplan.reports.planning.procedure import procedure_data, procedure_section, procedure_summary


def plan_report(build: Report, procedure: Procedure) -> Report:
    """Add the procedure to the report of a sort, or of a stack-up where there was nothing to sort."""
    first = [section for section in build.sections if section.sheet == "Summary" and not section.new_page]
    rest = [  # The order of a large rotor is read from its build sheet, not from the terminal.
        replace(section, priority="high") if section.priority == "unless-saved" else section
        for section in build.sections
        if section not in first
    ]
    return replace(
        build,
        title="Build and balancing plan",
        sections=[*first, procedure_summary(procedure), *rest, procedure_section(procedure)],
        data={**build.data, **procedure_data(procedure)},
        next_steps=[*build.next_steps, f"Follow the {len(procedure.steps)} steps of the procedure."],
        warnings=tuple(dict.fromkeys((*build.warnings, *model_warnings(build.job), *procedure.warnings))),
    )
