"""The report of a clocked stack."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from rotorplan.clocking.build_problem import ScoredBuild
from rotorplan.clocking.stack import ClockingResult
from rotorplan.job.tables.runout import Stacking, Stage
from rotorplan.limits.assessment import Assessment
from rotorplan.limits.runout import runout_fault
from rotorplan.limits.verdict import Acceptance
from rotorplan.mechanics.stack.model import unstated_errors
from rotorplan.reports.build.data import stackup_data
from rotorplan.reports.build.odds import LIKELY
from rotorplan.reports.build.stackup import headline, result_section, source_sections
from rotorplan.reports.document import (
    Block,
    Facts,
    Figure,
    Heading,
    Report,
    Section,
    Table,
    Text,
    Value,
    amount,
)
from rotorplan.reports.figures.chart import Curve, chart
from rotorplan.reports.geometry.runout import with_runout
from rotorplan.reports.geometry.stack import STACKING_TAB
from rotorplan.reports.requirements import requirements_data

_FROM_STACKUP = ("bearings", "modes", "static", "couple", "total_gmm", "grade_reached", "not_known")


def clock_report(
    clocking: ClockingResult,
    assessment: Assessment | None,
    acceptance: Acceptance,
    seed: int,
    input_digest: str,
) -> Report:
    """`assessment` is None for a stack with no masses."""
    job, has_mass = clocking.job, assessment is not None
    sections = [_search_section(clocking, has_mass)]
    data: dict[str, Any] = {"bearings": [], "not_known": list(unstated_errors(job))}
    verdict = acceptance.verdict if acceptance.lines else None
    if assessment:
        unknown = tuple(dict.fromkeys((*data["not_known"], *assessment.stackup.unknown)))
        assessment = replace(assessment, stackup=replace(assessment.stackup, unknown=unknown))
        whole = stackup_data(job, assessment, ())
        data = {name: whole[name] for name in _FROM_STACKUP if name in whole}
        result = result_section(job, assessment)
        # The side view would show a bare shaft, and the stack has a plot of its own.
        result = replace(result, blocks=[b for b in result.blocks if not (isinstance(b, Figure) and b.wide)])
        sections = [result, *sections, *source_sections(job, assessment, terminal=False)]
    lead = _headline(clocking, assessment)
    if runout_fault(acceptance) not in lead:
        lead = f"{runout_fault(acceptance)} {lead}"
    data = {**_search_data(clocking, has_mass), **data, "requirements": requirements_data(acceptance)}
    report = Report(
        "Clocking",
        lead,
        sections,
        data,
        verdict,
        job,
        seed,
        list(_warnings(clocking)),
        input_digest,
        next_steps=["Assemble in the positions given, and measure the runout again."],
        verdict_word=LIKELY if verdict == "pass" else None,
    )
    report = with_runout(report)
    return replace(
        report, sections=sorted(report.sections, key=lambda section: section.sheet != STACKING_TAB)
    )


def _headline(clocking: ClockingResult, assessment: Assessment | None) -> str:
    best, proof = clocking.best[0], "proved" if clocking.is_proved else "found, but not proved"
    if not clocking.keeps_limit:
        none = "No build keeps" if clocking.is_proved else "No build was found that keeps"
        return f"{none} the runout limit; this one comes nearest."
    lead = f"The build of least {clocking.objective} is {proof}. Its worst top is {best.runout_um:.1f} µm off the axis."
    return f"{lead} {headline(assessment)}" if assessment else lead


def _warnings(clocking: ClockingResult) -> Iterator[str]:
    if clocking.interrupted:
        yield "The search was stopped; this is the best build found so far."
    if any(stage.mass_kg and stage.cm_height_mm is None for stage in clocking.job.all(Stage)):
        yield "A stage with no cm_height_mm has its centre of mass taken half way up."
    if clocking.job.rows:
        yield "The parts of the rows are taken as equal. `rotorplan plan` clocks the stack and sorts them too."


def _holes(one: ScoredBuild, parts_too: bool) -> str:
    pairs = zip(one.build.parts, one.build.holes, strict=True)
    return " ".join(
        f"{p.stage.part}@{hole}" if parts_too and p.stage.part else str(hole) for p, hole in pairs
    )


def _builds(caption: str, named: Sequence[tuple[str, ScoredBuild]], has_mass: bool, parts_too: bool) -> Table:
    headings = [Heading("Build"), Heading("Worst top µm", "number", 2), Heading("Unbalance g·mm", "number")]
    rows = [
        [n, one.runout_um, one.unbalance_gmm if has_mass else None, _holes(one, parts_too)]
        for n, one in named
    ]
    return Table([*headings, Heading("Holes, from the bottom")], rows, caption)


def _gain(clocking: ClockingResult, runout_um: float, unbalance_gmm: float) -> float | None:
    """How many times the objective of another build is that of the best."""
    best = clocking.best[0]
    other, own = (
        (runout_um, best.runout_um) if clocking.objective == "runout" else (unbalance_gmm, best.unbalance_gmm)
    )
    return other / own if own > 1e-9 else None


def _others(clocking: ClockingResult) -> dict[str, tuple[float, float]]:
    return {
        "random": clocking.random_median,
        "staggered": (clocking.staggered.runout_um, clocking.staggered.unbalance_gmm),
    }


def _search_section(clocking: ClockingResult, has_mass: bool) -> Section:
    job, best = clocking.job, clocking.best[0]
    parts_too = len(job.all(Stage)) > len(best.build.parts)
    count = clocking.build_count
    builds = f"{count}" if count < 1e7 else f"about 10^{len(str(count)) - 1}"
    status = f"optimal: none of {builds} builds is better"
    if not clocking.is_proved:
        status = f"feasible: the best found of {builds} builds. --time-limit searches for longer."
    aim = "least worst top eccentricity"
    if clocking.objective == "unbalance":
        limit = job.one(Stacking).runout_limit_um
        aim = f"least worst unbalance of the bearings{' and modes' if job.has_model else ''}"
        aim += f", with each top within {limit:g} µm TIR" if limit else ""
    names = {"random": "at random (median)", "staggered": "high spots 180° apart"}
    rows: list[list[Value]] = [["this build", best.runout_um, best.unbalance_gmm if has_mass else None, None]]
    rows += [
        [names[n], r, u if has_mass else None, _gain(clocking, r, u)]
        for n, (r, u) in _others(clocking).items()
    ]
    headings = [Heading("Stacked"), Heading("Worst top µm", "number", 2), Heading("Unbalance g·mm", "number")]
    blocks: list[Block] = [
        Facts([("Aim", aim), ("Status", status)]),
        Table([*headings, Heading("Times worse", "number", 1)], rows, "The gain"),
        _builds(
            "The best few", [(str(k), one) for k, one in enumerate(clocking.best, 1)], has_mass, parts_too
        ),
    ]
    if len(clocking.pareto_front) > 1:
        named = [("this one" if one == best else "", one) for one in clocking.pareto_front]
        blocks.append(_builds("Runout against unbalance (found, not proved)", named, has_mass, parts_too))
        blocks.append(Figure("Runout against unbalance", partial(_trade_plot, clocking), wide=True))
    if not has_mass and (unknown := list(unstated_errors(job))):
        blocks.append(Text(f"Not known, and so not counted: {'; '.join(unknown)}.", "note"))
    return Section("The search", blocks, "Search")


def _trade_plot(clocking: ClockingResult) -> str:
    best, front = (
        clocking.best[0],
        (
            [one.runout_um for one in clocking.pareto_front],
            [one.unbalance_gmm for one in clocking.pareto_front],
        ),
    )
    series = [
        Curve("the best trades found", *front, colour=0),
        Curve("", *front, "points", 0),
        Curve(
            f"this build, {amount(best.unbalance_gmm)} g·mm",
            [best.runout_um],
            [best.unbalance_gmm],
            "points",
            1,
        ),
    ]
    return chart(series, "Worst top eccentricity, µm", "Worst unbalance, g·mm", size=(860, 260))


def _search_data(clocking: ClockingResult, has_mass: bool) -> dict[str, Any]:
    def sizes(runout_um: float, unbalance_gmm: float) -> dict[str, float | None]:
        return {"eccentricity_um": runout_um, "unbalance_gmm": unbalance_gmm if has_mass else None}

    def build(one: ScoredBuild) -> dict[str, Any]:
        parts = [part.stage.part for part in one.build.parts]
        choice = {"parts": parts, "holes": one.build.holes, "clocking_deg": one.build.clocking_deg}
        return sizes(one.runout_um, one.unbalance_gmm) | choice

    return {
        "status": "optimal" if clocking.is_proved else "feasible",
        "objective": clocking.objective,
        "best": list(map(build, clocking.best)),
        "trade": list(map(build, clocking.pareto_front)),
        **{
            name: sizes(*other) | {"gain": _gain(clocking, *other)}
            for name, other in _others(clocking).items()
        },
    }
