"""Sheets as people lay them out."""

import pytest
from saved_files import LINES, MASSES, book, masses, refusal, text, warned

from rotorplan import load

HEAD = ["Blade", "Mass (g)"]
SUM = sum(MASSES.values())
IN_KG = [[name, mass / 1000] for name, mass in LINES]
ALIKE = {
    "titles": [["Weight"], ["Order", 4471], ["Name", "Smith"], [], HEAD, *LINES],
    "offset": [[], *([None, None, *line] for line in [HEAD, *LINES])],
    "gaps": [["Blade", None, "Mass (g)"], *(x for a, b in LINES for x in ([], [a, None, b]))],
    "row of units": [["Blade", "Mass"], ["-", "[kg]"], *IN_KG],
    "row of units again": [["Blade", "Mass (kg)"], [None, "kg"], *IN_KG],
    "column of units": [["Blade", "Mass", "Unit"], *([*line, "kg"] for line in IN_KG)],
    "bare column of units": [["Blade", "Mass"], *([*line, "kg"] for line in IN_KG)],
    "units in cells": [["Blade", "Mass"], *([a, f"{b} kg"] for a, b in IN_KG)],
    "two rows": [["Blade", "Weight"], ["No.", "in kg"], *IN_KG],
    "two rows of words": [["Serial", "Pan"], ["number", "weight (g)"], *LINES],
    "groups above": [["Identity", "Measured"], HEAD, *LINES],
    "one header higher": [["Blade", "Measured"], [None, "Mass (g)"], *LINES],
    "german": [["SCHAUFEL-NR.", "Ist-Gewicht\nin g"], *LINES, ["Summe:", SUM]],
    "row of dashes": [HEAD, ["-", "-"], *LINES],
    "nominal beside actual": [
        [None, "Nominal", "Actual"],
        [*HEAD, HEAD[1]],
        *([a, None, b] for a, b in LINES),
    ],
    "settings below": [HEAD, *LINES, ["Nominal mass:", 36.25], [], ["Check weight", 50]],
    "a panel beside": [[*HEAD, None, "Mean", 36.2], [*LINES[0], None, "Max", 37], *LINES[1:]],
    "two languages": [["Schaufel / Blade", "Masse / Mass [kg]"], *IN_KG],
    "statistics": [HEAD, *LINES, ["Min", 35.9], ["Max", 36.4], ["Std. dev.", 0.2], ["Total mass", SUM]],
    "a true maximum": [HEAD, *LINES, ["Max", 36.4]],
    "subtotals": [HEAD, *LINES[:2], ["Subtotal", 72.65], *LINES[2:], ["Grand total", SUM]],
    "notes": [
        HEAD,
        LINES[0],
        ["# weighed again"],
        *LINES[1:],
        [],
        ["Weighed on scale 3"],
        ["Signed:", "J. S."],
    ],
    "page breaks": [HEAD, *LINES[:2], [], HEAD, *LINES[2:]],
    "side by side": [HEAD * 2, LINES[0] + LINES[2], LINES[1] + LINES[3]],
    "side by side, apart": [[*HEAD, None, *HEAD], [*LINES[0], None, *LINES[2]], [*LINES[1], None, *LINES[3]]],
    "line numbers": [["No.", "S/N", "Mass (g)"], *([k, *line] for k, line in enumerate(LINES, 1))],
    "paperwork": [
        [*HEAD, "Date", "Checked by", "Remarks"],
        *([*line, "1.2.25", "QA", "ok"] for line in LINES),
    ],
}


@pytest.mark.parametrize("layout", ALIKE)
def test_layouts_read_alike(layout):
    job = load(book(ALIKE[layout]))
    assert (masses(job), job.warnings) == (MASSES, ())


@pytest.mark.parametrize("rows", [[HEAD, ["Max", 36.3], *LINES], [HEAD, *LINES, ["Max", 36.3]]])
def test_a_max_that_is_not_the_maximum_is_a_question(rows):
    assert '--answer "line Max"=part' in refusal(book(rows))
    assert masses(load("w.xlsx", answers={"line Max": "part"})) == MASSES | {"Max": 36.3}
    assert masses(load("w.xlsx", answers={"line Max": "ignore"})) == MASSES


def test_a_plane_may_be_called_mittel():
    rows = [["Ebene", "z (mm)"], ["Links", 0], ["Rechts", 500], [], ["Mittel", 250]]
    assert len(load(book(rows)).planes) == 3


def test_a_word_above_a_header_may_change_its_meaning():
    assert "holds deviations" in refusal(book([["Blade", "Deviation"], [None, "mass (g)"], ["a", 0.3]]))
    rows = [[None, "Before coating", "After coating"], [*HEAD, HEAD[1]], ["a", 36, 37]]
    assert '--column mass_g="After coating Mass (g)"' in refusal(book(rows))
    assert masses(load("w.xlsx", columns={"After coating Mass (g)": "mass_g"})) == {"a": 37}


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([HEAD, *LINES, [], ["Master", 36.2]], "'Master' has the mean of the parts"),
        ([[*HEAD, "Remarks"], ["a", 36, "see traveller"]], "not taken as a reason to leave it out"),
        ([["Radius (mm)", 55], [], HEAD, *LINES], "55 mm was read as the radius"),
        ([["Speed (rpm)", 3000], [], HEAD, *LINES], "above the table was not read"),
        ({"parts": [HEAD, *LINES], "calc": [[1.5], [2.5]]}, "sheet calc: no table"),
        ([[36.2], [36.3]], "read as the parts' masses"),
    ],
)
def test_what_may_matter_is_a_warning(rows, words):
    assert words in warned(load(book(rows)))


