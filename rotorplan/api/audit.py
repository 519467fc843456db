"""The audit of procedure sheets and certificates."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, TypeAlias

from rotorplan.api.result import Result
from rotorplan.auditing.auditor import Auditor, SheetAudit
from rotorplan.auditing.policy import Policy, read_policy
from rotorplan.job.errors import InputError, InputProblem, Place, listing
from rotorplan.job.model import Job
from rotorplan.job.units import squash
from rotorplan.readers.files.discover import DOCUMENTS
from rotorplan.readers.forms.batch import gather
from rotorplan.readers.forms.mapping import read_map
from rotorplan.readers.forms.submission import Options, submit
from rotorplan.readers.load import DECIMAL_MARKS, Source, load, named_columns
from rotorplan.reports.audit.findings import batch_report, sheet_report
from rotorplan.reports.audit.marked_copy import check_copies, copy_suffix, marked_copy
from rotorplan.reports.audit.marks import AuditedRotor
from rotorplan.reports.document import Report, Units
from rotorplan.reports.render.save import render, write_all

File: TypeAlias = str | os.PathLike[str]
SheetParts: TypeAlias = Sequence[Path | Job]


def audit(
    *sheets: Source | Sequence[Source],
    spec: Source | Sequence[Source] = (),
    maps: Sequence[File] = (),
    policy: File | None = None,
    marked: File | None = None,
    confirm: str | Sequence[str] = (),
    force: bool = False,
    units: Units = "metric",
    columns: Mapping[str, str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    answers: Mapping[str, str] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Result:
    """Recompute all that each sheet states, and say what is wrong.

    A sheet is a file, a mapping of tables or a job. A list of them is one sheet in several parts, and a folder
    stands for the sheets in it. A file may be a workbook, a PDF file, a Word file or a scan. A file that cannot
    be read is a finding.

    `spec` is read with every sheet. `maps` are mapping files for fixed forms, and `policy` changes or waives
    rules. `confirm` takes the code of each scan whose figures a person has compared with the paper.
    `marked` is a folder for a marked copy of each file, in `units`; `force` replaces copies that someone has
    changed. `columns`, `overrides`, `decimal` and `answers` are those of `load`. `progress` is called with the
    number of steps that are done and the number of all steps.
    """
    specs: list[Any] = list(spec) if isinstance(spec, list | tuple) else [spec]
    settings_files = [Path(file) for file in (*specs, *maps, policy) if isinstance(file, str | os.PathLike)]
    named = [Path(sheet) for sheet in sheets if isinstance(sheet, str | os.PathLike)]
    batch = gather(named, settings_files)
    sources: dict[str, SheetParts] = {**batch.sheets, **_sheets_in_parts(sheets)}
    if not sources:
        raise InputError("There is no sheet to audit. Name a file, or a folder that has some.")
    shared = load(*specs, *batch.shared, decimal=decimal, answers=answers)
    options = Options(
        shared,
        [read_map(Path(path)) for path in maps],
        overrides or {},
        named_columns(columns or {}),
        DECIMAL_MARKS[decimal],
        {squash(name): str(answer) for name, answer in (answers or {}).items()},
        [confirm] if isinstance(confirm, str) else confirm,
    )
    rulings: Policy = read_policy(Path(policy)) if policy else {}
    files = {name: [part for part in parts if isinstance(part, Path)] for name, parts in sources.items()}
    inputs = [*shared.files, *settings_files, *(path for paths in files.values() for path in paths)]
    copies = _copy_paths(Path(marked), files, inputs, force) if marked else {}
    report_progress = progress or (lambda done, total: None)
    steps = len(sources) + len(copies)

    auditor, outcomes = Auditor(rulings), dict[str, list[SheetAudit]]()
    for done, (name, parts) in enumerate(sources.items(), 1):
        submissions = submit(parts, options)
        outcomes[name] = auditor.audit(name, files[name], submissions)
        report_progress(done, steps)
    everything = auditor.close()
    # Findings between sheets are known only now. No sheet was kept in memory, so each is read again.
    for done, (name, path) in enumerate(copies.items(), len(sources) + 1):
        jobs = [submission.job for submission in submit(sources[name], options)]
        _FileResult(list(zip(outcomes[name], jobs, strict=True)), rulings).write_copy(path, units)
        report_progress(done, steps)

    if len(sources) == 1 and not any(path.is_dir() for path in named):
        return _FileResult([(o, s.job) for o, s in zip(everything, submissions, strict=True)], rulings)
    notes = [f"{path} was read with every sheet." for path in shared.files]
    if batch.skipped:
        notes.insert(
            0, f"These files are not sheets, and were skipped: {listing(p.name for p in batch.skipped)}."
        )
    return Result(batch_report(everything, rulings, Job(files=tuple(inputs), notes=tuple(notes))))


def _sheets_in_parts(sheets: Sequence[Any]) -> dict[str, SheetParts]:
    """The sheets that are not a single file or folder, each under the name of its last file or under its number."""
    found: dict[str, SheetParts] = {}
    for number, sheet in enumerate(sheets, 1):
        if not isinstance(sheet, str | os.PathLike):
            parts = _parts(sheet if isinstance(sheet, list | tuple) else [sheet])
            paths = [str(part) for part in parts if isinstance(part, Path)]
            found[paths[-1] if paths else f"sheet {number}"] = parts
    return found


def _parts(sources: Sequence[Any]) -> list[Path | Job]:
    """The parts of one sheet. A folder stands for its files, specs first."""
    parts: list[Path | Job] = []
    for source in sources:
        if isinstance(source, str | os.PathLike):
            found = (path for paths in gather([Path(source)]).sheets.values() for path in paths)
            parts += sorted(found, key=lambda path: path.suffix.lower() not in DOCUMENTS)
        else:
            parts.append(load(source))
    return parts


def _copy_paths(
    folder: Path, files: Mapping[str, Sequence[Path]], inputs: Sequence[Path], force: bool
) -> dict[str, Path]:
    """Where each sheet's marked copy goes. Copies that would have the same name are numbered."""
    paths: dict[str, Path] = {}
    taken: set[str] = set()
    for name, own_files in files.items():
        stem = Path(name).stem.replace("*", "tables")
        free, number = stem, 1
        while free.casefold() in taken:
            number += 1
            free = f"{stem}-{number}"
        taken.add(free.casefold())
        paths[name] = folder / f"{free}-marked{copy_suffix(own_files)}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        message = f"it cannot be made ({error.strerror}). Choose another folder."
        raise InputError(InputProblem(message, Place(str(folder)))) from None
    check_copies([*paths.values(), *(path.with_suffix(".xlsx") for path in paths.values())], inputs, force)
    return paths


