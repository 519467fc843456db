"""The balancing certificate of a signed rotor, on one page. It states what the job's procedure sheet records.

It states enough to be audited on its own: `audit` recomputes every limit from the page.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rotorplan.job.model import Job
from rotorplan.job.tables.procedure_sheet import (
    Paperwork,
    StatedLimit,
    StatedResidual,
    StatedStep,
    StatedVibration,
)
from rotorplan.limits.critical_speeds import bending_criticals
from rotorplan.limits.permissible_unbalance import allowances_if_complete
from rotorplan.mechanics import body, vibration_units
from rotorplan.reports.document import (
    Block,
    Facts,
    Heading,
    Report,
    Section,
    Table,
    Text,
    Value,
    decimals_for,
)
from rotorplan.reports.provenance import digest
from rotorplan.standards.verdict import Verdict
from rotorplan.version import __version__

TITLE, SHEET = "Balancing certificate", "Certificate"
MOST_REMARKS = 5
_STATEMENTS: dict[Verdict, str] = {
    "pass": "The rotor was measured, and it is within all of its limits.",
    "fail": "The rotor is rejected. It must not go into service.",
    "unknown": "The rotor is not accepted, because its record does not show that it meets every limit.",
}
_BALANCING_STEPS = (
    "components",
    "stages",
    "low-speed",
    "flexibility-test",
    "high-speed",
    "overspeed",
    "recheck",
    "run-up",
)


def certificate_section(job: Job, verdict: Verdict, remarks: Sequence[str] = ()) -> Section:
    """`remarks` are what a reader must know besides, such as a stop that someone overrode."""
    paperwork = job.one(Paperwork)
    blocks: list[Block] = [Facts(list(_facts(job, verdict)), across=2), *_residuals(job), *_vibrations(job)]
    blocks += _steps(job)
    blocks += [Text(remark, "warning") for remark in remarks[:MOST_REMARKS]]
    if len(remarks) > MOST_REMARKS:
        blocks.append(Text(f"The full report has {len(remarks) - MOST_REMARKS} more remarks.", "warning"))
    signed = {
        "Balanced by": paperwork.balanced_by,
        "Date of balancing": paperwork.balanced_on,
        "Approved by": paperwork.approved_by,
        "Date of approval": paperwork.approved_on,
    }
    blocks.append(Facts([(label, name) for label, name in signed.items() if name], across=2))
    blocks.append(
        Text(f"Angles count from the zero mark to the heavy side. Made by rotorplan {__version__}.", "note")
    )
    return Section(TITLE, blocks, SHEET, terminal=False, new_page=True, is_one_page=True)


def certificate_report(signed: Report) -> Report:
    """The certificate alone, from a report that has one."""
    (section,) = (section for section in signed.sections if section.sheet == SHEET)
    verdict = signed.verdict or "unknown"
    paperwork = signed.job.one(Paperwork)
    return Report(
        TITLE,
        _STATEMENTS[verdict],
        [replace(section, terminal=True)],
        {
            "serial": signed.job.rotor.serial,
            "signed_by": paperwork.approved_by,
            "signed_on": paperwork.approved_on,
        },
        verdict,
        signed.job,
        input_digest=digest(signed),
    )


def _facts(job: Job, verdict: Verdict) -> Iterator[tuple[str, str]]:
    rotor, paperwork, allowed = job.rotor, job.one(Paperwork), allowances_if_complete(job)
    criticals = bending_criticals(job)
    grade = allowed.grade if allowed else rotor.grade
    is_iso = grade is not None and rotor.limit_gmm is None and rotor.standard in (None, "iso")

    def measure(value: float | None, unit: str) -> str | None:
        return None if value is None else f"{value:.6g} {unit}"

    facts = {
        "Rotor type": rotor.name,
        "Serial number": rotor.serial,
        "Shaft id": paperwork.shaft_id,
        "Rotor mass": measure(None if (mass := body.mass_kg(job)) is None else float(f"{mass:.4g}"), "kg"),
        "Centre of mass": measure(None if (z := body.cm_z_mm(job)) is None else round(z, 1), "mm"),
        **{f"Position of bearing {b.name}": measure(b.z_mm, "mm") for b in job.bearings},
        "Service speed": measure(rotor.speed_rpm, "rpm"),
        **{
            f"{which} critical speed": measure(round(speed), "rpm")
            for which, speed in zip(("First", "Second"), criticals, strict=False)
        },
        "Rotor behaviour": paperwork.behaviour,
        "Standard": "ISO 21940-11" if is_iso else "API 617" if rotor.standard == "api" else "customer",
        "Balance grade": f"G{grade:g}" if is_iso else None,
        "Customer limit": measure(rotor.limit_gmm, "g·mm"),
        "Modal limit": measure(rotor.modal_limit_percent, "%"),
        "ISO 11342 procedure": paperwork.procedure,
        "Angles": rotor.angles,
        "Key convention": rotor.key_convention,
        "Balancing machine": paperwork.machine,
        "Calibration date": paperwork.calibrated_on,
        "Next calibration": paperwork.calibration_due,
        "Measuring error": measure(paperwork.error_gmm, "g·mm"),
        "Run-up curves": paperwork.curves,
        "Overall result": "not accepted" if verdict == "unknown" else verdict,
    }
    return ((label, value) for label, value in facts.items() if value)


def _residuals(job: Job) -> Iterator[Table]:
    """Each measured residual beside its limit. A component's own balance is on its own record."""
    limits = {(line.at, line.kind, line.speed_rpm): line.limit_gmm for line in job.all(StatedLimit)}
    planes = {plane.name: plane for plane in job.planes}
    rigid: list[list[Value]] = []
    modal: list[list[Value]] = []
    for line in job.all(StatedResidual):
        limit_gmm = limits.get((line.at, line.kind, line.speed_rpm))
        if line.kind == "mode":
            modal.append([line.speed_rpm, limit_gmm, line.unbalance_gmm, line.verdict])
        elif line.kind != "component":
            plane = planes.get(line.at) if line.kind != "bearing" else None
            place = (plane.z_mm, plane.radius_mm) if plane else (None, None)
            name = f"{line.kind.capitalize()} {line.at}" if line.kind in ("plane", "bearing") else line.at
            rigid.append([name, *place, limit_gmm, line.unbalance_gmm, line.angle_deg, line.verdict])
    own = (limit for (_, kind, _), limit in limits.items() if kind != "component")
    places_shown = 1 + decimals_for(min(filter(None, own), default=1))
    sizes = [Heading(f"{size} g·mm", "number", places_shown) for size in ("Permissible", "Residual")]
    result = Heading("Result", "verdict")
    if rigid:
        places = [Heading("At"), Heading("Position (mm)", "number", 1), Heading("Radius (mm)", "number", 1)]
        yield Table([*places, *sizes, Heading("Angle °", "angle", 0), result], rigid, "Residual unbalance")
    if modal:
        yield Table([Heading("Mode at rpm", "number", 0), *sizes, result], modal, "Modal unbalance")


