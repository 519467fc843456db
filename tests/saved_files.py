"""Small synthetic files, written the way each test needs them."""

import shutil
import subprocess
import zipfile
from pathlib import Path

import openpyxl
import pytest

from rotorplan.cli.remedies import as_option
from rotorplan.job.errors import InputError
from rotorplan.readers.load import load

MASSES = {"B1": 36.25, "B2": 36.4, "B3": 35.9, "B4": 36.125}
LINES = [list(pair) for pair in MASSES.items()]


def text(name, content, encoding="utf-8"):
    Path(name).write_bytes(content.encode(encoding))
    return name


def book(rows, name="w.xlsx", edit=None):
    """A workbook of one sheet, or of a dict of them. `edit` is given the last sheet before it is saved."""
    made = openpyxl.Workbook()
    made.remove(made.active)
    for title, lines in (rows if isinstance(rows, dict) else {"Sheet1": rows}).items():
        sheet = made.create_sheet(title)
        for line in lines:
            sheet.append(line)
    if edit:
        edit(sheet)
    made.save(name)
    return name


def rewrite(name, change, part="xl/worksheets/sheet1.xml"):
    """Change the XML of one part of a workbook."""
    with zipfile.ZipFile(name) as source:
        parts = {entry: source.read(entry) for entry in source.namelist()}
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target:
        for entry, content in parts.items():
            target.writestr(entry, change(content) if entry == part else content)
    return name


def converted(paths, kind, folder):
    """The files as LibreOffice saves them."""
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice is not installed")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", "--headless", profile, "--convert-to", kind, "--outdir", folder / kind, *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    return [folder / kind / f"{Path(path).stem}.{kind}" for path in paths]


def masses(job):
    return {part.id: part.mass_g for part in job.parts}


def warned(job):
    return "\n".join(job.warnings)


def refusal(*sources, **options):
    with pytest.raises(InputError) as caught:
        load(*sources, **options)
    return "\n".join(problem.described(as_option) for problem in caught.value.problems)
