"""`rotorplan read`."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rotorplan.cli.running import (
    Answers,
    AsJson,
    Columns,
    Decimal,
    Files,
    Force,
    Full,
    Outputs,
    Settings,
    Units,
    deliver,
    reading_options,
    reporting_errors,
)

if TYPE_CHECKING:
    from rotorplan.job.errors import InputProblem, Remedy
    from rotorplan.readers.answers import ReadingOptions


def read(
    files: Files = None,
    *,
    ask: Annotated[bool, typer.Option("--ask", help="Ask each open question, and read the answer.")] = False,
    save_answers: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save the answers in a .toml file, to give with the next sheet."),
    ] = None,
    output: Outputs = None,
    as_json: AsJson = False,
    full: Full = False,
    units: Units = "metric",
    force: Force = False,
    column: Columns = None,
    settings: Settings = None,
    decimal: Decimal = None,
    answer: Answers = None,
) -> None:
    """Show what was understood of each file, and what was not."""
    from rotorplan.api.read import read_with
    from rotorplan.cli.remedies import as_option
    from rotorplan.readers.answers import ReadingOptions
    from rotorplan.reports.render.save import check_outputs

    with reporting_errors(as_json):
        given = reading_options(column, settings, decimal, answer)
        overrides, sources = given.pop("overrides"), tuple(files or ())
        options = _asked(sources, ReadingOptions(**given), overrides) if ask else ReadingOptions(**given)
        result = read_with(sources, options, overrides, save_answers, as_option)
        check_outputs(output or (), result.job.files, force)
    deliver(result, output, as_json, force, units=units, full=full)
    if result["problems"]:
        raise typer.Exit(2)


def _asked(sources: Sequence[Path], options: "ReadingOptions", overrides: dict[str, Any]) -> "ReadingOptions":
    """The options with the user's answers. Each answer may settle other questions, so the files are read again."""
    from rotorplan.readers.load import read_sources

    asked: set[InputProblem] = set()
    while True:
        problems = read_sources(sources, options, overrides).problems
        problem = next((one for one in problems if one.remedies and one not in asked), None)
        if problem is None:
            return options
        asked.add(problem)
        remedy = _choose(problem)
        if remedy is None:
            continue
        if remedy.keyword == "overrides":
            overrides[remedy.key] = remedy.value
        elif remedy.keyword == "decimal":
            options = replace(options, decimal=str(remedy.value))
        else:
            entries = {**getattr(options, remedy.keyword), remedy.key: remedy.value}
            options = replace(options, **{remedy.keyword: entries})  # type: ignore[arg-type]


def _choose(problem: "InputProblem") -> "Remedy | None":
    """An empty line leaves the question open."""
    from rotorplan.reports.render.terminal import say

    say(f"{problem.place}: {problem.message}", "Question: ")
    for k, remedy in enumerate(problem.remedies, 1):
        say(f"{remedy.purpose[0].upper()}{remedy.purpose[1:]}.", f"  {k}  ")
    numbers = {str(k): remedy for k, remedy in enumerate(problem.remedies, 1)}
    while (typed := _line("Type a number, or press Enter to leave it open: ")) and typed not in numbers:
        say(f"{typed[:20]!r} is not one of the numbers.")
    if not typed:
        return None
    chosen = numbers[typed]
    if chosen.value == "VALUE":
        return replace(chosen, value=_line("Type the value: "))
    return replace(chosen, key=_line("Type the header: ")) if chosen.key == "HEADER" else chosen


def _line(prompt: str) -> str:
    print(prompt, end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip()
