"""The record of the rotor and its runs."""

from collections.abc import Iterator, Sequence

from rotorplan.balancing.result import BalanceResult, GroupResult
from rotorplan.balancing.runs.model import phase_sense
from rotorplan.balancing.work_order import WorkOrder
from rotorplan.job.model import Job
from rotorplan.limits.critical_speeds import bending_criticals, classify
from rotorplan.mechanics import body, vibration_units
from rotorplan.mechanics.vectors import angle_deg
from rotorplan.reports.allowance import allowance_section
from rotorplan.reports.balance.plots import figures, overall_of
from rotorplan.reports.document import Block, Facts, Heading, Section, Table, Value


def sections(job: Job, result: BalanceResult, bench: WorkOrder | None) -> Iterator[Section]:
    last = result.last_run
    if last and (fitted := [w for w in last.weights if w.kind == "fitted" and w.mass_g]):
        radii = {plane.name: plane.radius_mm for plane in job.planes}
        rows = [(w.plane, w.mass_g, w.angle_deg, w.radius_mm or radii.get(w.plane)) for w in fitted]
        table = _table("Plane, Mass g, Angle °, Radius mm", rows, terminal=True)
        yield Section(f"Fitted in run {last.name}", [table], terminal=result.verdict == "pass")
    if blocks := list(_rotor(job)):
        yield Section("The rotor", blocks, "Record", terminal=False, new_page=True)
    if result.allowances:
        yield allowance_section(job, result.allowances, "Record", terminal=False)
    for group in result.groups:
        if group.group.points:
            speeds = sorted({point.speed_rpm for point in group.group.points if point.speed_rpm})
            span = " to ".join(f"{speed:g}" for speed in dict.fromkeys(speeds[:1] + speeds[-1:]))
            blocks = list(_runs(job, group, bench if group is result.groups[-1] else None))
            yield Section(f"Runs at {span} rpm" if span else "Runs", blocks, "Record", terminal=False)
    for curve in result.curves:
        run = curve.runs[0]
        readings = {f"once per turn ({run.name})": {p: phase_sense(job, v) for p, v in run.readings.items()}}
        plots = list(figures(job, curve, readings, overall_of(curve, [run])))
        yield Section(f"Curve {run.name}", plots, "Record", terminal=False)
    if result.verdict == "pass":
        boxes = [Heading("Step"), *(Heading(title, "box") for title in ("Name", "Date", "Signature"))]
        yield Section("Release", [Table(boxes, [["Balanced"], ["Checked"]])], terminal=False)


def _table(titles: str, rows: Sequence[Sequence[Value]], caption: str = "", terminal: bool = False) -> Table:
    """A table without its empty columns, whose kinds follow from the values."""
    headings, used = [], []
    for k, title in enumerate(titles.split(", ")):
        if values := [row[k] for row in rows if row[k] is not None]:
            used.append(k)
            kind = Heading(title, "angle") if title.endswith("°") else Heading(title, "number")
            headings.append(Heading(title) if isinstance(values[0], str) else kind)
    return Table(headings, [[row[k] for k in used] for row in rows], caption, terminal)


def _rotor(job: Job) -> Iterator[Block]:
    rotor, criticals = job.rotor, bending_criticals(job)
    mass_kg, centre_mm, places = body.mass_kg(job), body.cm_z_mm(job), [b.z_mm for b in job.bearings]
    service = rotor.speed_rpm
    facts = {
        "Type": rotor.name,
        "Serial number": rotor.serial,
        "Mass": mass_kg and f"{mass_kg:.5g} kg",
        "Centre of mass": centre_mm is not None and f"z = {centre_mm:.5g} mm",
        "Bearing span": len(places) > 1 and f"{max(places) - min(places):g} mm",
        "Service speed": service and f"{service:g} rpm",
        "Bending critical speeds": criticals and f"{', '.join(f'{speed:.0f}' for speed in criticals)} rpm",
        "Of those below it": criticals and service and str(sum(speed < service for speed in criticals)),
        "Behaviour": classify(job).behaviour,
        "Keys": rotor.key_convention,
    }
    if pairs := [(label, value) for label, value in facts.items() if isinstance(value, str)]:
        yield Facts(pairs)
    tables: dict[str, tuple[str, Sequence[Sequence[Value]]]] = {
        "Correction planes": (
            "Plane, z mm, Radius mm, Holes",
            [(p.name, p.z_mm, p.radius_mm, p.holes) for p in job.planes],
        ),
        "Probes": ("Probe, z mm, Angle °", [(p.name, p.z_mm, p.angle_deg) for p in job.probes]),
        "Components": (
            "Component, z mm, Mass kg, Residual g·mm, Heavy side °, Turned by °",
            [
                (c.name, c.z_mm, c.mass_kg, c.unbalance_gmm, c.unbalance_deg, c.clocking_deg)
                for c in job.components
            ],
        ),
        "Runouts": ("On, TIR µm, High spot °", [(r.on, r.tir_um, r.high_spot_deg) for r in job.runouts]),
    }
    yield from (_table(titles, rows, caption) for caption, (titles, rows) in tables.items() if rows)
    seated = sorted(
        (part for part in job.parts if part.slot and not part.removed), key=lambda part: part.required("slot")
    )
    in_rows = {row.name: [str(part.id) for part in seated if part.row == row.name] for row in job.rows}
    if seated:
        yield Facts([(f"Parts of {name}, by slot", ", ".join(ids)) for name, ids in in_rows.items() if ids])


def _runs(job: Job, result: GroupResult, bench: WorkOrder | None) -> Iterator[Block]:
    group, influence = result.group, result.influence
    first, latest = group.made[0], group.present or group.made[0]
    curves = {f"before ({first.name})": first.readings}
    curves |= {f"after ({latest.name})": latest.readings} if latest is not first else {}
    curves |= {"predicted": bench.predicted} if bench and bench.predicted else {}
    curves = {label: {p: phase_sense(job, v) for p, v in values.items()} for label, values in curves.items()}
    yield from figures(job, group, curves, overall_of(group, (first, latest)))

    def vector(value: complex | None, has_phase: bool = True) -> list[Value]:
        return (
            [None, None]
            if value is None
            else [abs(value), angle_deg(value) if group.has_phase and has_phase else None]
        )

    rows = [
        [
            p.probe,
            p.speed_rpm,
            *(v for values in curves.values() for v in vector(values.get(p))),
            vibration_units.symbol(group.units[p.probe]) or None,
        ]
        for p in group.points
    ]
    titles = "".join(
        f", {word.capitalize()}, {word.capitalize()} at °" for word in (label.split()[0] for label in curves)
    )
    yield _table(f"Probe, rpm{titles}, Unit", rows, "Readings, once per turn")
    if influence and not influence.is_by_sets:
        rows = [
            [
                point.probe,
                point.speed_rpm,
                plane,
                *vector(phase_sense(job, value), influence.has_phase),
                vibration_units.symbol(group.units[point.probe]),
            ]
            for point, row in zip(influence.points, influence.effect.tolist(), strict=True)
            for plane, value in zip(influence.planes, row, strict=True)
        ]
        yield _table(
            "Probe, rpm, Plane, Effect, Phase °, Unit", rows, "Influence coefficients, for 1 g at 0°"
        )
