"""Showing what was understood of some files, and what was not."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal

from rotorplan.api.result import Result
from rotorplan.job.errors import InputError, InputProblem, Place, Remedy
from rotorplan.readers.answers import ReadingOptions, holds_only_answers
from rotorplan.readers.load import Source, read_sources
from rotorplan.reports.reading import reading_report
from rotorplan.reports.render.save import write_all


def read(
    *sources: Source,
    columns: Mapping[str, str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    answers: Mapping[str, str] | None = None,
    save_answers: str | os.PathLike[str] | None = None,
) -> Result:
    """Show each table as it was understood, each cell that was not used, and the open questions.

    The keywords are those of `load`. Unlike `load`, this returns its result also when there are problems:
    see `result["problems"]`. `save_answers` names a TOML file for the columns, the decimal mark and the answers.
    Give that file as one more source to reuse them.
    """
    options = ReadingOptions(columns or {}, answers or {}, decimal)
    return read_with(sources, options, overrides or {}, save_answers, Remedy.in_python)


def read_with(
    sources: tuple[Source, ...],
    options: ReadingOptions,
    overrides: Mapping[str, Any],
    save_answers: str | os.PathLike[str] | None,
    spell: Callable[[Remedy], str],
) -> Result:
    """`spell` writes a remedy as the caller's interface takes it."""
    if not sources:
        raise InputError("No file was given. Name the files that you want to have read.")
    reading = read_sources(sources, options, overrides)
    if save_answers is not None:
        path = Path(save_answers)
        if path.suffix.lower() != ".toml" or (path.exists() and not holds_only_answers(path)):
            message = "answers are saved in a new .toml file, or in one that holds only answers. Choose another name."
            raise InputError(InputProblem(message, Place(str(path))))
        write_all({path: reading.options.as_toml().encode()})
    return Result(reading_report(reading, spell))
