"""The report of the allowances."""

from collections.abc import Sequence

from rotorplan.job.model import Job
from rotorplan.limits.permissible_unbalance import Allowances, PlaneLimit, component_grade, component_limits
from rotorplan.limits.verdict import Acceptance
from rotorplan.reports.allowance import allowance_section
from rotorplan.reports.document import Heading, Report, Section, Table, Text, amount
from rotorplan.reports.requirements import requirements_data, requirements_sections


def tolerance_report(
    job: Job, allowed: Allowances, planes: Sequence[PlaneLimit], listed: Acceptance
) -> Report:
    sections = [allowance_section(job, allowed)]
    if planes:
        headings = [
            Heading("Plane"),
            Heading("Radius mm", "number", 1),
            Heading("Limit g·mm", "number"),
            Heading("Limit g", "number"),
            Heading("From"),
        ]
        rows = [(p.plane.name, p.plane.radius_mm, p.limit_gmm, p.mass_g, p.reason) for p in planes]
        note = "The transfer to planes is a rule of thumb (unconfirmed); planes.limit_gmm overrides it."
        sections.append(
            Section("Correction planes", [Table(headings, rows), Text(note, "note")], priority="always")
        )
    grade, limits = component_grade(job, allowed), component_limits(job, allowed)
    components = [(c.name, c.mass_kg, limits[c.name]) for c in job.components if limits]
    if components:
        headings = [Heading("Component"), Heading("Mass kg", "number"), Heading("Limit g·mm", "number")]
        sections.append(Section(f"Components, each to G{grade:g}", [Table(headings, components)]))
    sections += requirements_sections(listed)
    shares = " and ".join(f"{amount(limit)} g·mm at {name}" for name, limit in allowed.bearings.items())
    data = {
        "standard": allowed.standard,
        "grade": allowed.grade,
        "total_gmm": allowed.total_gmm,
        "bearings": [{"name": name, "allowance_gmm": limit} for name, limit in allowed.bearings.items()],
        "planes": [
            {"name": p.plane.name, "allowance_gmm": p.limit_gmm, "allowance_g": p.mass_g} for p in planes
        ],
        "components": [
            {"name": name, "grade": grade, "allowance_gmm": limit} for name, limit in limits.items()
        ],
        "requirements": requirements_data(listed),
        "remarks": allowed.notes,
    }
    headline = f"The rotor may keep {amount(allowed.total_gmm)} g·mm{f': {shares}' if shares else ' in all'}."
    steps = ["Balance until each residual unbalance, with its measuring error, is within its limit."]
    return Report("Balance tolerance", headline, sections, data, job=job, next_steps=steps)
