"""Number formats, strike-through, colours, formulas and comments, in each workbook format."""

import datetime
import random
import re
from pathlib import Path

import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.comments import Comment
from openpyxl.styles import Color, Font, PatternFill
from saved_files import book, converted, masses, refusal, rewrite

from rotorplan import load
from rotorplan.readers.drafts import Unsaved
from rotorplan.readers.files.number_formats import as_shown
from rotorplan.readers.files.workbook import read_sheets

KINDS = ["ours", "xlsx", "xls", "ods"]
BY_SIZE = '[>=1000]0.000," kg";0.00" g"'
# The stored number and its format, then the number and unit that a reader of the sheet sees.
NUMBERS = [
    (60, '0" g*mm"', 60, "g*mm"),
    (60, '0" g_mm"', 60, "g_mm"),
    (60, '0" [g;mm]"', 60, "[g;mm]"),
    (2.5, r"0.0\ \k\g", 2.5, "kg"),
    (400.45, BY_SIZE, 400.45, "g"),
    (1250, BY_SIZE, 1.25, "kg"),
    (2_500_000, '0.0,," kg"', 2.5, "kg"),
    (33_000, '#,##0" rpm"', 33_000, "rpm"),
    (33_000, '0,"k"', 33_000, "k"),
    (0.25, '0.00" %"', 0.0025, "%"),
    (0.25, "0.0%", 0.25, "%"),
    (2.5, "0.00 [$kg]", 2.5, "kg"),
    (2.5, "[$kg-407] 0.00", 2.5, "kg"),
    (2.5, 'General" oz"', 2.5, "oz"),
    (-2.5, '0.0" g";[Red]-0.0" mg"', -2.5, "mg"),
    (2.5, '_-* #,##0.00" lb"_-;-* #,##0.00" lb"_-;_-* "-"??_-;_-@_-', 2.5, "lb"),
    (2.5, r"0.000\"", 2.5, '"'),
    (2.5, '0.0" kg m2"', 2.5, "kg m2"),
    (6e7, '0.0E+00" N/m"', 6e7, "N/m"),
    (2.5, "0.00", 2.5, ""),
]
TIMES = [
    (0.5, "h:mm"),
    (0, "h:mm"),
    (0.0625, "[h]:mm"),
    (1, "[h]:mm"),
    (0.5, "h:mm AM/PM"),
    (0.125, "hh:mm:ss"),
]


def rich(*pieces):
    """Text between tildes is struck through."""
    return CellRichText(*(TextBlock(InlineFont(strike=p[0] == "~"), p.strip("~")) for p in pieces))


def dress(sheet):
    tabs = sheet.parent
    for title, cases in (("numbers", NUMBERS), ("times", TIMES)):
        for (cell,), case in zip(tabs[title].rows, cases, strict=True):
            cell.number_format = case[1]
    for name in ("A1", "B1", "C1"):
        sheet[name].font = Font(strike=True)
    sheet["A2"], sheet["B2"] = rich("~K", "~2~"), rich("~36.9~", " 36.4")
    sheet["A3"] = rich("~K3~", " cracked")
    sheet["A4"].style = "Bad"
    sheet["B4"].font = Font(color=Color(indexed=10))
    sheet["A5"].fill = PatternFill("solid", fgColor=Color(theme=5, tint=0.4))
    sheet["B5"].fill = PatternFill("solid", fgColor="FFC000")
    sheet["A6"].font = Font(color="0000FF")
    sheet["B3"].comment = Comment("Weighed twice", "QA")


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("marks")
    marks = [[f"K{k}", 36 + k] for k in range(1, 6)]
    marks += [["mean", "=AVERAGE(B1:B5)", "=B1*2", "=SUM(B1:B5)/5", "=MAX(B1:B5)-MIN(B1:B5)"]]
    sheets = {"numbers": [case[:1] for case in NUMBERS], "times": [case[:1] for case in TIMES]}
    sheets |= {"many": [[f"{k} é€" * (k % 9)] for k in range(900)], "marks": marks}
    path = book(sheets, folder / "marks.xlsx", dress)
    paths = {"ours": path} | {kind: converted([path], kind, folder)[0] for kind in KINDS[1:]}
    return {kind: {grid.name: grid for grid in read_sheets(path)} for kind, path in paths.items()}


