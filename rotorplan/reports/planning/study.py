"""The report of a tolerance study."""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, Literal

import numpy as np

from rotorplan.job.model import Job
from rotorplan.job.units import SYMBOLS, split_name
from rotorplan.reports.build.odds import assumption_data, assumptions_table
from rotorplan.reports.build.stackup import model_warnings
from rotorplan.reports.document import Block, Figure, Heading, Report, Section, Table, Text, Value, amount
from rotorplan.reports.figures.chart import Curve, chart
from rotorplan.simulation.evaluation import SimulatedUnbalance
from rotorplan.simulation.study import InputTolerance, Study

PERCENTILES = (5, 25, 50, 75, 95, 100)


def _spread(values: np.ndarray | None) -> dict[str, float] | None:
    return (
        None
        if values is None or not values.size
        else {f"p{p}": float(np.percentile(values, p)) for p in PERCENTILES}
    )


def _outcomes(study: Study) -> Iterator[dict[str, Any]]:
    for corrected, outcomes in ((False, study.as_built), (True, study.corrected)):
        for strategy, outcome in outcomes.items():
            count, share = len(outcome.used), outcome.within
            yield {
                "strategy": strategy,
                "corrected": corrected,
                "rotors": count,
                "within": share,
                "within_all_limits": None if study.limits.unsimulated else outcome.within_all,
                "within_at_least": _wilson_floor(share, count),
                "within_each": dict(zip(study.limits.shares, (outcome.used <= 1).mean(axis=0), strict=True)),
                "utilisation": _spread(outcome.used.max(axis=1)),
                "row_unbalance_gmm": _spread(outcome.rows_gmm),
                "peak_um": _spread(outcome.peak_um),
            }


def _wilson_floor(share: float, count: int) -> float:
    """What the true share is above with 95 % confidence, by Wilson's score interval."""
    z2 = 1.645**2 / count
    return max(0.0, (share + z2 / 2 - math.sqrt(z2 * share * (1 - share) + z2**2 / 4)) / (1 + z2))


def _cumulative(
    outcomes: Mapping[str, SimulatedUnbalance], corrected: Mapping[str, SimulatedUnbalance], of_peak: bool
) -> str:
    shares, series = np.linspace(0, 99, 100), []
    for k, strategy in enumerate(outcomes):
        for label, outcome in ((strategy, outcomes[strategy]), ("", corrected.get(strategy))):
            if (
                outcome
                and (values := outcome.peak_um if of_peak else 100 * outcome.used.max(axis=1)) is not None
            ):
                style: Literal["line", "dashed"] = "line" if label else "dashed"
                series.append(Curve(label, np.percentile(values, shares).tolist(), shares.tolist(), style, k))
    label, marks = ("peak vibration, µm 0-pk", []) if of_peak else ("limit used, %", [(100.0, "limit")])
    return chart(series, label, "rotors below, %", x_marks=marks, size=(430, 300))


def _results(study: Study, outcomes: list[dict[str, Any]]) -> Section:
    headings = [Heading("Assembly"), Heading("Corrected"), Heading("Rotors", "number")]
    headings += [Heading("Within grade %", "number", 1), Heading("At least %", "number", 0, terminal=False)]
    headings.append(Heading("Within all limits %", "number", 1))
    headings += [
        Heading("Limit used %, median", "number", 0),
        Heading("Peak µm, median", "number"),
        Heading("Peak µm, 95 %", "number"),
    ]
    rows = [
        [
            o["strategy"],
            "yes" if o["corrected"] else "no",
            o["rotors"],
            100 * o["within"],
            100 * o["within_at_least"],
            None if o["within_all_limits"] is None else 100 * o["within_all_limits"],
            100 * o["utilisation"]["p50"],
            *((o["peak_um"]["p50"], o["peak_um"]["p95"]) if o["peak_um"] else ()),
        ]
        for o in outcomes
    ]
    blocks: list[Block] = [Table(headings, rows)]
    blocks.append(
        Text("'At least' allows for the size of the sample, with 95 % confidence.", "note", terminal=False)
    )
    if study.left_out:
        blocks.append(Text(f"Left out: {'; '.join(study.left_out)}.", "note"))
    blocks.append(
        Figure(
            "The limit that is used most, before any correction",
            partial(_cumulative, study.as_built, {}, False),
        )
    )
    if study.limits.sweep is not None:
        caption = "Peak vibration up to the service speed; dashed with the low-speed correction"
        blocks.append(Figure(caption, partial(_cumulative, study.as_built, study.corrected, True)))
    return Section("Ways to assemble", blocks)


def _modes(study: Study) -> Iterator[dict[str, Any]]:
    for strategy, outcome in study.corrected.items():
        before, after = study.as_built[strategy].at_criticals_um, outcome.at_criticals_um
        for m, p in np.ndindex(before.shape[1:]) if before is not None else ():
            assert before is not None and after is not None
            yield {
                "strategy": strategy,
                "mode": m + 1,
                "speed_rpm": study.limits.criticals_rpm[m],
                "probe": study.limits.probes[p],
                "mean_um": float(before[:, m, p].mean()),
                "mean_corrected_um": float(after[:, m, p].mean()),
                "made_worse": float((after[:, m, p] > before[:, m, p]).mean()),
            }