def _file_report(rotors: Sequence[AuditedRotor], rulings: Policy) -> Report:
    outcomes, jobs = zip(*rotors, strict=True)
    if len(rotors) == 1:
        return sheet_report(outcomes[0], jobs[0], rulings)
    return batch_report(outcomes, rulings, Job(files=jobs[0].files), read=jobs)


class _FileResult(Result):
    """The audit of one file. Its workbook, and its PDF file, are marked copies of that file."""

    def __init__(self, rotors: Sequence[AuditedRotor], rulings: Policy) -> None:
        super().__init__(_file_report(rotors, rulings))
        self._rotors = rotors

    def save(
        self, *paths: File, force: bool = False, units: Units = "metric", barcodes: bool = False
    ) -> None:
        """Write .html and .json reports, and marked copies: .xlsx, or .pdf for a PDF file or a scan."""
        outputs, report = [Path(path) for path in paths], self._report
        check_copies(
            outputs, report.job.files, force, allows_pdf=copy_suffix(self._rotors[0][0].files) == ".pdf"
        )
        write_all({path: self._content(path.suffix.lower(), units) for path in outputs})

    def write_copy(self, path: Path, units: Units) -> None:
        """Write the marked copy. A PDF file that cannot be opened gets the report as a workbook."""
        try:
            content = self._content(path.suffix, units)
        except InputError:
            path, content = path.with_suffix(".xlsx"), self._content(".xlsx", units)
        write_all({path: content})

    def _content(self, suffix: str, units: Units) -> bytes:
        if suffix in (".xlsx", ".pdf"):
            return marked_copy(self._rotors, self._report, suffix, units)
        return render(self._report, suffix, units)
