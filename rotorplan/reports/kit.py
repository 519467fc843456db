"""The report of a kitted lot: one line and one build sheet a rotor."""

import re
from dataclasses import replace

from rotorplan.balancing.rigid import remedy
from rotorplan.job.tables.assembly import Part
from rotorplan.reports.build_sheet import build_section, map_section, pick_section
from rotorplan.reports.description import (
    Chips,
    Facts,
    Heading,
    Report,
    Section,
    Table,
    Text,
    Value,
    amount,
    counted,
)
from rotorplan.reports.sort import sort_data
from rotorplan.reports.stackup import headline, model_warnings, remedy_sections
from rotorplan.sorting.arrange import Arrangement
from rotorplan.sorting.kitting.lot import Kits
from rotorplan.standards.verdict import Check, overall

MOST_IN_TERMINAL = 400
_AIMS = {
    "worst": "the worst rotor as good as it can be",
    "passing": "as many rotors as possible within their limits",
}
_CLAIMS = {"optimal": "proved", "target": "target reached", "feasible": "the best found, and not proved"}


def _deciding(rotor: Arrangement) -> Check:
    assessment = rotor.assessment
    judged = [
        check for check in assessment.checks if check.limit and check not in assessment.vibration.values()
    ]
    return max(
        judged or (assessment.bearings or assessment.rows).values(), key=lambda c: c.utilisation or c.actual
    )


def _overview(kits: Kits) -> Section:
    unit = kits.rotors[0].assessment.stackup.unit
    headings = [Heading("Rotor"), Heading("Decided by"), Heading(f"Unbalance {unit}", "number")]
    headings += [
        Heading(f"± {unit}", "number"),
        Heading(f"Limit {unit}", "number"),
        Heading("Verdict", "verdict"),
    ]
    rows: list[list[Value]] = []
    for rotor in kits.rotors:
        check = _deciding(rotor)
        verdict = rotor.assessment.verdict if check.limit else None
        rows.append(
            [
                rotor.job.rotor.serial,
                check.name,
                check.actual,
                check.uncertainty or None,
                check.limit,
                verdict,
            ]
        )
    facts = Facts([("Aim", _AIMS[kits.objective]), ("Status", _CLAIMS[kits.status])])
    unknown = kits.rotors[0].assessment.stackup.unknown
    notes = [Text(f"Not known, and so not counted: {'; '.join(unknown)}.", "note")] if unknown else []
    return Section("Rotors", [Table(headings, rows), facts, *notes])


def _rotor_sections(number: int, rotor: Arrangement) -> list[Section]:
    job, layout, serial = rotor.job, rotor.assessment.stackup.layout, rotor.job.rotor.serial
    sheet = f"Build {number} " + re.sub(r"[^\w.-]", "_", str(serial))[:20]
    build = build_section(job, layout, sheet, f"Build sheet of rotor {serial}")
    fixes = [
        replace(s, title=f"Correction of rotor {serial}", sheet=sheet)
        for s in remedy_sections(remedy(job, rotor.assessment))
    ]
    sections = [replace(build, blocks=[Text(headline(rotor.assessment)), *build.blocks]), *fixes]
    return [
        replace(s, terminal=False)
        for s in (
            *sections,
            replace(map_section(job, layout, f"Ring maps of rotor {serial}"), new_page=False),
        )
    ]


def _in_brief(kits: Kits) -> Section:
    if sum(len(rotor.job.parts) for rotor in kits.rotors) > MOST_IN_TERMINAL:
        return Section("Kits", [Chips("Write the build sheets with -o kits.xlsx.", ())])
    chips = [
        Chips(
            f"Rotor {rotor.job.rotor.serial}, row {name} (slot: part)",
            [f"{k}: {p.id}" for k, p in enumerate(parts, 1)],
        )
        for rotor in kits.rotors
        for name, parts in rotor.assessment.stackup.layout.items()
    ]
    return Section("Kits", chips)


def kit_report(kits: Kits, seed: int, input_digest: str) -> Report:
    checks = [_deciding(rotor) for rotor in kits.rotors]
    worst = max(checks, key=lambda check: check.utilisation or check.actual)
    verdict, rotors = (
        overall(check for rotor in kits.rotors for check in rotor.assessment.checks),
        counted(len(checks), "rotor"),
    )
    lead = (
        f"{rotors} kitted"
        if verdict == "unknown"
        else f"{sum(r.assessment.verdict == 'pass' for r in kits.rotors)} of {rotors} pass"
    )
    unit = kits.rotors[0].assessment.stackup.unit
    sections = [_overview(kits), _in_brief(kits)]
    if kits.left_over:
        sections.append(
            Section("Left over", [Table([Heading("Part"), Heading("Why")], list(kits.left_over.items()))])
        )
    sections += [section for k, rotor in enumerate(kits.rotors, 1) for section in _rotor_sections(k, rotor)]
    data = {
        "status": kits.status,
        "objective": kits.objective,
        "rotors": [
            {
                "serial": r.job.rotor.serial,
                "verdict": r.assessment.verdict,
                **sort_data(r, remedy(r.job, r.assessment)),
            }
            for r in kits.rotors
        ],
        "left_over": list(kits.left_over),
        "left_over_reasons": [{"id": name, "reason": why} for name, why in kits.left_over.items()],
    }
    return Report(
        "Kits",
        f"{lead}; the worst has {amount(worst.actual)} {unit}. {counted(len(kits.left_over), 'part')} left over.",
        [*sections, pick_section(kits.job.all(Part))],
        data,
        verdict,
        kits.job,
        seed,
        tuple(dict.fromkeys(warning for rotor in kits.rotors for warning in rotor.warnings))
        + model_warnings(kits.job),
        input_digest,
    )