def _mode_sections(study: Study, modes: list[dict[str, Any]]) -> list[Section]:
    headings = [
        Heading("Assembly"),
        Heading("Mode", "number"),
        Heading("Probe"),
        Heading("Mean µm", "number"),
    ]
    headings += [Heading("Corrected µm", "number"), Heading("Made worse %", "number", 0)]
    rows = [
        [m["strategy"], m["mode"], m["probe"], m["mean_um"], m["mean_corrected_um"], 100 * m["made_worse"]]
        for m in modes
    ]
    planes = " and ".join(plane.name for plane in study.limits.planes)
    return (
        [Section(f"At the critical speeds, with a low-speed correction in {planes}", [Table(headings, rows)])]
        if modes
        else []
    )


def _allowed_line(allowed: InputTolerance) -> list[Value]:
    unit = SYMBOLS.get(split_name(allowed.column)[1], "")
    if allowed.factor is None:
        answer = "no value is enough"
    else:
        answer = (
            f"up to {amount(allowed.now * allowed.factor)} {unit}".strip()
            if allowed.factor < math.inf
            else "does not matter"
        )
    return [allowed.strategy, allowed.column, f"{allowed.now:g} {unit}".strip(), answer]


def _questions(study: Study) -> list[Section]:
    causes = list(dict.fromkeys(cause for shares in study.shares.values() for cause in shares))
    by_strategy = [Heading(f"{strategy} %", "number", 0) for strategy in study.shares]
    shares: list[list[Value]] = [
        [cause, *(100 * study.shares[s][cause] if cause in study.shares[s] else None for s in study.shares)]
        for cause in causes
    ]
    tolerance = max((row.required("mass_tolerance_g") for row in study.limits.design.rows), default=0)
    yields: list[list[Value]] = [
        [f"± {factor * tolerance:g} g", *(100 * v for v in found.values())]
        for factor, found in study.by_tolerance.items()
    ]
    headings = [Heading("Assembly"), Heading("Input"), Heading("Now"), Heading("May be")]
    note = "Each input is varied alone. Where it differs along the rotor, all scale alike and the largest is shown."
    return [
        Section(
            "Which source matters most",
            [Table([Heading("Source"), *by_strategy], shares, "Share of the mean square")],
        ),
        Section(
            f"For {100 * study.wanted_yield:g} % within grade before any correction",
            [Table(headings, [_allowed_line(allowed) for allowed in study.allowed]), Text(note, "note")],
        ),
        Section(
            "Within grade at other tolerances of the parts",
            [Table([Heading("Tolerance"), *by_strategy], yields)],
        ),
    ][: 3 if tolerance else 2]


def study_report(job: Job, study: Study, seed: int) -> Report:
    outcomes, modes = list(_outcomes(study)), list(_modes(study))
    ways = {
        "measured": "sorted after measuring the core",
        "whole-rotor": "sorted as a whole",
        "row-by-row": "row by row",
        "random": "at random",
    }
    shares = [
        f"{100 * study.as_built[s].within:.3g} % {way}" for s, way in ways.items() if s in study.as_built
    ]
    headline = f"Within grade as built: {', '.join(shares)}."
    if study.limits.unsimulated:
        headline += f" That is not enough to accept a rotor. {study.limits.unsimulated[0].needs}"
    elif any(outcome.within_all < outcome.within for outcome in study.as_built.values()):
        every = [f"{100 * study.as_built[s].within_all:.3g} %" for s in ways if s in study.as_built]
        headline += f" Within the modal and vibration limits too: {', '.join(every)}."
    if study.peak_ratio is not None:
        headline += f" Sorted as a whole, the peak vibration is {study.peak_ratio:.2f} of that row by row."
    data = {
        "outcomes": outcomes,
        "peak_ratio": study.peak_ratio,
        "planes": [plane.name for plane in study.limits.planes],
        "modes": modes,
        "sources": [
            {"strategy": s, "source": c, "share": v}
            for s, found in study.shares.items()
            for c, v in found.items()
        ],
        "wanted_yield": study.wanted_yield,
        "allowed": [
            {"strategy": a.strategy, "input": a.column, "now": a.now, "reachable": a.factor is not None}
            | {"at_most": a.factor and a.now * a.factor}
            for a in study.allowed
        ],
        "tolerances": [
            {"factor": factor, "strategy": s, "within": v}
            for factor, found in study.by_tolerance.items()
            for s, v in found.items()
        ],
        "requirements": [
            {"kind": each.kind, "at": each.at, "limit": each.limit, "unit": each.unit}
            | {"missing": each.needs if each in study.limits.unsimulated else None}
            for each in study.limits.requirements
        ],
        "left_out": study.left_out,
        "assumed": [assumption_data(each) for each in study.assumptions],
    }
    sections = [_results(study, outcomes), *_mode_sections(study, modes), *_questions(study)]
    if study.assumptions:
        sections.append(Section("Assumed errors", [assumptions_table(study.assumptions)]))
    return Report(
        "Tolerance study",
        headline,
        sections,
        data,
        job=job,
        seed=seed,
        warnings=model_warnings(job),
        next_steps=["Choose a way to assemble, or change a tolerance and run the study again."],
    )