def test_a_run_may_be_called_max():
    rows = [["run", "probe", "amplitude"], ["zero", "A", 3], ["max", "A", 3], ["min", "B", 3]]
    assert len(load(book(rows)).tables["readings"]) == 3


def test_a_total_with_no_label():
    job = load(book([["Mass (g)"], *([mass] for mass in MASSES.values()), [SUM]]))
    assert list(masses(job).values()) == list(MASSES.values())
    assert "It is the total" in " ".join(job.notes)


@pytest.mark.parametrize("line", [["B5"], ["B5", "about 36 g"], [None, 36.0], ["B5", "n/a"]])
def test_half_a_line_is_no_note(line):
    assert "6" in refusal(book([HEAD, *LINES, line])).split(":")[0]


def test_a_unit_in_the_title():
    job = load(book([["Weights in kg"], ["Blade", "Weight"], *IN_KG]))
    assert masses(job) == MASSES
    assert masses(load(book([["Rotor of 55 kg"], ["Blade", "Weight"], *LINES]))) == MASSES


@pytest.mark.parametrize(
    "title", ["Readings in inches x 1000", "Values in tenths", "Dial (0.01 mm), readings in mm"]
)
@pytest.mark.parametrize("table", ["Messstelle;0;120;240\nA;0;3;1", "Seat;TIR;High spot\nA;3;40"])
def test_an_unclear_scale_in_the_title_is_refused(title, table):
    assert "which is not read" in refusal(text("a.csv", f"{title};\n{table}"))


def test_units_that_disagree():
    assert "Mass (g) (kg)" in refusal(book([HEAD, [None, "kg"], *LINES]))
    assert "cell C2" in refusal(book([[*HEAD, "Unit"], ["B1", 36, "kg"]]))
    assert "both um_pp and mils_pp" in refusal(
        book([["run", "probe", "amplitude_um_pp", "unit"], ["a", "b", 3, "mils pp"]])
    )
    assert "both" in refusal(book([["run", "probe", "unit", "amplitude_um_pp"], ["a", "b", "um pk", 3]]))


def test_merged_cells():
    def merge(sheet):
        for cells in ("A1:A2", "B1:C1", "D1:D2", "A3:A4"):
            sheet.merge_cells(cells)

    rows = [["Row", "Magnet", None, "Slot"], [None, "No.", "Mass (g)"], ["R1", "a", 3, 1], [None, "b", 4, 2]]
    job = load(book(rows, edit=merge))
    assert [(p.id, p.mass_g, p.row, p.slot) for p in job.parts] == [("a", 3, "R1", 1), ("b", 4, "R1", 2)]


def test_a_value_that_is_only_on_the_first_line_of_its_group_is_said():
    lines = [[f"R{k // 4}" if k % 4 == 0 else None, f"B{k}", 36] for k in range(8)]
    job = load(book([["Row", *HEAD], *lines]))
    assert [part.row for part in job.parts] == ["R0"] * 4 + ["R1"] * 4
    assert "hold for the lines below" in warned(job)


def test_a_whole_job_on_one_sheet():
    rows = [
        ["Rotor mass", 55, "kg", None, "Bearing", "z (mm)"],
        ["Operating speed", 550, "Hz", None, "NDE", 120],
        ["Grade", "G 2,5", None, None, "DE", 663],
        [],
        ["Planes"],
        ["Name", "z (mm)"],
        ["P1", 25],
        [],
        HEAD,
        *LINES,
    ]
    job = load(book(rows))
    assert (job.rotor.mass_kg, job.rotor.speed_rpm, job.rotor.grade) == (55, 33000, 2.5)
    assert [(r.name, r.z_mm) for r in (*job.bearings, *job.planes)] == [("NDE", 120), ("DE", 663), ("P1", 25)]
    assert (masses(job), job.warnings) == (MASSES, ())


def test_block_titles_name_the_row_or_are_said():
    spec = {"rows": [{"name": "R1", "slots": 2}, {"name": "R2", "slots": 2}]}
    job = load(spec, book([["Row 1"], HEAD, *LINES[:2], [], ["Row 2"], HEAD, *LINES[2:]]))
    assert [part.row for part in job.parts] == ["R1", "R1", "R2", "R2"]
    job = load(spec, book([["North"], HEAD, *LINES[:2], [], ["South"], HEAD, *LINES[2:]]))
    assert "'North', 'South' all hold parts" in warned(job)


