"""Sheets that run over pages, count in a dial's divisions, or put their probes side by side. All synthetic."""

import datetime
from pathlib import Path

import openpyxl
import pytest
from saved_files import LINES, MASSES, book, masses, refusal, text, warned

from rotorplan import InputError, load, new
from rotorplan.readers.forms.submission import Options, submit

HEAD = ["Blade", "Mass (g)"]
BARE = ["Blade", "Mass"]
IN_KG = [[name, mass / 1000] for name, mass in LINES]
DIVISIONS = {
    "1/100 mm": 10,
    "0,01 mm": 10,
    "mm x 0.01": 10,
    "mm/100": 10,
    "Hundertstel mm": 10,
    "1/10 mm": 100,
    "10^-3 mm": 1,
    '.001"': 25.4,
    "thousandths of an inch": 25.4,
    "x 0.0001 in": 2.54,
}
RUNOUTS = {
    "title": lambda unit: [[f"Readings in {unit}"], ["Surface", 0, 120, 240], ["A", 3, 3, 3]],
    "footer": lambda unit: [["Surface", 0, 120, 240], ["A", 3, 3, 3], [], [f"All readings in {unit}"]],
    "header": lambda unit: [["Surface", "Angle", f"Reading ({unit})"], ["A", 0, 3]],
    "a column a surface": lambda unit: [["No.", "Angle", f"A [{unit}]", "Temp (C)"], [1, 0, 3, 20]],
    "TIR": lambda unit: [["Seat", f"TIR ({unit})", "High spot"], ["A", 3, 40]],
    "TIR with a title": lambda unit: [[f"Values in {unit}"], ["Seat", "TIR", "High spot"], ["A", 3, 40]],
    "row of units": lambda unit: [["Seat", "TIR", "High spot"], [None, unit, "°"], ["A", 3, 40]],
}


def points(rows):
    return [(t.on, t.angle_deg, t.reading_um) for t in load(book({"Runout": rows})).tables["traces"]]


@pytest.mark.parametrize("layout", RUNOUTS)
@pytest.mark.parametrize(("unit", "size_um"), DIVISIONS.items())
def test_runout_in_a_dials_divisions(layout, unit, size_um):
    job = load(book({"Runout": RUNOUTS[layout](unit)}))
    read = {(r.on, r.reading_um) for r in job.tables.get("traces", ())}
    read |= {(r.on, r.tir_um) for r in job.tables.get("runouts", ())}
    assert list(read) == [("A", pytest.approx(3 * size_um))]
    assert "counted in steps of" in warned(job)


def test_a_gauges_step_is_not_taken_for_the_unit():
    assert "gauge's step" in refusal(book([["Seat", "TIR (0.01 mm)", "High spot"], ["A", 0.03, 40]]))
    assert "0.01 g" in refusal(book([["Blade", "Mass (0.01 g)"], *LINES]))
    assert "unit of" in refusal(book({"Runout": [["Angle", "A (0.002 mm)"], [0, 3]]}))
    assert points([["Tolerance 0.01 mm"], ["Surface", 0, 120, 240], ["A", 3, 3, 3]])[0] == ("A", 0, 3)


def test_each_block_of_traces_has_its_own_angles_and_unit():
    first = [["Einheit: mm"], ["Surface", 0, 90, 180, 270], ["A", 0, 0.001, 0.002, 0.001], []]
    second = [["Surface", 0, 120, 240], ["B", 0, 0.001, 0.002], []]
    third = [["Readings in µm"], ["Surface", 0, 120, 240], ["C", 4, 5, 6], ["Inspector:", "QA 7"]]
    assert points(first + second + third)[3:] == [
        ("A", 270, 1),
        *(("B", 120 * k, k) for k in range(3)),
        *(("C", 120 * k, 4 + k) for k in range(3)),
    ]


def test_a_trace_goes_on_under_a_repeated_header():
    head = [["Surface", "Angle", "Reading"], [None, "deg", "mm"]]
    lines = [["A", 90 * k, k / 1000] for k in range(4)]
    assert points([*head, *lines[:2], ["Page 2 of 2"], *head, *lines[2:]]) == [
        ("A", 90 * k, k) for k in range(4)
    ]


@pytest.mark.parametrize(
    "rows",
    [
        [["Weights in kg"], BARE, *IN_KG[:2], BARE, *IN_KG[2:]],
        [BARE, [None, "kg"], *IN_KG[:2], BARE, *IN_KG[2:]],
        [["Weights in kg"], [*BARE, None, *BARE], *([*IN_KG[k], None, *IN_KG[k + 2]] for k in (0, 1))],
        [BARE, *IN_KG, [], ["All weights in kg"]],
        [HEAD, *LINES, ["Date", datetime.date(2026, 1, 1)], ["Signature", "______"], ["Checked"]],
        [HEAD, *LINES, [], ["Scale no.", 37], ["Temperature", 35]],
        [HEAD, *LINES, ["Ergebnis", sum(MASSES.values())]],
        [["Status", *HEAD], *(["Checked", *line] for line in LINES)],
    ],
)
def test_pages_and_footers(rows):
    assert masses(load(book(rows))) == pytest.approx(MASSES)


