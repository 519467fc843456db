"""What all commands share: the options for reading and writing, showing a result, and errors."""

import inspect
import json
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias

import typer

from rotorplan.job.docstrings import help_text

if TYPE_CHECKING:
    from rotorplan.api.result import Result
    from rotorplan.job.model import Job
    from rotorplan.reports.document import Report

MOST_PROBLEMS = 200


Files: TypeAlias = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="FILE...", help="Specs, workbooks, CSV files or folders; their tables are merged."
    ),
]
Outputs: TypeAlias = Annotated[
    list[Path] | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write an .xlsx, .html or .json file. You can give this option several times.",
    ),
]
AsJson: TypeAlias = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Full: TypeAlias = Annotated[bool, typer.Option("--full", help="Print every table, not only the answer.")]
Barcodes: TypeAlias = Annotated[
    bool, typer.Option("--barcodes", help="Print the ids on the build sheet as barcodes too.")
]
Force: TypeAlias = Annotated[
    bool, typer.Option("--force", help="Replace a workbook that someone typed into.")
]
Columns: TypeAlias = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="NAME=HEADER",
        help='Say which header a column has, such as mass_g="Wt. after coating".',
    ),
]
Settings: TypeAlias = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="TABLE.COLUMN=VALUE", help="Supply or override a value, such as rows.radius_mm=88."
    ),
]
Decimal: TypeAlias = Annotated[
    Literal["point", "comma"] | None,
    typer.Option("--decimal", help="The decimal mark in numbers such as 3,500."),
]
Answers: TypeAlias = Annotated[
    list[str] | None,
    typer.Option(
        "--answer", metavar="QUESTION=ANSWER", help="Answer a question about a sheet, such as red=leave-out."
    ),
]
Strict: TypeAlias = Annotated[
    bool, typer.Option("--strict", help="Exit with status 1 for any verdict other than pass.")
]
Units: TypeAlias = Annotated[
    Literal["metric", "us"],
    typer.Option("--units", help="With us, show oz-in, oz, lb, in and mils. JSON is always metric."),
]
Seed: TypeAlias = Annotated[int, typer.Option(min=0, help="The same input and seed give the same result.")]


@contextmanager
def reporting_errors(as_json: bool = False, warnings: Sequence[str] = ()) -> Iterator[None]:
    """Turn bad input into a list of problems and exit status 2. What reading warned of may be the cause."""
    from rotorplan.job.errors import InputError

    try:
        yield
    except InputError as error:
        from rotorplan.cli.remedies import as_option
        from rotorplan.reports.render.json_result import RESULT_FORMAT
        from rotorplan.reports.render.terminal import say

        for warning in error.warnings or warnings:
            say(warning, "Warning: ")
        for problem in error.problems[:MOST_PROBLEMS]:
            say(problem.described(as_option), "Error: ")
        if len(error.problems) > MOST_PROBLEMS:
            say(f"There are {len(error.problems) - MOST_PROBLEMS} more problems; --json lists them all.")
        if as_json:
            errors = [
                {
                    "file": p.place.file,
                    "sheet": p.place.sheet,
                    "cell": p.place.cell,
                    "message": p.with_remedies(as_option),
                    "code": p.code,
                }
                for p in error.problems
            ]
            print(json.dumps({"format_version": RESULT_FORMAT, "errors": errors}))
        raise typer.Exit(2) from None


def pairs(options: Sequence[str] | None, flag: str) -> list[tuple[str, str]]:
    """Options of the form NAME=VALUE."""
    from rotorplan.job.errors import refuse

    refuse(f"{flag} {option}: expected NAME=VALUE." for option in options or () if "=" not in option)
    return [(name.strip(), value) for name, _, value in (option.partition("=") for option in options or ())]


def reading_options(
    column: Columns, settings: Settings, decimal: Decimal, answer: Answers = None
) -> dict[str, Any]:
    """The options for reading, as the keywords of the Python API."""
    from rotorplan.job.errors import refuse

    refuse(f"--answer {option}: expected QUESTION=ANSWER." for option in answer or () if "=" not in option)
    return {
        "columns": {header: name for name, header in pairs(column, "--column")},
        "overrides": dict(pairs(settings, "--set")),
        "decimal": decimal,
        "answers": {name: value for name, _, value in (option.rpartition("=") for option in answer or ())},
    }


