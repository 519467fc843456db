"""The audit of 200 workbooks and of 200 PDF files against one plan, and its memory against that of 20.

    python benchmarks/audit.py [plans] [certificates] [forms] [pdfs]

All sheets are synthetic: plans of the main example with a scatter on every weighing, filled in as records;
certificates with trial runs; shop forms; and the tests' certificates as text PDF files, half of them ruled.
"""

import random
import shutil
import sys
import tempfile
from pathlib import Path

import openpyxl
from timing import ROOT, ROTORPLAN, machine, measure, one_plan, show

SHEETS, FEW = 200, 20
VARIED = {"mass_g": 0.0002, "unbalance_gmm": 0.05, "amplitude_um_pk": 0.01}


def fill_in(book: openpyxl.Workbook) -> None:
    """Record the plan's build, and a residual in each line."""
    from entry_sheets import lines

    head, *parts = book["parts"].values
    seats = {(p[head.index("row")], p[head.index("slot")]): p[head.index("id")] for p in parts}
    for line in lines(book, "build_record"):
        line["id"].value = seats[line["row"].value, line["slot"].value]
    for line in lines(book, "residuals"):
        line["unbalance_gmm"].value = 0.5


def write_copies(book: openpyxl.Workbook, folder: Path, rng: random.Random) -> None:
    """No two are alike, so that no cache can answer for another rotor."""
    folder.mkdir()
    cells = [
        (cell, cell.value, VARIED[head.value])
        for sheet in book
        for head, *column in sheet.iter_cols()
        if head.value in VARIED
        for cell in column
        if isinstance(cell.value, int | float)
    ]
    for k in range(SHEETS):
        for cell, value, scatter in cells:
            cell.value = round(value * rng.gauss(1, scatter), 4)
        book.save(folder / f"{k:03}.xlsx")


def write_pdfs(folder: Path) -> None:
    """Each has a layout, a language and figures of its own."""
    from certificates import certificate, write

    folder.mkdir()
    for k in range(SHEETS):
        write(certificate(k).blocks, folder / f"{k:03}.{'ruled' if k % 2 else 'plain'}.pdf")


def main() -> None:
    sys.path.append(str(ROOT / "tests"))
    print(machine())
    with tempfile.TemporaryDirectory() as name:
        folder, rng = Path(name), random.Random(0)
        plan = one_plan(folder)
        show("plan", plan, plan, "plan")
        books = {
            "plans": openpyxl.load_workbook(folder / "plan.xlsx"),
            "certificates": openpyxl.load_workbook(ROOT / "examples" / "audit-correct" / "pump.xlsx"),
            "forms": openpyxl.load_workbook(ROOT / "examples/audit-supplier/certificates/fan-0412.xlsx"),
        }
        fill_in(books["plans"])
        for kind in sys.argv[1:] or (*books, "pdfs"):
            if kind in books:
                write_copies(books[kind], folder / kind, rng)
            else:
                write_pdfs(folder / kind)
            few = folder / f"few {kind}"
            few.mkdir()
            for path in sorted((folder / kind).iterdir())[:FEW]:
                shutil.copy(path, few)
            for count, sheets in ((FEW, few), (SHEETS, folder / kind)):
                cost = measure([*ROTORPLAN, "audit", sheets, "-o", "audit.html"], folder, 1, (0, 1))
                show(f"audit of {count} {kind}", cost, plan, "plan")


if __name__ == "__main__":
    main()