def test_a_checked_part_with_no_mass_is_no_footer():
    assert "B9" in refusal(book([["Status", *HEAD], ["ok", *LINES[0]], ["Checked", "B9"]]))


def test_nominal_merged_over_several_columns():
    rows = [[None, "Nominal"], ["Blade", "Length (mm)", "Mass (g)"], *([a, 80, 36] for a in MASSES)]
    assert "Mass (g) Nominal" in refusal(book(rows, edit=lambda sheet: sheet.merge_cells("B1:C1")))


def test_exports_by_programs():
    job = load(text("a.csv", ',id,mass_g\n0,="007",36.2\n1,="008",36.3\n'))
    assert (masses(job), job.warnings) == ({"007": 36.2, "008": 36.3}, ())


@pytest.mark.parametrize(
    "head",
    [
        [["Run", "DE amp (µm)", "DE phase", "NDE amp (µm)", "NDE phase"]],
        [["Lauf", "Betrag DE [µm]", "Winkel DE", "Betrag NDE [µm]", "Winkel NDE"]],
        [["Run", "DE (µm)", "DE (°)", "NDE (µm)", "NDE (°)"]],
        [["Run", "DE", None, "NDE"], [None, *["Amplitude (µm)", "Phase"] * 2]],
        [[None, "DE", None, "NDE"], ["Run", *["Amplitude", "Phase"] * 2], [None, *["µm", "°"] * 2]],
    ],
)
def test_probes_across_the_columns(head):
    job = load(book([*head, ["initial", 10, 20, 30, 40], ["trial 1", 11, 21, 31, 41]]))
    assert {(r.run, r.probe): (r.amplitude, r.phase_deg, r.unit) for r in job.tables["readings"]} == {
        ("initial", "DE"): (10, 20, "um"),
        ("initial", "NDE"): (30, 40, "um"),
        ("trial 1", "DE"): (11, 21, "um"),
        ("trial 1", "NDE"): (31, 41, "um"),
    }
    assert not job.warnings


def test_speeds_across_the_columns_are_not_probes():
    assert refusal(
        book([["Run", "3000 rpm", None, "6000 rpm"], [None, *["Amp", "Phase"] * 2], ["a", 1, 2, 3, 4]])
    )


def test_two_labels_on_a_line():
    rows = [["Rotormasse:", 55, "kg", None, "Betriebsdrehzahl:", 33000, "1/min"], ["Wuchtgüte:", "G 2,5"]]
    job = load(book(rows))
    assert (job.rotor.mass_kg, job.rotor.speed_rpm, job.rotor.grade, job.warnings) == (55, 33000, 2.5, ())


def test_the_template_takes_single_dial_readings():
    made = openpyxl.load_workbook(new("runout")[0])
    sheet = made["traces"]
    columns = {cell.value: cell.column for cell in sheet[1]}
    for k in range(3):
        for name, value in {"on": "A", "angle_deg": 120 * k, "reading_um": k}.items():
            sheet.cell(k + 2, columns[name], value)
    made.save("filled.xlsx")
    job = load("filled.xlsx")
    assert [t.points for t in job.tables["traces"]] == [[(120 * k, k)] for k in range(3)]
    assert not job.warnings + job.notes


def test_an_error_keeps_the_warnings():
    with pytest.raises(InputError) as caught:
        load(book([BARE, *LINES, ["B5", "heavy"]]))
    assert "mass has no unit" in caught.value.warnings[0]


@pytest.mark.parametrize(
    ("beside", "is_signed"),
    [
        *((name, True) for name in ("Meier", "QS 12", "j. doe", "Dr. A. von Berg", "A. Lee (QA)", 4711)),
        *((x, False) for x in ("Rotor läuft ruhig", "______", "(Name, Datum)", "noch offen", "pending")),
    ],
)
def test_a_remark_is_no_signature(beside, is_signed):
    form = book([["Rotormasse", "55 kg"], ["Betriebsdrehzahl", "3000 1/min"], ["Prüfer:", None, beside]])
    drafts = submit([Path(form)], Options())[0].form.drafts
    assert any("approved_by" in draft.values for draft in drafts) == is_signed


@pytest.mark.parametrize(
    ("label", "size_um"), [("Unit", 10), ("Tolerance", 1), ("Resolution:", 1), ("TIR", 1)]
)
def test_a_figure_above_the_header_is_what_its_label_says(label, size_um):
    assert points([[label, "0.01 mm"], ["Surface", 0, 120, 240], ["A", 3, 3, 3]])[0] == ("A", 0, 3 * size_um)


def test_an_empty_column_and_a_row_of_units():
    rows = [["Blade", None, "Mass"], [None, None, "kg"], *([a, None, b] for a, b in IN_KG)]
    assert masses(load(book({"parts": rows}))) == pytest.approx(MASSES)