def read_job(
    files: Files, column: Columns, settings: Settings, decimal: Decimal, answer: Answers = None
) -> "Job":
    from rotorplan.readers.load import load

    return load(*files or (), **reading_options(column, settings, decimal, answer))


def deliver(
    result: "Result",
    outputs: Outputs,
    as_json: bool,
    force: bool,
    judges: bool = False,
    *,
    strict: bool = False,
    units: Units = "metric",
    full: bool = False,
    barcodes: bool = False,
) -> None:
    """Show a result and write its files.

    The exit status is 1 for a verdict of fail if the command `judges`, and for anything but pass if `strict`.
    """
    from rotorplan.api.result import report_of
    from rotorplan.reports.render.terminal import say
    from rotorplan.reports.render.us_report import in_units

    report = in_units(report_of(result), units)
    is_saved = False
    try:
        with reporting_errors():  # The result is shown even if a file cannot be written.
            result.save(*outputs or (), force=force, units=units, barcodes=barcodes)
        is_saved = bool(outputs)
    finally:
        if as_json:
            print(json.dumps(result.to_dict(), indent=1))
        else:
            _show(report, full, is_saved)
        sys.stdout.flush()
        for warning in report.all_warnings:
            say(warning, "Warning: ")
    if outputs:
        say(f"Wrote {', '.join(map(str, outputs))}.")
    if (judges and result.verdict == "fail") or (strict and result.verdict != "pass"):
        raise typer.Exit(1)


def _show(report: "Report", full: bool, is_saved: bool) -> None:
    from rotorplan.reports.render.short_form import short_form
    from rotorplan.reports.render.terminal import TerminalPage, write

    page, advice = TerminalPage(sys.stdout), []
    if not is_saved and any(section.new_page and section.sheet != "Summary" for section in report.sections):
        advice = ["For the sheets to print, add -o NAME.xlsx or -o NAME.html."]
    hint = "Add --full to see the whole report."
    write(page.full_form(report) if full else short_form(report, page, is_saved, advice, hint), sys.stdout)


def job_command(
    judges: bool = False, has_verdict: bool = True, has_build_sheet: bool = False
) -> Callable[[Callable[..., "Result"]], Callable[..., None]]:
    """Make a command of a function whose first argument is the job, adding the shared options to its own."""

    def decorate(function: Callable[..., "Result"]) -> Callable[..., None]:
        def command(
            files: Files = None,
            *,
            output: Outputs = None,
            as_json: AsJson = False,
            full: Full = False,
            barcodes: Barcodes = False,
            units: Units = "metric",
            strict: Strict = False,
            force: Force = False,
            column: Columns = None,
            settings: Settings = None,
            decimal: Decimal = None,
            answer: Answers = None,
            **own: Any,
        ) -> None:
            from rotorplan.reports.render.save import check_outputs
            from rotorplan.reports.render.us_report import converter_of_job
            from rotorplan.reports.units import converting

            with reporting_errors(as_json):
                job = read_job(files, column, settings, decimal, answer)
            with reporting_errors(as_json, job.warnings):
                check_outputs(output or (), job.files, force)
                with converting(converter_of_job(job, units)):
                    result = function(job, **own)
            deliver(
                result,
                output,
                as_json,
                force,
                judges,
                strict=strict,
                units=units,
                full=full,
                barcodes=barcodes,
            )

        files, *shared, _ = inspect.signature(command).parameters.values()
        applies = {"strict": has_verdict, "barcodes": has_build_sheet}
        shared = [option for option in shared if applies.get(option.name, True)]
        _, *own = inspect.signature(function).parameters.values()
        merged = [files, *(option.replace(kind=option.KEYWORD_ONLY) for option in own), *shared]
        command.__dict__["__signature__"] = inspect.Signature(merged)
        command.__annotations__ = {option.name: option.annotation for option in merged}
        command.__doc__ = help_text(function)
        return command

    return decorate
