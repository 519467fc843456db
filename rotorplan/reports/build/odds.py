"""The odds of a build, what they assume, and the measurements that were made or are planned."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from rotorplan.job.errors import listing
from rotorplan.limits.assessment import Assessment
from rotorplan.mechanics.estimate.hidden_errors import Assumption
from rotorplan.mechanics.estimate.state import StageUpdate
from rotorplan.mechanics.vectors import angle_deg
from rotorplan.planning.measuring import CORE, LAST_ROWS
from rotorplan.planning.steps import MeasuringStep
from rotorplan.reports.build import build_sheet
from rotorplan.reports.build.corrections import correction_data, correction_table
from rotorplan.reports.document import Block, Heading, Report, Section, Table, Text, Value, amount
from rotorplan.workflows.build_plan import JudgedBuild

LIKELY = "LIKELY"
UNSURE = "UNSURE"
CHECK_FIRST = "Check the readings in `measured` first. If they are right, go on."
_UNKNOWNS = {
    "bare shaft": "the unbalance of the bare shaft",
    "own unbalance": "the own unbalance of components or carriers",
    "carrier mass": "the mass under the seats (rows.carrier_mass_kg)",
    "unread runout": "the runout that was not read",
    "gauge": "the error of the runout gauge",
    "gauge bias": "the bias of the runout gauge",
    "scale": "the error of the scale",
    "seating": "the seating of the parts",
    "centre of mass": "the centre of mass within each part",
    "glue": "the mass of the glue",
    "fit": "the fit of the components",
    "no angle": "the unbalance whose angle is not stated",
    "offset": "the error of the offsets",
    "balancing machine": "the error of the balancing machine",
    "unexplained": "the place of the measured unbalance along the shaft",
    "series scatter": "the recorded scatter of this rotor type",
}


def percent(probability: float) -> str:
    """Odds for running text. A simulation never shows that something is certain.

    >>> percent(0.734), percent(0.999), percent(0.001)
    ('73 %', 'over 99 %', 'under 1 %')
    """
    if probability > 0.99:
        return "over 99 %"
    return "under 1 %" if probability < 0.01 else f"{100 * probability:.0f} %"


def verdict_word(built: Assessment) -> str | None:
    """The word for a prediction, in place of PASS or of a FAIL that only its uncertainty causes."""
    if built.is_measured:
        return None
    if built.verdict == "fail":
        return UNSURE if built.fails_only_by_uncertainty else None
    return LIKELY if built.verdict == "pass" else None


def _rows(names: Sequence[str], most: int = 6) -> str:
    """Rows for running text. A name that is only a number needs the word before it.

    >>> _rows(["R1", "R5"]), _rows(["1"]), _rows(["1", "4"])
    ('R1, R5', 'row 1', 'rows 1, 4')
    """
    if not all(name.isdigit() for name in names):
        return listing(names, most)
    return f"{'row' if len(names) == 1 else 'rows'} {listing(names, most)}"


def _doubted(built: Assessment) -> list[StageUpdate]:
    """The measurements that are far from the stack-up, while parts are still to be fitted on their word."""
    updates = built.stackup.estimate.updates
    return [] if built.is_measured else [each for each in updates if each.is_surprising and each.absent]


def doubt_sentence(built: Assessment) -> str:
    """That the result rests on a measurement which may be wrong. It is empty if there is no such doubt."""
    times = max((each.times_usual for each in _doubted(built)), default=None)
    if times is None:
        return ""
    return f"Check the measurement: it is {times:.0f} times as far from the stack-up as is usual."


def _assumed_value(built: Assessment, kind: str) -> str:
    """The value that is assumed for a kind of source, in brackets. It is empty if the job states it."""
    found = [each for each in built.stackup.estimate.assumptions if each.kind == kind]
    if not found:
        return ""
    largest = max(found, key=lambda each: each.value)
    return f" (assumed: {'up to ' if len(found) > 1 else ''}{largest.value:g} {largest.unit})"


def _subject(step: MeasuringStep) -> str:
    return "the core" if step.stage == CORE else f"the rotor without {_rows(step.rows_left)}"


def odds_sentence(built: Assessment) -> str:
    """The odds and the largest unknown. It is empty if there are no odds."""
    if built.odds is None:
        return ""
    limits = "every limit" if built.is_fully_predicted else "the limits that can be predicted"
    sentence = f"The chance to meet {limits} is {percent(built.odds.probability)}."
    largest = next(iter(built.odds.unknowns), None)
    if largest is None:
        return sentence
    return f"{sentence} The largest unknown is {_UNKNOWNS.get(largest, largest)}{_assumed_value(built, largest)}."


def advice_sentence(build: JudgedBuild) -> str:
    """The planned measurements, or else the one that would help most, or what stops the build."""
    odds, best = build.assessment.odds, build.measuring.best
    steps = build.measuring.steps or ((best,) if best else ())
    if build.core_correction:
        stop = "Do not fit the remaining parts: they cannot cancel the measured unbalance."
        if doubt := doubt_sentence(build.assessment):
            return f"{stop} {doubt} If it is right, correct the core."
        return f"{stop} Correct the core first."
    if steps:
        subjects = " and then ".join(map(_subject, steps))
        return f"Measuring {subjects} would raise the chance to {percent(steps[-1].odds_after)}."
    if odds is None or not odds.unknowns or not 0 < odds.probability <= 0.99 or build.assessment.is_measured:
        return ""
    return "A low-speed measurement of the complete rotor would help most."


def next_steps(build: JudgedBuild) -> list[str]:
    if build.core_correction:
        return [
            "Make the correction, measure again, replace the lines of that stage in `measured`, and plan again."
        ]
    if not build.measuring.steps:
        return []
    step = build.measuring.steps[0]
    if step.stage == LAST_ROWS:
        action = f"Fit all rows except {_rows(step.rows_left)}, and measure the rotor."
    else:
        action = f"Before you fit more parts, measure {_subject(step)}."
    return [f"{action} Enter the readings in `measured` (without: {step.without}), and plan again."]


def _with_stop(section: Section, build: JudgedBuild) -> Section:
    """The build sheet with a warning about the rows that must wait. Any other section stays as it is."""
    if section.sheet != build_sheet.BUILD_TAB:
        return section
    if build.core_correction:
        stop = "Do not fit the remaining parts. Correct the core, measure it again, and make a new plan."
    elif build.measuring.steps:
        stop = (
            f"Do not fit the parts of {_rows(build.measuring.steps[0].rows_left, 30)} yet. Measure the rotor "
            "first, and make a new plan. Their order on this sheet is only for a build without that measurement."
        )
    else:
        return section
    return replace(section, blocks=[Text(stop, "warning", False), *section.blocks])


def core_correction_sections(build: JudgedBuild) -> list[Section]:
    advice = "Add this to the rotor as it was measured, or remove as much on the opposite side."
    blocks: list[Block] = [correction_table(build.core_correction), Text(advice, "note")]
    return [Section("Correction of the core", blocks, priority="always")] if build.core_correction else []


def _update_rows(update: StageUpdate) -> Iterator[list[Value]]:
    for at, difference in update.differences.items():
        vectors = (update.measured.get(at), update.expected.get(at), difference)
        cells = [cell for v in vectors for cell in ((None, None) if v is None else (abs(v), angle_deg(v)))]
        stage = update.stage or ("partly built" if update.absent else "complete")
        yield [stage, at, *cells, "far out" if update.is_surprising else None]


def measurement_sections(build: JudgedBuild) -> list[Section]:
    """The measurements that were made, and those that the plan asks for."""
    blocks: list[Block] = []
    updates = build.assessment.stackup.estimate.updates
    if updates:
        pairs = [
            heading
            for title in ("Measured", "Expected", "Difference")
            for heading in (Heading(f"{title} g·mm", "number"), Heading("Angle °", "angle", 0))
        ]
        rows = [row for update in updates for row in _update_rows(update)]
        blocks.append(Table([Heading("Stage"), Heading("At"), *pairs, Heading("Remark")], rows))
    for update in updates:
        if update.tooling_gmm:
            sizes = " and ".join(f"{amount(size)} g·mm at {at}" for at, size in update.tooling_gmm.items())
            note = (
                f"The index run leaves out {sizes} as the unbalance of the tooling. If that is more than the "
                "tooling can have, check balancing.index_reference."
            )
            blocks.append(Text(note, "note"))
    if build.measuring.steps:
        odds = [Heading(f"Chance {when}") for when in ("before", "after")]
        rows = [
            [s.stage, s.without, ", ".join(s.at), percent(s.odds_before), percent(s.odds_after)]
            for s in build.measuring.steps
        ]
        blocks.append(Table([Heading("Measure"), Heading("Without"), Heading("At"), *odds], rows))
    if blocks and build.assessment.modes:
        note = (
            "A low-speed measurement does not show where along the shaft the unbalance lies, so it improves the "
            "bending modes only a little."
        )
        blocks.append(Text(note, "note"))
    needs_a_look = _doubted(build.assessment) or any(update.tooling_gmm for update in updates)
    title = "Measurements during the build"
    return [Section(title, blocks, priority="always" if needs_a_look else "high")] if blocks else []


def assumptions_table(assumptions: Sequence[Assumption]) -> Table:
    rows = [[a.what, f"{a.value:g} {a.unit}", listing(a.names, 3), a.column, a.basis] for a in assumptions]
    headings = [Heading(title) for title in ("Assumed", "Value", "For", "State it in", "Basis")]
    return Table(headings, rows, "Assumed values; an error is a standard deviation on each axis")


def odds_sections(built: Assessment, sheet: str) -> list[Section]:
    """What lowers the odds, and the assumed values."""
    estimate, blocks = built.stackup.estimate, list[Block]()
    if built.odds is None:
        return []
    if built.odds.unknowns:
        rows: list[list[Value]] = [
            [_UNKNOWNS.get(kind, kind), 100 * share]
            for kind, share in built.odds.unknowns.items()
            if share >= 0.005
        ]
        caption = f"The unknowns at the limit that is most at risk: {built.odds.weakest_limit}"
        blocks.append(Table([Heading("Unknown"), Heading("Share %", "number", 0)], rows, caption))
    if estimate.assumptions:
        blocks.append(assumptions_table(estimate.assumptions))
    if estimate.is_widened:
        blocks.append(
            Text("A measurement was far from the stack-up, so the assumed errors count 1.5 times.", "note")
        )
    if estimate.recorded_rotors:
        note = f"The recorded scatter of {estimate.recorded_rotors} earlier rotors partly replaces the assumed errors."
        blocks.append(Text(note, "note"))
    return [Section("What the odds rest on", blocks, sheet, priority="full-only")] if blocks else []


def measuring_step_data(step: MeasuringStep) -> dict[str, Any]:
    return {
        "stage": step.stage,
        "without": step.without,
        "at": step.at,
        "pass_probability_before": step.odds_before,
        "pass_probability_after": step.odds_after,
    }


def assumption_data(each: Assumption) -> dict[str, Any]:
    names = {"what": each.what, "column": each.column, "names": each.names}
    return names | {"value": each.value, "unit": each.unit, "basis": each.basis}


def odds_data(built: Assessment) -> dict[str, Any]:
    odds, estimate = built.odds, built.stackup.estimate
    return {
        "pass_probability": None if odds is None else odds.probability,
        "assumed": [assumption_data(each) for each in estimate.assumptions],
        "assumed_errors_widened": estimate.is_widened,
        "unknowns": [
            {"kind": kind, "share": share} for kind, share in (odds.unknowns if odds else {}).items()
        ],
        "measurements": [
            {"stage": update.stage, "at": at, "difference_gmm": abs(value), "angle_deg": angle_deg(value)}
            | {"expected_sigma_gmm": update.sigmas_gmm[at], "surprising": update.is_surprising}
            for update in estimate.updates
            for at, value in update.differences.items()
        ],
    }


def measuring_data(build: JudgedBuild) -> dict[str, Any]:
    best = build.measuring.best
    return {
        "measuring_steps": [measuring_step_data(step) for step in build.measuring.steps],
        "best_measurement": measuring_step_data(best) if best else None,
        "core_correction": [correction_data(correction) for correction in build.core_correction],
    }


def with_measuring(report: Report, build: JudgedBuild) -> Report:
    """The report of a build with its measurements: those that were made, and those that would help."""
    first, *rest = (_with_stop(section, build) for section in report.sections)
    doubt, advice = doubt_sentence(build.assessment), advice_sentence(build)
    sentences = (advice, report.headline) if build.core_correction else (report.headline, advice, doubt)
    return replace(
        report,
        headline=" ".join(filter(None, sentences)),
        sections=[first, *core_correction_sections(build), *measurement_sections(build), *rest],
        data={**report.data, **measuring_data(build)},
        warnings=(*report.warnings, *build.assessment.stackup.warnings),
        verdict_word=verdict_word(build.assessment),
        next_steps=[*([CHECK_FIRST] if doubt else []), *(next_steps(build) or report.next_steps)],
    )
