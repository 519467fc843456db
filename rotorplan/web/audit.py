"""Auditing the uploaded documents, and preparing each one to be shown beside its figures."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import rotorplan
from rotorplan.api.result import Result
from rotorplan.job.errors import InputError
from rotorplan.job.schema import TABLES
from rotorplan.job.units import SYMBOLS
from rotorplan.readers.drafts import Grid, Log
from rotorplan.readers.files.delimited_text import read_delimited, read_text
from rotorplan.readers.files.discover import DELIMITED, DOCUMENTS, WORKBOOKS
from rotorplan.readers.files.workbook import read_workbook
from rotorplan.readers.forms.values import plain_name
from rotorplan.readers.printed.document import read_printed
from rotorplan.readers.printed.page import PDF, PICTURES, WORD
from rotorplan.readers.printed.scan import pictures_in
from rotorplan.web.inputs import UserInput
from rotorplan.web.reading import sheet_view
from rotorplan.web.views import DocumentView

if TYPE_CHECKING:
    from PIL.Image import Image

PAGE_PIXELS = 1600
SHOWN_PAGES = 20
SHOWN_DOCUMENTS = 200


def _with_role(given: UserInput, role: str) -> list[str]:
    return [name for name in given.files if given.roles.get(name, "document") == role]


def _audit(given: UserInput, documents: list[str], **options: Any) -> Result:
    policies = _with_role(given, "policy")
    if len(policies) > 1:
        raise InputError("An audit takes one policy. Remove the others.")
    return rotorplan.audit(
        *documents,
        spec=_with_role(given, "spec"),
        maps=_with_role(given, "map"),
        policy=policies[0] if policies else None,
        confirm=sorted(given.confirmed),
        units=given.units,
        answers=given.reading.answers,
        **options,
    )


def audit_documents(given: UserInput, say: Callable[[str], None]) -> Result:
    say("Auditing the documents.")
    return _audit(
        given, _with_role(given, "document"), progress=lambda done, total: say(f"Audited {done} of {total}.")
    )


def document_views(data: Mapping[str, Any], given: UserInput, output: Path) -> list[DocumentView]:
    """Each file with the rotors that it certifies. A scan also has every value that was read, to be confirmed."""
    views = []
    documents = _with_role(given, "document")
    for number, name in enumerate(documents[:SHOWN_DOCUMENTS]):
        rotors = _rotors(data, name)
        if any(rotor["confirm_code"] for rotor in rotors):
            values = (data if len(documents) == 1 else _audit(given, [name]).to_dict())["read"]
            for rotor in rotors:
                own = (line for line in values if line.get("audited", rotor["audited"]) == rotor["audited"])
                rotor["read"] = [_labelled(line) for line in own]
        pictures, grids = [], []
        with suppress(InputError):  # The audit has a finding for a file that cannot be opened.
            if rotors and not all(
                rotor["could_not_be_read"] and not rotor["key_figures"] for rotor in rotors
            ):
                for k, picture in enumerate(islice(_pictures(Path(name)), SHOWN_PAGES)):
                    pictures.append(f"document-{number}-{k}.png")
                    picture.thumbnail((PAGE_PIXELS, PAGE_PIXELS))
                    picture.save(output / pictures[-1], compress_level=1)
            grids = _grids(Path(name))[:SHOWN_PAGES]
        if rotors:
            views.append(DocumentView(name, pictures, [sheet_view(grid, {}, "") for grid in grids], rotors))
    return views


def _labelled(line: Mapping[str, Any]) -> dict[str, Any]:
    column, value = TABLES[line["table"]].columns[line["column"]], line["value"]
    shown = f"{value:.6g} {SYMBOLS.get(column.unit, '')}" if isinstance(value, float) else str(value)
    return {"label": plain_name(line["table"], column), "value": shown, "cell": line["cell"]}


def _rotors(data: Mapping[str, Any], name: str) -> list[dict[str, Any]]:
    def own(field: str, audited: str) -> list[Any]:
        return [line for line in data[field] if line["audited"] == audited]

    return [
        {
            **sheet,
            "read": [],
            **{key: own(key, sheet["audited"]) for key in ("key_figures", "findings", "not_checked")},
        }
        for sheet in data["sheets"]
        if name in sheet["files"]
    ]


def _pictures(path: Path) -> Iterator["Image"]:
    if path.suffix.lower() in PICTURES:
        yield from pictures_in(path, path.read_bytes())
    elif path.suffix.lower() in PDF:
        import pypdfium2

        with suppress(pypdfium2.PdfiumError):
            for page in pypdfium2.PdfDocument(path.read_bytes()):
                yield page.render(PAGE_PIXELS / max(page.get_size())).to_pil()


def _grids(path: Path) -> list[Grid]:
    suffix = path.suffix.lower()
    if suffix in WORKBOOKS:
        return read_workbook(path)
    if suffix in WORD:
        return list(read_printed(path, Log()))
    if suffix in (*DOCUMENTS, ".txt"):
        return [Grid(str(path), "", path.stem, [[line] for line in read_text(path, Log()).splitlines()])]
    return [read_delimited(path, Log())] if suffix in DELIMITED else []
