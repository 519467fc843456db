"""The report on a rotor type: yield, control charts, coefficients and the difference from the stack-up."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

import pandas as pd

from rotorplan.job.errors import listing
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Offset
from rotorplan.job.tables.balancing import Coefficient
from rotorplan.job.tables.rotor import Rotor
from rotorplan.job.tables.series import SeriesRules
from rotorplan.mechanics.uncertainty import RADIUS_95_PER_RMS
from rotorplan.mechanics.vectors import angle_deg
from rotorplan.reports.document import Block, Facts, Figure, Heading, Report, Section, Table, Text, counted
from rotorplan.reports.figures import chart
from rotorplan.series.bias import Bias, offered
from rotorplan.series.control_charts import CHARTED, ControlChart, charted_values, control_chart, yields
from rotorplan.series.mean_coefficients import Series

MOST_PLOTTED = 200


def _plot(rotors: pd.DataFrame, limits: ControlChart) -> str:
    values = charted_values(rotors, limits.column).tail(MOST_PLOTTED)
    flagged = values[rotors["serial"].isin(limits.beyond + limits.shifted)[values.index]]
    x, y = (values.index + 1).tolist(), values.tolist()
    curves = [
        chart.Curve("", x, y, colour=0),
        chart.Curve("each rotor", x, y, "points", 0),
        chart.Curve("mean", [x[0], x[-1]], [limits.centre] * 2, "dashed", 2),
        chart.Curve(
            "signal" * bool(len(flagged)), (flagged.index + 1).tolist(), flagged.tolist(), "points", 1
        ),
    ]
    marks = [(limits.upper, "upper limit"), *([(limits.lower, "lower limit")] if limits.lower else [])]
    return chart.chart(curves, "Rotor, in the order of signing", CHARTED[limits.column], y_marks=marks)


def _chart_blocks(rotors: pd.DataFrame, charts: Sequence[ControlChart]) -> Iterator[Block]:
    if not charts:
        yield Text("Control charts need five signed rotors.")
        return
    headings = [
        Heading("Chart"),
        *(Heading(t, "number") for t in ("Mean", "Lower", "Upper")),
        Heading("Unit"),
        Heading("Signals"),
    ]
    rows = [
        (
            CHARTED[c.column].partition(", ")[0],
            c.centre,
            c.lower,
            c.upper,
            CHARTED[c.column].partition(", ")[2],
            listing(dict.fromkeys(c.beyond + c.shifted), 4) or "none",
        )
        for c in charts
    ]
    yield Table(headings, rows)
    yield from (Figure(CHARTED[c.column], partial(_plot, rotors, c), wide=True) for c in charts)


def _noise_blocks(series: Series) -> Iterator[Block]:
    radii = {
        unit: RADIUS_95_PER_RMS * v**0.5 for unit, v in zip(series.units, series.noise, strict=True) if v
    }
    if radii:
        noise = " and ".join(f"{radius:.2g} {unit or ''}".rstrip() for unit, radius in radii.items())
        yield Text(
            f"Their runs show a noise of {noise} in a reading (95 %), which is not counted as scatter. "
            "A verdict that uses the series allows for it. For other verdicts, state it as rotor.noise_um."
        )


def _coefficient_blocks(spec: Job, sets: Sequence[Series]) -> Iterator[Block]:
    if not sets:
        yield Text("No rotor of this type has had trial runs on this set-up.")
    for series in sets:
        objection = series.objection(spec.one(SeriesRules))
        state = f"Not in use: {objection}." if objection else "It replaces the trial runs."
        left_out = f" Left out: {listing(series.outliers)}." if series.outliers else ""
        yield Text(f"Mean of {series.summary}. {state}{left_out}")
        yield from _noise_blocks(series)
        headings = [Heading("Probe"), Heading("Speed rpm", "number", 0), Heading("Plane")]
        headings += [Heading("For 1 g", "number"), Heading("Phase °", "angle"), Heading("Scatter", "number")]
        rows = [
            (c.probe, c.speed_rpm, c.plane, c.amplitude, c.phase_deg, c.scatter, c.unit)
            for c in series.coefficients(spec)
        ]
        yield Table([*headings, Heading("Unit")], rows, terminal=False)


def _bias_blocks(found: Sequence[Bias], offers: Sequence[Offset]) -> Iterator[Block]:
    headings = [
        Heading("At"),
        Heading("Rotors", "number"),
        Heading("Mean g·mm", "number"),
        Heading("Angle °", "angle", 0),
    ]
    rows = [
        (
            b.at,
            b.rotors,
            abs(b.mean_gmm),
            angle_deg(b.mean_gmm),
            b.scatter_gmm,
            "yes" if b.is_consistent else "no",
        )
        for b in found
    ]
    if rows:
        yield Table([*headings, Heading("Scatter g·mm", "number"), Heading("Consistent")], rows)
    yield Text(
        "The workbook of this report has the consistent differences as `offsets`: give it to the next sort. "
        "Find their cause first. If it is the balancing machine's tooling, a sort that cancels it puts that "
        "unbalance into the rotor."
        if offers
        else "No consistent difference has been found."
    )


def _set_data(spec: Job, series: Series) -> dict[str, Any]:
    return {
        "speeds_rpm": list(series.speeds),
        "planes": series.planes,
        "rotors": series.count,
        "rotors_with_check_runs_only": len(series.members) - series.count,
        "outliers": series.outliers,
        "scatter_percent": series.scatter_percent,
        "in_use": not series.objection(spec.one(SeriesRules)),
    }


def series_report(
    spec: Job, rotors: pd.DataFrame, sets: Sequence[Series], used: Sequence[Series], found: Sequence[Bias]
) -> Report:
    """`spec` is that of the latest rotor, and `used` are the sets that are good enough."""
    shares = yields(rotors) if len(rotors) else {}
    charts = [limits for column in CHARTED if len(rotors) and (limits := control_chart(rotors, column))]
    offers, means = offered(spec, found), [c for series in used for c in series.coefficients(spec)]
    lead, facts = "No rotor has been signed in the cell.", []
    if shares:
        lead = (
            f"First-pass yield {shares['first_pass_yield']:.0%} of {counted(len(rotors), 'rotor')}, "
            f"with {shares['runs_a_rotor']:.1f} runs a rotor."
        ).replace("%", " %")
        facts = [
            ("Passed in the end", f"{100 * shares['yield']:.0f} %"),
            ("Passed with no trim", f"{100 * shares['first_pass_yield']:.0f} %"),
            ("Passed with no correction", f"{100 * shares['uncorrected_yield']:.0f} %"),
            ("Trial runs a rotor", f"{shares['trial_runs_a_rotor']:.1f}"),
        ]
    lines = rotors.astype(object).where(rotors.notna(), None)
    listed = Table(
        [Heading(str(name).replace("_", " ")) for name in lines],
        [list(map(_cell, row)) for row in lines.to_numpy()],
    )
    sections = [
        Section("Yield", [Facts(facts)] if facts else []),
        Section("Control charts", list(_chart_blocks(rotors, charts))),
        Section("Measured less predicted first-run unbalance", list(_bias_blocks(found, offers))),
        Section("Influence coefficients", list(_coefficient_blocks(spec, sets)), "Series means"),
        Section("Rotors", [listed] if len(rotors) else [], "Signed rotors", terminal=False),
    ]
    data = {
        "type": spec.rotor.name,
        **shares,
        "rotors": lines.to_dict("records"),
        "control_charts": [asdict(limits) for limits in charts],
        "coefficient_sets": [_set_data(spec, series) for series in sets],
        "coefficients": [c.values() for c in means],
        "differences": [
            {
                "at": b.at,
                "rotors": b.rotors,
                "unbalance_gmm": abs(b.mean_gmm),
                "angle_deg": angle_deg(b.mean_gmm),
            }
            | {"scatter_gmm": b.scatter_gmm, "consistent": b.is_consistent}
            for b in found
        ],
        "offsets": [offset.values() for offset in offers],
        "parts": [],
    }
    rotor = Rotor(name=spec.rotor.name, phase=spec.rotor.phase, angles=spec.rotor.angles)
    job = Job().having(Rotor, [rotor]).having(Offset, offers).having(Coefficient, means)
    return Report("The series", lead, sections, data, job=job)


def _cell(value: Any) -> Any:
    return ("yes" if value else "no") if isinstance(value, bool) else value
