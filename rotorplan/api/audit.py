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
from rotorplan.readers.files.discover import DOCUMENTS
from rotorplan.readers.forms.batch import gather
from rotorplan.readers.forms.mapping import read_map
from rotorplan.readers.forms.submission import Options, submit
from rotorplan.readers.load import MARKS, Source, load, named_columns
from rotorplan.reports.audit.findings import batch_report, sheet_report
from rotorplan.reports.document import Report, Units
from rotorplan.reports.render.save import check_outputs, render, write_all
from rotorplan.reports.render.us_report import converter_for

File: TypeAlias = str | os.PathLike[str]


def audit(
    *sheets: Source | Sequence[Source],
    spec: Source | Sequence[Source] = (),
    maps: Sequence[File] = (),
    policy: File | None = None,
    marked: File | None = None,
    force: bool = False,
    units: Units = "metric",
    columns: Mapping[str, str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Result:
    """Recompute all that each sheet states, and say what is wrong.

    A sheet is a file, a mapping of tables or a job; a list of them is one sheet in several parts; a folder
    stands for the sheets in it. `spec` is read with every sheet. `maps` are mapping files for fixed forms,
    and `policy` changes or waives rules. `marked` is a folder for a marked copy of each sheet, and `force`
    replaces copies that someone has typed into. `units` are those of the copies.
    `columns`, `overrides` and `decimal` are those of `load`.
    `progress` is told how many steps are done, and of how many. A file that cannot be read is a finding.
    """
    specs: list[Any] = list(spec) if isinstance(spec, list | tuple) else [spec]
    aside = [Path(f) for f in (*specs, *maps, policy) if isinstance(f, str | os.PathLike)]
    batch = gather([Path(s) for s in sheets if isinstance(s, str | os.PathLike)], aside)
    jobs: dict[str, Sequence[Path | Job]] = dict(batch.sheets)
    for k, sheet in enumerate(sheets, 1):
        if not isinstance(sheet, str | os.PathLike):
            parts = _parts(sheet if isinstance(sheet, list | tuple) else [sheet])
            jobs[next((str(p) for p in reversed(parts) if isinstance(p, Path)), f"sheet {k}")] = parts
    if not jobs:
        raise InputError("There is no sheet to audit. Name a workbook, or a folder that has some.")
    shared = load(*specs, *batch.shared, decimal=decimal)
    options = Options(
        shared,
        [read_map(Path(path)) for path in maps],
        overrides or {},
        named_columns(columns or {}),
        MARKS[decimal],
    )
    rulings: Policy = read_policy(Path(policy)) if policy else {}
    files = {name: [part for part in parts if isinstance(part, Path)] for name, parts in jobs.items()}
    inputs = [*shared.files, *aside, *(path for paths in files.values() for path in paths)]
    copies = _copies(Path(marked), list(jobs), inputs, force) if marked else []
    tell = progress or (lambda done, total: None)
    auditor, steps = Auditor(rulings), len(jobs) + len(copies)
    for done, (name, sources) in enumerate(jobs.items(), 1):
        read = submit(sources, options)
        auditor.audit(name, files[name], read)
        tell(done, steps)
    outcomes = auditor.close()
    # Findings between sheets are known only now, and no sheet is kept in memory: each is read again.
    for done, (outcome, path) in enumerate(zip(outcomes, copies, strict=False), len(jobs) + 1):
        job = submit(jobs[outcome.name], options).job
        write_all({path: _workbook(sheet_report(outcome, job, rulings), outcome, units)})
        tell(done, steps)
    if len(outcomes) == 1 and not any(isinstance(s, str | os.PathLike) and Path(s).is_dir() for s in sheets):
        return _SheetResult(sheet_report(outcomes[0], read.job, rulings), outcomes[0])
    notes = [f"Not audited, as they are no sheets: {listing(p.name for p in batch.skipped)}."] * bool(
        batch.skipped
    )
    notes += [f"{path} was read with every sheet." for path in shared.files]
    return Result(batch_report(outcomes, rulings, Job(files=tuple(inputs), notes=tuple(notes))))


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


def _copies(folder: Path, names: Sequence[str], inputs: Sequence[Path], force: bool) -> list[Path]:
    """Where each sheet's marked copy goes. Sheets of one name are numbered."""
    paths: dict[str, Path] = {}
    for name in names:
        stem = Path(name).stem.replace("*", "tables")
        free = (f"{stem}{f'-{k}' * (k > 1)}-marked.xlsx" for k in range(1, len(names) + 1))
        file = next(file for file in free if file.casefold() not in paths)
        paths[file.casefold()] = folder / file
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        message = f"it cannot be made ({error.strerror}). Choose another folder."
        raise InputError(InputProblem(message, Place(str(folder)))) from None
    check_outputs(paths.values(), inputs, force)
    return list(paths.values())


def _workbook(report: Report, outcome: SheetAudit, units: Units) -> bytes:
    """The marked copy; for a sheet with no cells, or none that can be read, the report with its tables."""
    from rotorplan.reports.audit.marked_copy import marked_copy

    has_cells = any(path.suffix.lower() not in DOCUMENTS for path in outcome.files)
    converter = converter_for(report) if units == "us" else None
    try:
        return marked_copy(outcome, report.job, converter) if has_cells else render(report, ".xlsx", units)
    except InputError:
        return render(report, ".xlsx", units)


class _SheetResult(Result):
    """The workbook of a single sheet's audit is its marked copy."""

    def __init__(self, report: Report, outcome: SheetAudit) -> None:
        super().__init__(report)
        self._outcome = outcome

    def save(self, *paths: File, force: bool = False, units: Units = "metric") -> None:
        report, outputs = self._report, [Path(path) for path in paths]
        check_outputs(outputs, report.job.files, force)
        write_all(
            {
                path: _workbook(report, self._outcome, units)
                if path.suffix.lower() == ".xlsx"
                else render(report, path.suffix, units)
                for path in outputs
            }
        )