def _vibrations(job: Job) -> Iterator[Table]:
    def shown(value: float | None, unit: str | None) -> str | None:
        return None if value is None else f"{value:.4g} {vibration_units.symbol(unit)}"

    rows: list[list[Value]] = [
        [
            line.at,
            line.speed_rpm,
            shown(line.limit, line.limit_unit),
            shown(line.amplitude, line.unit),
            line.verdict,
        ]
        for line in job.all(StatedVibration)
    ]
    headings = [Heading("At"), Heading("Speed rpm", "number", 0), Heading("Vibration limit")]
    if rows:
        yield Table(
            [*headings, Heading("Measured vibration"), Heading("Result", "verdict")], rows, "Vibration"
        )


def _steps(job: Job) -> Iterator[Table]:
    rows: list[list[Value]] = [
        [str(step.step), step.kind, ", ".join(f"{speed:.0f}" for speed in step.speeds_rpm), step.planes]
        for step in job.all(StatedStep)
        if step.kind in _BALANCING_STEPS
    ]
    distinct = [row for k, row in enumerate(rows) if not k or row[1:] != rows[k - 1][1:]]
    if distinct:
        yield Table(
            [Heading("Step"), Heading("Kind"), Heading("Speed rpm"), Heading("Planes")], distinct, "Procedure"
        )
