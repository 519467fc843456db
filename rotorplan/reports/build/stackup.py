"""The report of a stack-up. Sort, kit and plan reports are built on its parts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from rotorplan.balancing.predicted_correction import PredictedCorrection
from rotorplan.job.model import Job
from rotorplan.limits.assessment import Assessment
from rotorplan.limits.build_requirements import NO_DATA, has_unbalance_data
from rotorplan.limits.runout import runout_fault
from rotorplan.limits.stability import stability_warnings
from rotorplan.limits.verdict import worst_check
from rotorplan.mechanics.sources import Prediction
from rotorplan.mechanics.vectors import angle_deg, force_n
from rotorplan.mechanics.view import EndView
from rotorplan.reports.allowance import allowance_section
from rotorplan.reports.build.corrections import correction_table
from rotorplan.reports.build.odds import odds_sections, odds_sentence
from rotorplan.reports.build.strength import strength_blocks
from rotorplan.reports.document import Block, Facts, Figure, Heading, Section, Table, Text, Value, amount
from rotorplan.reports.figures.polar import PolarTrace, polar
from rotorplan.reports.requirements import predicted_word, requirements_sections
from rotorplan.standards.iso21940_11 import grade_class
from rotorplan.standards.verdict import Check

STACKUP_TAB = "Stack-up"


def headline(assessment: Assessment) -> str:
    """What no sort can correct, the check that uses most of its limit or else the unbalance, and the odds."""
    unbalance = _unbalance_headline(assessment)
    unstable = (line.missing for line in assessment.acceptance.lines if line.requirement.kind == "stability")
    sentences = (
        *(sentence for sentence in unstable if sentence and sentence not in unbalance),
        runout_fault(assessment.acceptance),
        unbalance,
        odds_sentence(assessment),
    )
    return " ".join(filter(None, sentences))


def _unbalance_headline(assessment: Assessment) -> str:
    unit, worst = assessment.stackup.unit, worst_check(assessment.checks)
    if not has_unbalance_data(assessment.job) and (worst is None or worst.verdict != "fail"):
        return NO_DATA
    if worst is None or worst.limit is None:
        worst = max((assessment.bearings or assessment.rows).values(), key=lambda c: c.actual, default=None)
        worst = worst or assessment.static
        at_radius = " at the parts' radius" if assessment.stackup.in_grams else ""
        return f"{_size(worst, unit)}{at_radius}. The job states no limit."
    unit = "µm" if worst in assessment.vibration.values() else unit
    unit = "%" if worst in assessment.strength else unit
    against = f"{_size(worst, unit)} against {amount(worst.limit)}"
    if worst.verdict == "pass" and assessment.verdict == "unknown":
        return f"{against}. {assessment.acceptance.missing[0]}"
    if worst.verdict == "pass" and assessment.verdict == "fail":
        return f"Predicted unbalance is within its limits. {against}, the closest."
    if worst.verdict == "pass":
        return f"Predicted within every limit. {against}, the closest."
    if worst.actual <= worst.limit < worst.uncertainty:
        return f"The uncertainty alone is above the limit. {against}."
    if worst.actual <= worst.limit:
        return f"Within the limit, but not with the uncertainty added. {against}."
    return f"Predicted outside a limit. {against}."


def _size(check: Check, unit: str) -> str:
    spread = f" ± {amount(check.uncertainty)}" if check.uncertainty else ""
    return f"{check.name[0].upper()}{check.name[1:]} has {amount(check.actual)}{spread} {unit}"


def _angle(value: complex) -> float | None:
    return angle_deg(value) if value else None


def _judged(unit: str, first: str) -> list[Heading]:
    return [
        Heading(first),
        Heading(f"Unbalance {unit}", "number"),
        Heading("Angle °", "angle", 0),
        Heading(f"± {unit}", "number"),
        Heading(f"Limit {unit}", "number"),
        Heading("Used %", "number", 0),
        Heading("Verdict", "verdict"),
    ]


def _line(name: str, predicted: Prediction, check: Check) -> list[Value]:
    used, verdict = check.utilisation, predicted_word(check.verdict)
    angle = _angle(predicted.vector)
    return [name, check.actual, angle, check.uncertainty or None, check.limit, used and 100 * used, verdict]


def _by_kind(predicted: Prediction) -> dict[str, complex]:
    sums: dict[str, complex] = {}
    for source, weight in predicted.shares:
        if source.vector_gmm:
            sums[source.kind] = sums.get(source.kind, 0) + source.vector_gmm * weight
    return sums


def _bearing_plot(predicted: Prediction, check: Check, view: EndView) -> str:
    return polar(
        [PolarTrace("predicted, with its uncertainty", [predicted.vector], predicted.uncertainty)],
        "g·mm",
        check.limit,
        view,
    )


def result_section(job: Job, assessment: Assessment) -> Section:
    """The bearings against their allowances, or the rows where there are no bearings."""
    stackup, speed = assessment.stackup, job.rotor.speed_rpm
    blocks: list[Block] = []
    if stackup.bearings and has_unbalance_data(job):
        rows = [
            [*_line(name, p, assessment.bearings[name]), speed and force_n(abs(p.vector), speed)]
            for name, p in stackup.bearings.items()
        ]
        blocks.append(Table([*_judged("g·mm", "Bearing"), Heading("Rigid force N", "number")], rows))
    if assessment.planes:
        rows = [
            [n, c.actual, c.uncertainty or None, c.limit, predicted_word(c.verdict)]
            for n, c in assessment.planes.items()
        ]
        sizes = [Heading(f"{title} g·mm", "number") for title in ("Unbalance", "±", "Limit")]
        blocks.append(Table([Heading("Plane"), *sizes, Heading("Verdict", "verdict")], rows))
    bending = _bending_blocks(job, assessment)
    blocks += [block for block in bending if not isinstance(block, Figure)]
    if stackup.rows:
        rows = [_line(name, p, assessment.rows[name]) for name, p in stackup.rows.items()]
        blocks.append(Table(_judged(stackup.unit, "Row"), rows))
    if assessment.axial:
        rows = [[n, c.actual, c.limit, predicted_word(c.verdict)] for n, c in assessment.axial.items()]
        sizes = [Heading("Axial sum g·mm", "number"), Heading("Limit g·mm", "number")]
        blocks.append(Table([Heading("Row"), *sizes, Heading("Verdict", "verdict")], rows))
    blocks += strength_blocks(assessment)
    if facts := list(_facts(job, assessment)):
        blocks.append(Facts(facts))
    if any(check.uncertainty for check in assessment.checks):
        blocks.append(
            Text("± is the radius that holds 95 %. An unbalance within it has no reliable angle.", "note")
        )
    if stackup.unknown:
        blocks.append(Text(f"Not stated, and so not in the ±: {'; '.join(stackup.unknown)}.", "note"))
    for name, predicted in stackup.bearings.items():
        check = assessment.bearings[name]
        circle = f" in its tolerance circle of {amount(check.limit)} g·mm" if check.limit else ""
        blocks.append(
            Figure(f"Bearing {name}{circle}", partial(_bearing_plot, predicted, check, EndView.of(job.rotor)))
        )
    return Section(
        "Predicted unbalance",
        [*blocks, *(block for block in bending if isinstance(block, Figure))],
        priority="normal",
    )


def _bending_blocks(job: Job, assessment: Assessment) -> list[Block]:
    if not assessment.modes or not has_unbalance_data(job):
        return []
    from rotorplan.reports.build.modal_unbalance import bending_blocks

    return list(bending_blocks(job, assessment))


def model_warnings(job: Job) -> tuple[str, ...]:
    """What a report must say of the shaft model that it rests on; nothing for a job with no shaft."""
    if not job.shaft:
        return ()
    if not job.has_model:
        return ("The bearings have no stiffness_n_per_m, so the shaft gives only its mass, and no modes.",)
    from rotorplan.mechanics.shaft.agreement import model_warnings

    return (*stability_warnings(job), *model_warnings(job))


def _facts(job: Job, assessment: Assessment) -> Iterator[tuple[str, str]]:
    stackup, static = assessment.stackup, assessment.static
    if job.bearings or static.limit or len(job.rows) != 1 or job.components:
        limit = f", limit {amount(static.limit)}" if static.limit else ""
        yield "Static unbalance", _vector(stackup.static, stackup.unit) + limit
    if stackup.couple and not stackup.in_grams:
        yield "Couple", f"{_vector(stackup.couple, 'g·mm²')}, about z = {stackup.couple_z_mm:.5g} mm"
    if (reached := assessment.grade_reached) is not None and not assessment.has_unjudged_couple:
        meets = f", which meets G{grade:g}" if (grade := grade_class(reached)) else ""
        yield "Grade reached", f"G{amount(reached)} with the uncertainty{meets}"


def _vector(predicted: Prediction, unit: str) -> str:
    spread = f" ± {amount(predicted.uncertainty)}" if predicted.uncertainty else ""
    return f"{amount(abs(predicted.vector))}{spread} {unit} at {round(angle_deg(predicted.vector)) % 360}°"


def source_sections(job: Job, assessment: Assessment, terminal: bool = True) -> list[Section]:
    """What each source and each error contributes, and the allowance."""
    stackup = assessment.stackup
    at = stackup.bearings or {"static": stackup.static}
    pairs = [
        h
        for name in at
        for h in (Heading(f"{name} {stackup.unit}", "number"), Heading("Angle °", "angle", 0))
    ]

    def cells(vectors: Iterator[complex]) -> list[Value]:
        return [cell for value in vectors for cell in (abs(value), _angle(value))]

    kinds = [_by_kind(predicted) for predicted in at.values()]
    totals = [[kind, *cells(sums[kind] for sums in kinds)] for kind in kinds[0]]
    totals.append(["all together", *cells(predicted.vector for predicted in at.values())])
    each = [
        [f"{source.name}: {source.kind}", *cells(source.vector_gmm * p.shares[k][1] for p in at.values())]
        for k, source in enumerate(stackup.sources)
        if source.vector_gmm
    ]
    blocks: list[Block] = [Table([Heading("Source"), *pairs], totals)]
    errors: list[list[Value]] = [
        [kind, *(p.uncertainty_from(kind) for p in at.values())] for kind in stackup.error_kinds
    ]
    if errors:
        errors.append(["all together", *(predicted.uncertainty for predicted in at.values())])
        blocks.append(
            Table([Heading("Error"), *(Heading(f"{n} ± {stackup.unit}", "number") for n in at)], errors)
        )
    if len(each) > len(totals) - 1:
        blocks.append(Table([Heading("Source"), *pairs], each, "One by one", terminal=False))
    sections = [Section("Where it comes from", blocks, STACKUP_TAB, terminal)]
    sections += odds_sections(assessment, STACKUP_TAB)
    if assessment.allowances:
        sections.append(allowance_section(job, assessment.allowances, STACKUP_TAB, terminal=False))
    return [
        *sections,
        *(
            replace(each, sheet=STACKUP_TAB)
            for each in requirements_sections(assessment.acceptance, is_predicted=True)
        ),
    ]


def remedy_sections(corrections: Sequence[PredictedCorrection]) -> list[Section]:
    if not corrections:
        return []
    if not any(correction.is_clear for correction in corrections):
        advice = (
            "No correction can be predicted through the uncertainty. Measure the rotor, or reduce the errors."
        )
        return [Section("Correction", [Text(advice)], priority="high")]
    advice = (
        "Add this, or remove as much on the opposite side. It is predicted: measure before you cut metal."
    )
    return [Section("Correction", [correction_table(corrections), Text(advice, "note")], priority="high")]