@pytest.mark.parametrize(
    "rows",
    [
        [
            ["Masses in kg"],
            ["Row \\ Slot", 1, 2, 3, "Total"],
            ["R1", 0.011, 0.012, 0.013],
            ["R2", 0.021, 0.022, 0.023],
        ],
        [
            ["Weights (g)"],
            [None, "Slot 1", "Slot 2", "Slot 3"],
            ["R1", 11, 12, 13],
            ["R2", 21, 22, 23],
            ["Sum", 32],
        ],
        [["Row", "Slot"], ["(g)", 1, 2, 3], ["R1", 11, 12, 13], ["(g)", 1, 2, 3], ["R2", 21, 22, 23]],
        [["Slot", "R1 (g)", "R2 (g)"], [1, 11, 21], [2, 12, 22], [3, 13, 23]],
        [["Gewichte in g"], ["Nut", "Reihe 1", "Reihe 2"], [1, 11, 21], [2, 12, 22], [3, 13, 23]],
    ],
)
@pytest.mark.parametrize("sheet", ["Sheet1", "weighings"])
def test_a_grid_of_rows_by_slots(rows, sheet):
    job = load({"rows": [{"name": "R1", "slots": 3}, {"name": "R2", "slots": 3}]}, book({sheet: rows}))
    assert {(p.row, p.slot): p.mass_g for p in job.parts} == {
        (f"R{r}", s): 10 * r + s for r in (1, 2) for s in (1, 2, 3)
    }
    assert not job.warnings


@pytest.mark.parametrize(
    "rows",
    [
        [["Name", "Rotor"], ["Mass (kg)", 55], ["Speed (rpm)", 3000]],
        [["Bezeichnung", "G"], ["Masse", 55000, "g"], ["Drehzahl", 50, "Hz"]],
        [["Item", "Unit", "Value"], ["Mass", "g", 55000], ["Speed", "1/min", 3000]],
        [["Mass (kg):", None, 55], ["Speed (rpm):", None, 3000]],
        [["Mass (kg)", 55, None, "Speed (rpm)", 3000]],
        [["Mass (kg)", "Speed (rpm)"], [55, 3000]],
        [["Name", "Mass", "Speed"], [None, "g", "Hz"], ["Rotor", 55000, 50]],
    ],
)
def test_labels_and_values(rows):
    job = load(book({"rotor": rows}))
    assert (job.rotor.mass_kg, job.rotor.speed_rpm, job.warnings) == (55, 3000, ())


def test_what_stands_beside_a_labelled_value_counts():
    assert "cell C1" in refusal(book({"rotor": [["Mass", 55, "t"]]}))
    assert "cell C1" in refusal(book({"rotor": [["Mass (kg)", 55, "lb"]]}))
    assert "'60' was not read" in warned(load(book({"rotor": [["Mass (kg)", 55, 60]]})))


def test_a_label_that_starts_with_a_digit():
    assert load(book({"rotor": [["1st critical speed (rpm)", 9000]]})).rotor.first_critical_rpm == 9000


def test_a_grid_of_something_else_is_no_weighing():
    assert "no known table" in refusal(book([["Frequencies (Hz)"], ["Row", 1, 2, 3], ["R1", 11, 12, 13]]))


def test_other_sheets():
    job = load(book({"Notes": [["Weighed on scale 3"]], "Data": [HEAD, *LINES], "Air": [["x", 1], ["y", 2]]}))
    assert masses(job) == MASSES
    assert "sheet Notes" in " ".join(job.notes)
    assert "sheet Air" in warned(job)
    assert "all hold parts" in refusal(book({"New": [HEAD, *LINES], "Old": [HEAD, ["B9", 36]]}))
    assert masses(load("w.xlsx", answers={"sheet Old": "ignore"})) == MASSES


@pytest.mark.parametrize("name", ["bearngs", "Bearing data", "Lager HP"])
def test_a_sheet_name_that_is_nearly_a_table(name):
    job = load(book({name: [["name", "z_mm"], ["A", 0], ["B", 500]], "parts": [HEAD, *LINES]}))
    assert len(job.bearings) == 2


@pytest.mark.parametrize(
    "content",
    [
        "Part,Surface,Angle,Reading\n-,-,deg,mm\n" + "\n".join(f"A,bore,{90 * k},0.00{k}" for k in range(4)),
        "Surface,Part,0,90,180,270\n,,mm,mm,mm,mm\nbore,A,0,0.001,0.002,0.003\nTotal,,0,1,2,3",
    ],
)
def test_traces_with_a_row_of_units(content):
    traces = load(text("a.csv", content)).tables["traces"]
    assert [(t.on, t.kind, t.reading_um) for t in traces] == [("A", "bore", k) for k in range(4)]


def test_traces_with_a_merged_kind_or_a_split_number():
    rows = [["on", "kind", "angle", "reading_um"], *(["A", "bore", 90 * k, k] for k in range(4))]
    job = load(book(rows, edit=lambda sheet: sheet.merge_cells("B2:B5")))
    assert {trace.kind for trace in job.tables["traces"]} == {"bore"}
    assert "decimal comma" in refusal(text("a.csv", "on,angle,reading_um\nA,0,1\nA,90,2,5\nA,180,1"))
