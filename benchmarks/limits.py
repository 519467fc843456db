"""Reading at the usual size, at ten times that, and at and past the limits.

python benchmarks/limits.py
"""

import random
import sys
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import openpyxl
from timing import NUMPY, ROTORPLAN, machine, measure, show

from rotorplan.job import size_limits

USUAL_PARTS = 128
SHEET = "xl/worksheets/sheet1.xml"
LOAD = """
import sys, rotorplan
try:
    rotorplan.load({"rows": [{"name": "R1", "slots": 16}]}, sys.argv[1])
except rotorplan.InputError:
    sys.exit(2)
"""


def weighings(count: int) -> Iterator[list[object]]:
    """Synthetic magnets."""
    rng = random.Random(1)
    yield ["Magnet", "Mass (g)", "Polarity"]
    for k in range(count):
        yield [f"M{k}", round(rng.gauss(36.25, 0.17), 3), "NS"[k % 2]]


def as_csv(path: Path, count: int) -> Path:
    path.write_text("\n".join(",".join(map(str, line)) for line in weighings(count)), "utf-8")
    return path


def as_xlsx(path: Path, count: int, below: Iterable[bytes] = ()) -> Path:
    """A workbook, with more XML after its last row."""
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for line in weighings(count):
        sheet.append(line)
    book.save(path)
    with zipfile.ZipFile(path) as source:
        parts = {name: source.read(name) for name in source.namelist()}
    head, end, tail = parts.pop(SHEET).partition(b"</sheetData>")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target:
        for name, content in parts.items():
            target.writestr(name, content)
        with target.open(SHEET, "w") as stream:
            for piece in (head, *below, end + tail):
                stream.write(piece)
    return path


def written(path: Path, content: str) -> Path:
    path.write_text(content, "utf-8")
    return path


def cases(folder: Path) -> Iterator[tuple[str, Path, int]]:
    """Each input with the exit status that it must give."""
    for count in (USUAL_PARTS, 10 * USUAL_PARTS, size_limits.TABLE_ROWS - 1):
        yield f"read {count} parts, CSV", as_csv(folder / "a.csv", count), 0
        yield f"read {count} parts, xlsx", as_xlsx(folder / "a.xlsx", count), 0
    book = folder / "a.xlsx"
    empty = b"".join(
        b'<row r="%d"><c r="A%d" s="0"/><c r="B%d" s="0"/><c r="C%d" s="0"/></row>' % (r, r, r, r)
        for r in range(USUAL_PARTS + 2, 2**20 + 1)
    )
    yield "read a sheet formatted to its last row", as_xlsx(book, USUAL_PARTS, [empty]), 0
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'
    yield "read a sheet with a cell in XFD1048576", as_xlsx(book, USUAL_PARTS, [far]), 0
    yield "refuse 310 MB unpacked", as_xlsx(book, 1, [b" " * 10**6] * 310), 2
    yield "refuse too many rows", as_csv(folder / "a.csv", 5 * size_limits.TABLE_ROWS), 2
    yield "refuse a 60 MB file", written(folder / "a.csv", "1" * 60_000_000), 2
    yield "refuse deep nesting", written(folder / "a.json", "[" * 200_000), 2


def main() -> None:
    print(machine())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        numpy = measure(NUMPY, folder)
        for title, path, status in cases(folder):
            cost = measure([sys.executable, "-c", LOAD, path], folder, repeats=1, statuses=[status])
            show(title, cost, numpy, "import numpy")
        for rows in (8, 80):
            rings = (
                f'{{name="R{k}", slots=16, radius_mm=50, z_mm={32 * k}, pattern="NS"}}' for k in range(rows)
            )
            spec = written(folder / "rows.toml", f"rows = [{', '.join(rings)}]")
            command = [*ROTORPLAN, "sort", spec, as_xlsx(folder / "a.xlsx", 16 * rows), "-o", "out.xlsx"]
            show(
                f"sort {16 * rows} parts into a workbook", measure(command, folder, 1), numpy, "import numpy"
            )


if __name__ == "__main__":
    main()
