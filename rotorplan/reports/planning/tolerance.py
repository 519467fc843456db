"""The report of the allowances."""

from collections.abc import Sequence

from rotorplan.job.model import Job
from rotorplan.limits.permissible_unbalance import Allowances, PlaneLimit, component_grade, component_limits
from rotorplan.limits.verdict import Acceptance
from rotorplan.mechanics import body
from rotorplan.mechanics.vectors import force_n
from rotorplan.reports.document import Block, Facts, Heading, Report, Section, Table, Text, amount
from rotorplan.reports.requirements import requirements_data, requirements_sections


def allowance_section(
    job: Job, allowed: Allowances, sheet: str = "Summary", terminal: bool = True
) -> Section:
    mass_kg, speed_rpm = body.mass_kg(job), job.rotor.speed_rpm
    facts = [("Rule", allowed.basis), ("Whole rotor", f"{amount(allowed.total_gmm)} g·mm")]
    if mass_kg:
        facts.append(
            ("Mass", f"{mass_kg:.5g} kg, so {amount(allowed.total_gmm / mass_kg)} µm of eccentricity")
        )
    if speed_rpm:
        facts.append(("Highest service speed", f"{speed_rpm:g} rpm"))
    blocks: list[Block] = [Facts(facts)]
    if allowed.bearings:
        headings = [
            Heading("Bearing"),
            Heading("z mm", "number", 1),
            Heading("Share", "number", 2),
            Heading("Allowance g·mm", "number"),
            Heading("Rigid force N", "number"),
        ]
        rows = [
            (b.name, b.z_mm, limit / allowed.total_gmm, limit, speed_rpm and force_n(limit, speed_rpm))
            for b, limit in zip(job.bearings, allowed.bearings.values(), strict=True)
        ]
        blocks.append(Table(headings, rows))
    elif allowed.standard == "api":
        blocks.append(Text("With no bearings given, this is for both journals together.", "note"))
    return Section("Allowance", [*blocks, *(Text(note, "note") for note in allowed.notes)], sheet, terminal)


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
