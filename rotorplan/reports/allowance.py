"""The section that gives the permissible residual unbalance."""

from rotorplan.job.model import Job
from rotorplan.limits.permissible_unbalance import Allowances
from rotorplan.mechanics import body
from rotorplan.mechanics.vectors import force_n
from rotorplan.reports.document import Block, Facts, Heading, Section, Table, Text, amount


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
