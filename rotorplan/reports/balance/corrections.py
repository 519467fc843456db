"""What to fit, and what it should do."""

from collections.abc import Iterator, Mapping, Sequence

from rotorplan.balancing.methods.correction import Correction
from rotorplan.balancing.methods.four_run import circle_misfit
from rotorplan.balancing.methods.measured_sets import MeasuredSet
from rotorplan.balancing.methods.modal_sets import ModalSet
from rotorplan.balancing.mistakes.doubts import RunDoubt
from rotorplan.balancing.result import BalanceResult
from rotorplan.balancing.runs.model import phase_sense
from rotorplan.balancing.work_order import WorkOrder, static_and_couple
from rotorplan.job.errors import listing
from rotorplan.job.model import Job
from rotorplan.mechanics import vibration_units
from rotorplan.mechanics.vectors import angle_deg
from rotorplan.reports.balance.split import in_words, place_headings, place_line, polar_text
from rotorplan.reports.document import Block, Facts, Heading, Section, Table, Text, Value, amount
from rotorplan.weights.placement import PlacedWeight

MOST_IN_TERMINAL = 24
ORIGINS = {
    "runs": "the runs of this rotor",
    "table": "the coefficients table",
    "machine": "the machine's calibration in g·mm",
    "model": "the shaft model",
    "amplitudes": "amplitudes alone",
}


def sections(
    job: Job, result: BalanceResult, bench: WorkOrder | None, shortcut: WorkOrder | None
) -> Iterator[Section]:
    """`shortcut` is the work if the last trial mass stays on."""
    if explanations := [doubt for group in result.groups for doubt in group.doubts if doubt.mistake]:
        yield Section("Possible mistakes", [_explanations(explanations)], terminal=False)
    if bench and result.correction:
        yield Section("On the bench", list(_bench(bench, shortcut, result)))
        yield Section("Correction", list(_correction(result, result.correction)))
        if bench.predicted:
            yield Section("Predicted readings", list(_predicted(job, result, bench)))
    elif result.correction and result.next.action == "done" and not result.allowances:
        yield Section(
            "A correction that the limits do not call for", list(_correction(result, result.correction))
        )
    if result.modes:
        yield Section("Resonances", [_resonances(job, result)])
    if sets := result.trial_sets or (result.correction.sets if result.correction and bench else ()):
        yield Section("Modal sets", [_sets(sets)], terminal=bool(result.trial_sets))
    if result.measured_sets:
        yield Section("Trial sets for a higher speed", list(_measured_sets(result.measured_sets)))


def _measured_sets(sets: Sequence[MeasuredSet]) -> Iterator[Block]:
    speeds = listing(f"{speed:g}" for speed in sets[0].spared_rpm)
    yield Text(
        f"These sets change the readings at {f'{speeds} rpm' if speeds else 'the balanced speed'} as little as "
        "possible. You may scale a set, or turn all its weights by the same angle."
    )
    headings = [Heading("Set", "number"), Heading("Plane"), Heading("Share of mass", "number", 3)]
    headings += [Heading("Angle °", "angle", 0), Heading("Disturbance %", "number", 0)]
    rows = [
        (number, plane, abs(weight_g), angle_deg(weight_g), 100 * one.disturbance)
        for number, one in enumerate(sets, 1)
        for plane, weight_g in one.weights_g.items()
    ]
    yield Table(headings, rows)


def _explanations(doubts: Sequence[RunDoubt]) -> Table:
    headings = [
        Heading("Probability %", "number", 0),
        Heading("Explanation"),
        Heading("The correction would be"),
    ]
    rows: list[list[Value]] = [
        [
            None if doubt.probability is None else 100 * doubt.probability,
            doubt.finding[:1].upper() + doubt.finding[1:],
            _by_plane(doubt.add_g) or None,
        ]
        for doubt in doubts
    ]
    return Table(headings, rows)


def _by_plane(weights_g: Mapping[str, complex]) -> str:
    return "; ".join(f"{name}: {polar_text(weight_g, 'g')}" for name, weight_g in weights_g.items())


def _bench(bench: WorkOrder, shortcut: WorkOrder | None, result: BalanceResult) -> Iterator[Block]:
    rows: list[list[Value]] = []
    for work in bench.planes:
        rows += [
            [work.plane.name, "take off", None, w.angle_deg, w.mass_g, None, None] for w in work.take_off
        ]
        rows += [[work.plane.name, *place_line(place)] for place in work.fit]
    old = [PlacedWeight(None, w.angle_deg, w.mass_g) for work in bench.planes for w in work.take_off]
    headings = [Heading("Plane"), *place_headings([*old, *(p for work in bench.planes for p in work.fit)])]
    used = [k for k in range(len(headings)) if any(row[k] is not None for row in rows)]
    if rows:
        yield Table(
            [*(headings[k] for k in used), Heading("Done", "box")], [[row[k] for k in used] for row in rows]
        )
    yield Text(result.next.text)
    if alone := [work.plane.name for work in bench.planes if work.is_left_alone and work.error_g and rows]:
        yield Text(f"Change nothing in {listing(alone)}: the correction there is too small to fit.")
    for work in bench.planes:
        if work.plane.movable_mass_g and work.fit:
            yield Text(f"In {work.plane.name}, move the two masses to these angles. Do not add new ones.")
    if shortcut:
        rest = "; ".join(f"{work.plane.name}: {in_words(work.fit)}" for work in shortcut.planes if work.fit)
        yield Text(
            f"The last trial mass lowered the vibration. If it is fixed well enough for service, you may leave it on. "
            f"In place of the weights above, then fit {rest or 'nothing'}. List the trial mass as fitted too."
        )
    lines = [
        (w.plane, w.mass_g, w.angle_deg, w.radius_mm, w.kind) for work in bench.planes for w in work.after
    ]
    if (
        len(lines) != len(rows)
        or any(p.bore for work in bench.planes for p in work.fit)
        or (result.last_run and result.last_run.fitted_g)
    ):
        headings = [
            Heading("plane"),
            Heading("mass_g", "number"),
            Heading("angle_deg", "angle"),
            Heading("radius_mm", "number"),
            Heading("kind"),
        ]
        yield Table(headings, lines, "All the lines to list for that run, old and new")


