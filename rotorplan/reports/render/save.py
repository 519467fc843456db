"""Writing outputs: whole or not at all, and never over something that must be kept."""

import errno
import hashlib
import json
import os
import shutil
import stat
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from rotorplan.job.errors import InputError, InputProblem, Place, refuse
from rotorplan.readers.files.workbook import is_untouched
from rotorplan.reports.document import Report, Units, without_barcodes
from rotorplan.reports.render.json_result import as_data
from rotorplan.reports.render.us_report import in_units

SUFFIXES = (".xlsx", ".html", ".json")


def check_outputs(
    paths: Iterable[Path], inputs: Sequence[Path], force: bool, suffixes: Sequence[str] = SUFFIXES
) -> None:
    """Refuse outputs that cannot or must not be written. Call this before any long calculation."""
    refuse(
        InputProblem(message, Place(str(path)))
        for path in paths
        for message in _bars(path, inputs, force, suffixes)
    )


def _bars(path: Path, inputs: Sequence[Path], force: bool, suffixes: Sequence[str]) -> Iterator[str]:
    try:
        if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
            yield "this is an input, and an input is never written over. Choose another name."
        elif path.suffix.lower() not in suffixes or path.is_dir():
            yield f"an output's name must end in {' or '.join(suffixes)}. Choose another name."
        elif not path.parent.is_dir():
            yield f"there is no folder {path.parent}. Make it, or choose another."
        elif path.suffix.lower() == ".xlsx" and path.exists() and not force and not _is_replaceable(path):
            yield "someone has typed into this workbook. Choose another name, or use --force to replace it."
    except OSError as error:
        yield f"it cannot be written ({error.strerror}). Choose another name or folder."


def _is_replaceable(path: Path) -> bool:
    """A workbook is checked before the calculation and after it. It is read again only if its bytes changed."""
    with path.open("rb") as file:
        return _is_untouched(path, hashlib.file_digest(file, "sha256").digest())


@lru_cache(8)
def _is_untouched(path: Path, _digest: bytes) -> bool:
    return is_untouched(path)


def render(report: Report, suffix: str, units: Units = "metric", barcodes: bool = False) -> bytes:
    report = report if barcodes else without_barcodes(report)
    if suffix.lower() == ".xlsx":
        from rotorplan.reports.render.xlsx.workbook import as_workbook

        return as_workbook(in_units(report, units))
    if suffix.lower() == ".html":
        from rotorplan.reports.render.html_page import as_html

        return as_html(in_units(report, units)).encode()
    return json.dumps(as_data(report), indent=1).encode()


def save(
    report: Report,
    paths: Sequence[Path],
    force: bool = False,
    units: Units = "metric",
    barcodes: bool = False,
) -> None:
    check_outputs(paths, report.job.files, force)
    write_all({path: render(report, path.suffix, units, barcodes) for path in paths})


def write_all(contents: Mapping[Path, bytes]) -> None:
    """Write each file. What cannot be written in its place is kept elsewhere, and the error says where."""
    problems = []
    for path, content in contents.items():
        try:
            _replace(Path(os.path.realpath(path)), content)
        except OSError as error:
            kept = _rescue(path, content)
            remedy = (
                f"The result is kept in {kept}." if kept else "Free some space and run the command again."
            )
            is_barred = isinstance(error, PermissionError)
            cause = "; it may be read-only, or open in another program" if is_barred else ""
            message = f"it cannot be written ({error.strerror}){cause}. {remedy}"
            problems.append(InputProblem(message, Place(str(path))))
    if problems:
        raise InputError(*problems)


def _replace(path: Path, content: bytes) -> None:
    if path.exists() and not path.stat().st_mode & stat.S_IWUSR:  # A rename would not ask.
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    scratch = path.with_name(f".{path.name[:100]}.{os.getpid()}.tmp")
    try:
        with scratch.open("wb") as file:
            with suppress(OSError):  # There may be no older file, or a file system that has no modes.
                shutil.copymode(path, scratch)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        scratch.replace(path)
    finally:
        with suppress(OSError):
            scratch.unlink()


def _rescue(path: Path, content: bytes) -> Path | None:
    """Each folder is tried once: on Windows, `mkstemp` retries almost for ever where new files are denied."""
    import tempfile

    for folder in (lambda: path.parent, tempfile.gettempdir):
        with suppress(OSError):
            kept = Path(folder()) / f"{path.stem[:100]}-{os.urandom(4).hex()}{path.suffix}"
            kept.touch(mode=0o600, exist_ok=False)
            try:
                _replace(kept, content)
            except OSError:
                kept.unlink()
                raise
            return kept
    return None
