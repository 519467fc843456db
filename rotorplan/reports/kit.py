"""The report of a kitted lot: one line and one build sheet a rotor."""

from collections.abc import Sequence
from dataclasses import replace

from rotorplan.job.tables.assembly import Part
from rotorplan.limits.verdict import overall
from rotorplan.reports.build.build_sheet import build_section, pick_section
from rotorplan.reports.build.odds import LIKELY
from rotorplan.reports.build.sort import sort_report
from rotorplan.reports.build.stackup import remedy_sections
from rotorplan.reports.build.strength import strength_blocks
from rotorplan.reports.document import (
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
    row_title,
)
from rotorplan.reports.geometry.runout import with_runout
from rotorplan.reports.requirements import predicted_word
from rotorplan.sorting.arrange import Arrangement
from rotorplan.sorting.kitting.kit import Kits
from rotorplan.standards.verdict import Check
from rotorplan.workflows.build_plan import (
    JudgedBuild,
)

MOST_ROTORS_IN_TERMINAL = 400
_AIMS = {
    "worst": "the worst rotor as good as it can be",
    "passing": "as many rotors as possible within their limits",
}
_CLAIMS = {"optimal": "proved", "target": "target reached", "feasible": "the best found, and not proved"}


def _deciding(rotor: Arrangement) -> Check:
    """The unbalance that is nearest to its limit, or the largest."""
    assessment = rotor.assessment
    in_other_units = (*assessment.vibration.values(), *assessment.strength)
    judged = [check for check in assessment.checks if check.limit and check not in in_other_units]
    return max(
        judged or (assessment.bearings or assessment.rows).values(), key=lambda c: c.utilisation or c.actual
    )


def _overview(kits: Kits, singly: Sequence[Report]) -> Section:
    unit = kits.rotors[0].assessment.stackup.unit
    headings = [Heading("Rotor"), Heading("Largest"), Heading(f"Unbalance {unit}", "number")]
    headings += [
        Heading(f"± {unit}", "number"),
        Heading(f"Limit {unit}", "number"),
        Heading("Verdict", "verdict"),
    ]
    rows: list[list[Value]] = []
    for check, report in zip(map(_deciding, kits.rotors), singly, strict=True):
        verdict = report.verdict and predicted_word(report.verdict)
        rows.append(
            [
                report.job.rotor.serial,
                check.name,
                check.actual,
                check.uncertainty or None,
                check.limit,
                verdict,
            ]
        )
    notes = [
        Text(f"{report.job.rotor.serial}: {report.headline}", "warning")
        for rotor, report in zip(kits.rotors, singly, strict=True)
        if report.verdict == "fail" != _deciding(rotor).verdict
    ]
    if unknown := kits.rotors[0].assessment.stackup.unknown:
        notes.append(Text(f"Not known, and so not counted: {'; '.join(unknown)}.", "note"))
    facts = Facts([("Aim", _AIMS[kits.objective]), ("Status", _CLAIMS[kits.status])])
    return Section("Rotors", [Table(headings, rows), facts, *notes])


def _rotor_sections(rotor: JudgedBuild, headline: str) -> list[Section]:
    job, layout, serial = rotor.job, rotor.assessment.stackup.layout, rotor.job.rotor.serial
    build = build_section(job, layout, f"Build sheet of rotor {serial}")
    sections = [
        replace(build, blocks=[Text(headline), *strength_blocks(rotor.assessment), *build.blocks]),
        *(
            replace(s, title=f"Correction of rotor {serial}", sheet=build.sheet)
            for s in remedy_sections(rotor.corrections)
        ),
    ]
    return [replace(section, terminal=False) for section in sections]


def _in_brief(kits: Kits) -> Section:
    if sum(len(rotor.job.parts) for rotor in kits.rotors) > MOST_ROTORS_IN_TERMINAL:
        return Section("Kits", [Chips("Write the build sheets with -o kits.xlsx.", ())])
    chips = [
        Chips(
            f"Rotor {rotor.job.rotor.serial}. {row_title(name)} (slot: part)",
            [f"{k}: {p.id}" for k, p in enumerate(parts, 1)],
        )
        for rotor in kits.rotors
        for name, parts in rotor.assessment.stackup.layout.items()
    ]
    return Section("Kits", chips, priority="unless-saved")


def _warnings(singly: Sequence[Report]) -> list[str]:
    """One that holds for every rotor stands once."""
    shared = [
        warning for warning in singly[0].warnings if all(warning in report.warnings for report in singly)
    ]
    return shared + [
        f"{r.job.rotor.serial}: {warning}" for r in singly for warning in r.warnings if warning not in shared
    ]


def kit_report(kits: Kits, builds: Sequence[JudgedBuild], seed: int, input_digest: str) -> Report:
    singly = [
        with_runout(sort_report(r, b, seed, input_digest)) for r, b in zip(kits.rotors, builds, strict=True)
    ]
    verdicts = [build.assessment.verdict for build in builds]
    verdict = overall(verdicts)
    worst = max(map(_deciding, kits.rotors), key=lambda check: check.utilisation or check.actual)
    rotors, unit = counted(len(singly), "rotor"), kits.rotors[0].assessment.stackup.unit
    lead = (
        f"{rotors} kitted"
        if verdict == "unknown"
        else f"{verdicts.count('pass')} of {rotors} predicted within the limits"
    )
    if verdict == "fail" and "unknown" in verdicts:
        lead = f"{verdicts.count('fail')} of {rotors} fail"
    sections = [_overview(kits, singly), _in_brief(kits)]
    if kits.left_over:
        sections.append(
            Section("Left over", [Table([Heading("Part"), Heading("Why")], list(kits.left_over.items()))])
        )
    for build, report in zip(builds, singly, strict=True):
        sections += _rotor_sections(build, report.headline)
    data = {
        "status": kits.status,
        "objective": kits.objective,
        "rotors": [
            {"serial": r.job.rotor.serial, "verdict": r.verdict, "summary": r.headline, **r.data}
            for r in singly
        ],
        "left_over": list(kits.left_over),
        "left_over_reasons": [{"id": name, "reason": why} for name, why in kits.left_over.items()],
    }
    headline = f"{lead}; the worst has {amount(worst.actual)} {unit}. {counted(len(kits.left_over), 'part')} left over."
    steps = ["Pick the parts of each rotor by the pick list, and fit them as its build sheet shows."]
    sections.append(pick_section(kits.job.all(Part)))
    return Report(
        "Kits",
        headline,
        sections,
        data,
        verdict,
        kits.job,
        seed,
        _warnings(singly),
        input_digest,
        next_steps=steps,
        verdict_word=LIKELY if verdict == "pass" else None,
    )
