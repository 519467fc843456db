"""Which files make up each procedure sheet of a batch."""

import os
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from rotorplan.job.errors import InputError, InputProblem, Place, refuse
from rotorplan.readers.files.discover import DELIMITED, DOCUMENTS, WORKBOOKS
from rotorplan.readers.files.workbook import sheet_names
from rotorplan.readers.forms.sources import FINDINGS_SHEET
from rotorplan.readers.forms.submission import Options, submit
from rotorplan.readers.headers.match import table_named
from rotorplan.readers.printed.document import PRINTED
from rotorplan.readers.printed.page import MARKED_COPY

UNSUPPORTED_SUFFIXES = (".doc", ".rtf", ".odt", ".xlsb", ".heic")
"""Certificates also come as these. They cannot be read, and must not be left out of the summary unseen."""


@dataclass
class Batch:
    """`sheets` has each sheet's name with its files. `shared` are specs that go with every one."""

    sheets: dict[str, list[Path]] = field(default_factory=dict)
    shared: list[Path] = field(default_factory=list)
    skipped: list[Path] = field(default_factory=list)


def gather(paths: Sequence[Path], apart_from: Collection[Path] = ()) -> Batch:
    """Each file is a sheet, but CSV files named after tables are one together. Folders are searched in depth.

    A named file that is no workbook and states nothing to audit, such as a spec, is shared by all.
    """
    refuse(
        InputProblem("there is no such file or folder. Check its name.", Place(str(path)))
        for path in paths
        if not os.path.exists(path)  # noqa: PTH110  (Path.exists raises for a name that is too long)
    )
    batch, seen = Batch(), {path.resolve() for path in apart_from}
    for path in paths:
        for file in _within(path) if path.is_dir() else [path]:
            if file.resolve() in seen:
                continue
            seen.add(file.resolve())
            suffix = file.suffix.lower()
            if file != path and (
                suffix not in WORKBOOKS + DELIMITED + DOCUMENTS + PRINTED + UNSUPPORTED_SUFFIXES
                or _is_output(file)
            ):
                batch.skipped.append(file)
            elif file == path and len(paths) > 1 and suffix in DOCUMENTS + DELIMITED and _is_spec(file):
                batch.shared.append(file)
            elif suffix in DELIMITED and table_named(file.stem):
                batch.sheets.setdefault(str(file.parent / "*") + suffix, []).append(file)
            else:
                batch.sheets[str(file)] = [file]
    if batch.shared and not batch.sheets:
        return Batch({str(batch.shared[0]): batch.shared}, [], batch.skipped)
    return batch


def _within(folder: Path) -> Iterator[Path]:
    """The files in a folder and in the folders below it, without hidden files and lock files."""

    def keep(error: OSError) -> None:
        closed.append(InputProblem(f"it cannot be listed ({error.strerror}).", Place(str(error.filename))))

    closed: list[InputProblem] = []
    for parent, folders, names in os.walk(folder, onerror=keep):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (Path(parent, name) for name in sorted(names) if not name.startswith(("~$", ".")))
    refuse(closed)


def _is_spec(file: Path) -> bool:
    """Whether a file has sound tables, and none that makes a statement to audit."""
    read = submit([file], Options())[0]
    sound = not (read.unopened or read.problems or read.form.unread)
    return sound and bool(read.job.tables) and not read.states_something


def _is_output(file: Path) -> bool:
    """Whether an earlier audit wrote the file."""
    try:
        if file.suffix.lower() == ".xlsx":
            return FINDINGS_SHEET in sheet_names(file)
        with file.open("rb") as stream:
            if file.suffix.lower() == ".pdf":
                stream.seek(max(0, file.stat().st_size - 200))
                return MARKED_COPY in stream.read()
            return file.suffix.lower() == ".json" and b'"rules_checked"' in stream.read(2000)
    except (OSError, InputError):
        return False
