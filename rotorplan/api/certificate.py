"""The one-page balancing certificate of a signed rotor."""

import os

from rotorplan.api.result import Result, report_of
from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.job.tables.procedure_sheet import Paperwork, StatedResidual
from rotorplan.readers.load import Source, load
from rotorplan.reports.certificate import SHEET, TITLE, certificate_report, certificate_section
from rotorplan.reports.document import Report
from rotorplan.standards.verdict import Verdict


def certificate(
    *sources: Source, db: str | os.PathLike[str] | None = None, serial: str | None = None
) -> Result:
    """The certificate of the rotor `serial` in the records `db`, or of a workbook whose sign-off is filled in.

    A workbook gets a certificate only if `audit` accepts it. Save the result as .html to print it.
    """
    if bool(sources) == (db is not None) or (db is None) != (serial is None):
        raise InputError("Give either the files of a signed rotor, or a records file and a serial number.")
    if db is None:
        return Result(certificate_report(_of_signed_sheet(load(*sources))))
    from rotorplan.api.look_up import look_up

    report = report_of(look_up(db, serial=serial))
    if all(section.sheet != SHEET for section in report.sections):
        raise InputError(
            f"Rotor {serial} has no certificate, since it was not measured and signed. {report.headline}"
        )
    return Result(certificate_report(report))


def _of_signed_sheet(job: Job) -> Report:
    from rotorplan.api.audit import audit

    paperwork = job.one(Paperwork)
    needed = {
        "the rotor's serial number": job.rotor.serial,
        "a measured residual unbalance": any(
            line.unbalance_gmm is not None for line in job.all(StatedResidual)
        ),
        "the verdict": paperwork.verdict,
        "who approved the rotor": paperwork.approved_by,
        "the date of the approval": paperwork.approved_on,
    }
    if lacking := [what for what, value in needed.items() if not value]:
        raise InputError(
            f"A certificate needs {', '.join(lacking)}. Fill in the Sign-off tab of the workbook."
        )
    audited = audit(job)
    if audited.verdict != "pass":
        errors = [finding["message"] for finding in audited["findings"] if finding["severity"] == "error"]
        lead = (
            "There is no certificate, because the audit does not accept this record. "
            "Audit the workbook for the details."
        )
        raise InputError(" ".join([lead, audited["summary"], *errors[:3]]))
    verdict: Verdict = "pass" if paperwork.verdict == "pass" else "fail"
    return Report(TITLE, "", [certificate_section(job, verdict)], {}, verdict, job)
