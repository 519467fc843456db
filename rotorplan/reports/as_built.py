"""The reports of one build: as it stands, as sorted, and with its procedure."""

from rotorplan.balancing.rigid import remedy
from rotorplan.job.model import Job
from rotorplan.reports.build_sheet import map_section
from rotorplan.reports.description import Report
from rotorplan.reports.stackup import headline, remedy_sections, result_section, source_sections, stackup_data
from rotorplan.standards.assessment import Assessment


def stackup_report(job: Job, assessment: Assessment) -> Report:
    corrections = remedy(job, assessment)
    sections = [
        result_section(job, assessment),
        *remedy_sections(corrections),
        *source_sections(job, assessment),
        map_section(job, assessment.stackup.layout),
    ]
    data = stackup_data(job, assessment, corrections)
    return Report("Unbalance stack-up", headline(assessment), sections, data, assessment.verdict, job)
