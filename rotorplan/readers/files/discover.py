"""The kinds of file that are read, and which files a folder stands for."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from rotorplan.job.errors import Place
from rotorplan.readers.drafts import Log
from rotorplan.readers.files.workbook import is_ours, is_untouched

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
DELIMITED = (".csv", ".tsv", ".txt")
DOCUMENTS = (".toml", ".json")
WAV, UFF, TDMS, LABVIEW_TEXT = (".wav",), (".uff", ".unv", ".uff58"), (".tdms",), (".lvm",)
RECORDINGS = WAV + UFF + TDMS + LABVIEW_TEXT
_PROSE = ("readme", "notes", "liesmich", "notizen")


def files_in(folder: Path, log: Log) -> Iterator[Path]:
    """The files that can hold tables, specs first. Lock files and earlier results are left out."""
    try:
        found = [
            path for path in folder.iterdir() if path.is_file() and not path.name.startswith(("~$", "."))
        ]
    except OSError as error:
        log.problem(Place(str(folder)), f"it cannot be listed ({error.strerror}). Check its rights.")
        return
    found = [p for p in found if p.suffix.lower() in DOCUMENTS + WORKBOOKS + DELIMITED + RECORDINGS]
    if not found:
        log.problem(
            Place(str(folder)), "the folder has no workbook, CSV, TOML or JSON file, and no recording."
        )
    for path in sorted(found, key=lambda path: (path.suffix.lower() not in DOCUMENTS, path.name)):
        place, is_book = Place(str(path)), path.suffix.lower() in WORKBOOKS and len(found) > 1
        if path.suffix.lower() == ".txt" and path.stem.lower() in _PROSE:
            log.note(place, "it was skipped, as its name says that it is no table.")
        elif _is_json_result(path) or (is_book and is_untouched(path)):
            log.warn(
                place, "rotorplan wrote this and nobody typed into it, so it was skipped. Name it to read it."
            )
        else:
            if is_book and is_ours(path):
                log.warn(
                    place, "rotorplan wrote this and someone typed into it, so it was read with the others."
                )
            yield path


def is_result(text: str) -> bool:
    """Whether a text starts as the JSON of a result does."""
    return bool(re.match(r'\s*{\s*"format_version": ?\d+,\s*"version":', text))


def _is_json_result(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return path.suffix.lower() == ".json" and is_result(file.read(200).decode("latin-1"))
    return False