@pytest.mark.parametrize("kind", KINDS)
def test_a_number_is_read_in_the_unit_that_its_format_shows(saved, kind):
    read = [(cell, getattr(cell, "unit", "")) for (cell,) in saved[kind]["numbers"].rows]
    assert read == [case[2:] for case in NUMBERS]


@pytest.mark.parametrize("kind", KINDS)
def test_times_stay_times(saved, kind):
    expected = [(12, 0), (0, 0), (1, 30), (0, 0), (12, 0), (3, 0)]
    assert [cell for (cell,) in saved[kind]["times"].rows] == [datetime.time(*time) for time in expected]


@pytest.mark.parametrize("kind", KINDS)
def test_marks(saved, kind):
    grid = saved[kind]["marks"]
    assert grid.struck == {(0, 0), (0, 1), (1, 0), (2, 0)}
    assert (grid.at(1, 0), grid.at(1, 1), grid.at(2, 0)) == ("K2", "36.4", "K3 cracked")
    assert grid.red == {(3, 0), (3, 1), (4, 0)}
    assert grid.comments == {(2, 1): "Weighed twice"}
    assert grid.formulas == {
        (5, 1): "=AVERAGE(B1:B5)",
        (5, 3): "=SUM(B1:B5)/5",
        (5, 4): "=MAX(B1:B5)-MIN(B1:B5)",
    }


def test_the_style_of_a_row_or_column_marks_its_cells():
    def strike(sheet):
        sheet.row_dimensions[2].font = Font(strike=True)
        sheet.column_dimensions["B"].font = Font(color="FF0000")

    (grid,) = read_sheets(Path(book([["a", 1], ["b", 2]], edit=strike)))
    assert (grid.struck, grid.red) == ({(1, 0), (1, 1)}, {(0, 1)})


def cells_of(xml, after=""):
    """The grid of a workbook whose sheet has this XML."""
    content = f"<sheetData>{xml}</sheetData>{after}".encode()
    name = rewrite(book([[1]]), lambda old: re.sub(rb"<sheetData>.*</sheetData>", content, old))
    return read_sheets(Path(name))[0]


def test_unusual_cells_of_other_programs():
    grid = cells_of(
        '<row><c t="inlineStr"><v>12</v><is><t>12</t></is></c><c s=""><v>3</v></c>'
        '<c t="str"><f>30*2</f></c><c t="str"><f>""</f><v></v></c><c><f>1+1</f><v>2</v></c></row>'
    )
    assert grid.rows == [["12", 3, "=30*2", "", 2]]
    assert isinstance(grid.at(0, 2), Unsaved)


def test_a_shared_formula_is_given_for_each_of_its_cells():
    grid = cells_of(
        '<row r="9"><c r="B9"><f t="shared" si="0" ref="B9:C9">SUM(B$1:B8)</f><v>1</v></c>'
        '<c r="C9"><f t="shared" si="0"/><v>2</v></c></row>'
    )
    assert grid.formulas == {(8, 1): "=SUM(B$1:B8)", (8, 2): "=SUM(C1:C8)"}


def test_a_value_under_a_merged_cell_is_not_read():
    rows = [["id", "mass_g", "batch"], ["a", 36, "seen"], ["b", 37, "covered"]]

    def merged(cells):
        merge = f'</sheetData><mergeCells><mergeCell ref="{cells}"/></mergeCells>'.encode()
        return rewrite(book(rows), lambda xml: xml.replace(b"</sheetData>", merge))

    job = load(merged("C2:C3"))
    assert masses(job) == {"a": 36, "b": 37} and {part.batch for part in job.parts} == {"seen"}
    assert "B3" in refusal(merged("B2:B3"))


@pytest.mark.parametrize(
    ("code", "shown"), [('00"-"000', "01-234"), ('"M-"00', "M-1234"), ("00000", "01234")]
)
def test_an_id_is_padded_as_its_format_shows_it(code, shown):
    assert as_shown(1234.0, code).shown == shown


def test_no_format_changes_a_number_unless_it_shows_a_unit():
    rng = random.Random(1)
    pieces = [*'0#?.,;"\\_*[]@ -/E+', "[>5]", "[Blue]", "General", "x"]
    for _ in range(3000):
        code = "".join(rng.choices(pieces, k=rng.randrange(12)))
        number = rng.choice([0.0, 7.0, -7.5, 1234.5])
        assert as_shown(number, code) == number, code
