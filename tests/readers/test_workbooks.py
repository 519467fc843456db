"""What a workbook holds besides plain values, in each format."""

import datetime
import random
import re
from pathlib import Path

import pytest
from saved_files import LINES, MASSES, book, converted, masses, refusal, rewrite, warned

import rotorplan
from rotorplan import load
from rotorplan.job.errors import InputError
from rotorplan.readers.files.workbook import is_untouched

HEAD = ["id", "mass_g"]
ROOT = Path(__file__).parents[2]


def dress(sheet):
    sheet["A2"].number_format, sheet["A3"].number_format = "000", '"M-"00'
    sheet["B4"].number_format = '0.0000" kg"'
    sheet.row_dimensions[3].hidden = sheet.column_dimensions["C"].hidden = True
    sheet.merge_cells("C2:C5")
    sheet.parent["rotor"]["B1"].number_format = "0%"
    sheet.parent["old"].sheet_state = "hidden"


def write_samples(folder):
    rows = [[*HEAD, "row"], [7, 36.25, "R1"], [8, 36.4], ["ä  x", 0.0359], ["007b", 36.125]]
    sheets = {"rotor": [["overspeed_percent", 0.15]], "paperwork": [["date", datetime.date(2025, 3, 31)]]}
    return [
        book(sheets | {"old": [HEAD, ["z", 1]], "parts": rows}, folder / "dressed.xlsx", dress),
        book([HEAD, ["a", "=18*2"], ['=B2&"x"', 35]], folder / "formulas.xlsx"),
        book([[*HEAD, "type"], ["a", "=1/0"], ["b", 3, "=NA()"]], folder / "errors.xlsx"),
    ]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """For each format, the samples and a plan of ours as LibreOffice saves them."""
    folder = tmp_path_factory.mktemp("saved")
    wheel = rotorplan.sort(
        ROOT / "examples/bladed-wheel/wheel.toml", ROOT / "examples/bladed-wheel/blades.csv"
    )
    spec = load(ROOT / "specs/hp-rotor.toml", ROOT / "examples/hp-rotor/weighings.xlsx")
    wheel.save(folder / "wheel.xlsx")
    rotorplan.plan(spec).save(folder / "plan.xlsx")
    paths = [*write_samples(folder), folder / "wheel.xlsx", folder / "plan.xlsx"]
    return {"ours": paths} | {kind: converted(paths, kind, folder) for kind in ("xlsx", "xls", "ods")}


@pytest.mark.parametrize("kind", ["ours", "xlsx", "xls", "ods"])
def test_formats_and_hidden_cells(saved, kind):
    job = load(saved[kind][0])
    assert masses(job) == {"007": 36.25, "M-08": 36.4, "ä  x": 35.9, "007b": 36.125}
    assert {part.row for part in job.parts} == {"R1"}
    assert job.rotor.overspeed_percent == 15
    assert job.tables["paperwork"][0].balanced_on == "2025-03-31"
    for words in ("rows were read like the others: 3.", "columns were read like the others: C.", "sheet old"):
        assert words in warned(job)


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_formulas_give_their_saved_values(saved, kind):
    assert masses(load(saved[kind][1])) == {"a": 36, "36x": 35}
    message = refusal(saved[kind][2])
    assert "cell B2: found '#DIV/0!'" in message and "cell C3: found '#N/A'" in message


@pytest.mark.parametrize("kind", ["ours", "xlsx", "xls", "ods"])
@pytest.mark.parametrize("k", [3, 4])
def test_our_workbooks_read_back_with_nothing_to_say(saved, kind, k):
    job = load(saved[kind][k])
    assert (job.digest(), job.notes, job.warnings) == (load(saved["ours"][k]).digest(), (), ())
    assert is_untouched(saved[kind][k])


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_damaged_workbook_is_read_or_refused(saved, kind):
    content, rng, refused = saved[kind][1].read_bytes(), random.Random(1), 0
    for _ in range(40):
        at = rng.randrange(len(content))
        Path(f"w.{kind}").write_bytes(content[:at] + rng.choice([b"", rng.randbytes(2) + content[at + 2 :]]))
        try:
            load(f"w.{kind}")
        except InputError:
            refused += 1
    assert refused > 5


@pytest.mark.parametrize("stored", [b"<v></v>", b"<v>0</v>"])
def test_a_formula_that_was_never_calculated(stored):
    name = book([["on", "tir_um", "high_spot_deg"], ["R1", 3, "=40+2"]])
    message = refusal(rewrite(name, lambda xml: re.sub(rb"<v ?/>|<v></v>", stored, xml)))
    assert "cell C2: found '=40+2'" in message and "no value for this formula" in message


@pytest.mark.parametrize(
    "word", ["Total", "inspector", "operator", "mass", "g", "Note 5", "-", "R1 (g)", "1E5"]
)
def test_awkward_names_survive_our_own_workbook(word):
    job = {
        "rotor": {"name": word, "serial": word},
        "paperwork": {"balanced_by": word, "approved_by": word},
        "parts": [
            {"id": name, "mass_g": 36 + k / 10, "batch": word} for k, name in enumerate((word, "b", "c"))
        ],
    }
    result = rotorplan.sort(job)
    result.save("out.xlsx")
    assert load("out.xlsx").digest() == result.job.digest()


def test_a_number_that_became_a_date():
    assert "made a date of it" in refusal(book([HEAD, ["a", datetime.date(2025, 3, 6)]]))


def test_a_hidden_sheet_with_a_table_of_its_own_is_read_and_said():
    name = book(
        {"parts": [HEAD, *LINES], "rotor": [["mass_kg", 5]]},
        edit=lambda s: setattr(s, "sheet_state", "hidden"),
    )
    job = load(name)
    assert job.rotor.mass_kg == 5 and "sheet rotor: this sheet is hidden" in warned(job)


def test_xlsm_and_cells_that_state_no_place():
    name = rewrite(book([HEAD, *LINES], "w.xlsm"), lambda xml: re.sub(rb' r="\w+"', b"", xml))
    assert masses(load(name)) == MASSES