def _correction(result: BalanceResult, correction: Correction) -> Iterator[Block]:
    is_trim = any(one.add_g != one.total_g for one in correction.planes)
    headings = [
        Heading("Plane"),
        Heading("Add now g", "number"),
        Heading("at °", "angle"),
        Heading("± g", "number"),
    ]
    headings += [Heading("Total g", "number"), Heading("Total at °", "angle")] if is_trim else []
    rows: list[list[Value]] = [
        [
            one.plane.name,
            abs(one.add_g),
            angle_deg(one.add_g) if one.add_g else None,
            one.uncertainty_g if one.add_g else None,
            *([abs(one.total_g), angle_deg(one.total_g) if one.total_g else None] if is_trim else []),
            one.plane.radius_mm,
        ]
        for one in correction.planes
    ]
    yield Table([*headings, Heading("Radius mm", "number", 1)], rows)
    if is_trim:
        yield Text(
            "Add now leaves the fitted weights on. The total is with all of them off: never fit both.", "note"
        )
    current = result.groups[-1] if result.groups else None
    facts: list[tuple[str, str]] = [("Method", result.method.name)]
    if current and (influence := current.influence):
        refined = (
            ", refined by the runs" if influence.spare and influence.origin in ("table", "model") else ""
        )
        facts.append(("Coefficients from", ORIGINS[influence.origin] + refined))
        if current.runs:
            basis = "estimated from the spare runs" if influence.spare else "before any spare run"
            facts.append(("Error of a reading", f"{100 * influence.noise.relative_error:.1f} %, {basis}"))
        if influence.origin == "amplitudes":
            facts.append(
                (
                    "The circles meet within",
                    f"{100 * circle_misfit(current.group, influence):.1f} % of a reading",
                )
            )
    if current and current.taken_off:
        facts.append(("Taken off the readings", " and ".join(current.taken_off)))
    if parts := static_and_couple(correction):
        unit, first = "g·mm" if correction.planes[0].plane.radius_mm else "g", correction.planes[0].plane.name
        facts.append(("Total as static", f"{polar_text(parts[0], unit)} in each plane"))
        facts.append(("and couple", f"{polar_text(parts[1], unit)} in {first}, opposite in the other"))
    yield Facts(facts)
    yield Text("The true correction is within ± of the stated one with a probability of 95 %.", "note", False)


def _predicted(job: Job, result: BalanceResult, bench: WorkOrder) -> Iterator[Block]:
    current = result.groups[-1]
    group, influence, now = current.group, current.influence, dict(current.state.readings)
    if influence and not now:
        now = dict(zip(influence.points, influence.present.tolist(), strict=True))
    top = max(abs(now[point]) for point in bench.predicted)
    rows: list[list[Value]] = []
    for point, value in bench.predicted.items():
        left = value if abs(value) > 1e-6 * top else 0j
        phases = [
            angle_deg(phase_sense(job, v)) if v and group.has_phase else None for v in (now[point], left)
        ]
        unit = vibration_units.symbol(group.units[point.probe]) or None
        rows.append([point.probe, point.speed_rpm, abs(now[point]), phases[0], abs(left), phases[1], unit])
    headings = [
        Heading("Probe"),
        Heading("rpm", "number", 0),
        Heading("Now", "number"),
        Heading("at °", "angle", 0),
    ]
    headings += [Heading("After", "number"), Heading("After at °", "angle", 0), Heading("Unit")]
    units = {row[-1] for row in rows}
    common_unit = f" {rows[0][-1]}" if len(units) == 1 and None not in units else ""
    after = max(size for row in rows if isinstance(size := row[4], float))
    yield Text(f"The largest goes from {amount(top)} to {amount(after)}{common_unit}.")
    yield Table(headings, rows, terminal=len(rows) <= MOST_IN_TERMINAL)


def _resonances(job: Job, result: BalanceResult) -> Table:
    headings = [Heading("Mode", "number"), Heading("rpm", "number", 0), Heading("Damping ratio", "number", 4)]
    headings += [
        Heading("Probe"),
        Heading("Axis °", "angle", 0),
        Heading("µm pk", "number"),
        Heading("Phase °", "angle", 0),
    ]
    rows = [
        (
            m.shape.number,
            p.speed_rpm,
            p.damping_ratio,
            p.probe,
            p.axis_deg,
            abs(p.vector_um),
            angle_deg(phase_sense(job, p.vector_um)),
        )
        for m in result.modes
        for p in m.peaks
    ]
    return Table(headings, rows)


def _sets(sets: Sequence[ModalSet]) -> Table:
    headings = [Heading("Mode", "number"), Heading("rpm", "number", 0), Heading("Plane")]
    rows = [
        (one.mode, one.speed_rpm or None, plane, abs(g) / max(map(abs, one.weights_g.values())), angle_deg(g))
        for one in sets
        for plane, g in one.weights_g.items()
    ]
    return Table([*headings, Heading("Share of mass", "number", 3), Heading("Angle °", "angle", 0)], rows)
