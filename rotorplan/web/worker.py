"""The process that does one task of the page. Its current folder holds the job's files."""

import pickle
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import rotorplan
from rotorplan.api.result import Result, report_of
from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.reports.build.build_sheet import BUILD_TAB
from rotorplan.reports.document import Report, Section, Text
from rotorplan.reports.provenance import provenance
from rotorplan.reports.render.save import render
from rotorplan.reports.render.us_report import in_units
from rotorplan.web.inputs import UserInput
from rotorplan.web.reading import read_input
from rotorplan.web.tasks import OUTPUT, PROGRESS, REQUEST, RESULT
from rotorplan.web.views import TaskResult

Say = Callable[[str], None]


def _calculate(command: str, job: Job, given: UserInput, say: Say) -> Result:
    options: dict[str, Any] = given.options
    if command == "balance":
        say("Working out the corrections.")
        return rotorplan.balance(job, method=options.get("method", "least-squares"))
    say("Sorting the parts.")
    if command == "plan":
        return rotorplan.plan(job, progress=say)
    return rotorplan.sort(job, fewest_moves=command == "repair", progress=say)


def _build_sheet_of(report: Report) -> Report | None:
    """The fitter's sheet as a document of its own, with the verdict and the warnings above it."""
    sections = [section for section in report.sections if section.sheet == BUILD_TAB]
    if not sections:
        return None
    origin = ". ".join(f"{label}: {value}" for label, value in provenance(report) if label != "Angles")
    blocks = [*(block for section in sections for block in section.blocks), Text(f"{origin}.", "note")]
    sheet = Section(BUILD_TAB, blocks, is_one_page=True)
    return replace(report, title=sections[0].title, sections=[sheet], next_steps=())


def _delivered(result: Result, command: str, given: UserInput, output: Path, say: Say) -> TaskResult:
    say("Writing the report and the workbook.")
    names = [f"{command}{suffix}" for suffix in (".html", ".xlsx", ".json")]
    result.save(*(output / name for name in names), units=given.units, barcodes=given.barcodes)
    report = report_of(result)
    if fitting := _build_sheet_of(report):
        page = render(fitting, ".html", given.units, given.barcodes)
        (output / "build-sheet.html").write_bytes(page)
        names.append("build-sheet.html")
    data = result.to_dict()
    step = data["next"]["text"] if command == "balance" else ""
    shown = in_units(replace(report, next_steps=[step]), given.units)
    return TaskResult(
        data=data,
        next_step=shown.next_steps[0],
        shown_verdict=shown.shown_verdict,
        headline=shown.headline,
        warnings=shown.all_warnings,
        downloads=names,
    )


def work(command: str, given: UserInput, output: Path, say: Say) -> TaskResult:
    reading = None
    try:
        if command == "audit":
            from rotorplan.web.audit import audit_documents, document_views

            if not given.files:
                return TaskResult()
            result = audit_documents(given, say)
            delivered = _delivered(result, command, given, output, say)
            say("Drawing the pages.")
            return replace(delivered, documents=document_views(delivered.data, given, output))
        say("Reading the files.")
        job, reading = read_input(given)
        if command == "read" or reading.problems:
            return TaskResult(reading)
        return replace(
            _delivered(_calculate(command, job, given, say), command, given, output, say), reading=reading
        )
    except InputError as error:
        return TaskResult(reading, error.problems)


def main(folder: Path) -> None:
    command, given = pickle.loads((folder / REQUEST).read_bytes())
    with (folder / PROGRESS).open("w", encoding="utf-8", buffering=1) as news:
        result = work(command, given, folder / OUTPUT, lambda line: print(line, file=news))
    (folder / RESULT).write_bytes(pickle.dumps(result))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
