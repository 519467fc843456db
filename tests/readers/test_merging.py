"""Several sources, overrides, folders, and values that look like slips."""

from pathlib import Path

import numpy as np
import pytest
from saved_files import LINES, MASSES, book, masses, refusal, text, warned

import rotorplan
from rotorplan import load
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Part

ROW = {"name": "R1.5", "slots": 4, "radius_mm": 50}
PARTS = [{"id": name, "mass_g": mass} for name, mass in MASSES.items()]
BEARINGS = [{"name": "A", "z_mm": 0}, {"name": "B", "z_mm": 500}]


def test_records_merge_column_by_column():
    job = load({"parts": PARTS}, text("b.csv", "id,slot\nB2,1\nB1,2\nB3,3\nB4,4"))
    assert [(p.id, p.mass_g, p.slot) for p in job.parts[:2]] == [("B1", 36.25, 2), ("B2", 36.4, 1)]


def test_a_design_value_is_overridden_and_said():
    job = load({"rows": [ROW]}, text("rows.csv", "name,radius (in)\nR1.5,2"))
    assert job.rows[0].radius_mm == 50.8
    assert "cell B2: radius_mm of R1.5 in rows is 50.8, which overrides 50" in job.notes[0]


def test_two_measurements_under_one_key_are_refused():
    message = refusal(text("a.csv", "id,mass_g\n1,36.2"), text("b.csv", "id,mass_g\n1,36.3"))
    assert "b.csv, cell B2" in message and "a.csv, cell B2" in message
    assert masses(load("a.csv", text("c.csv", "id,mass_kg\n1,0.0362"))) == {"1": 36.2}
    assert "given twice" in refusal(text("d.csv", "id,mass_g\n1,36.2\n1,36.2"))


def test_a_shaft_is_replaced_whole():
    section = {"length_mm": 100, "outer_mm": 50, "youngs_gpa": 200, "density_kg_m3": 7800}
    assert len(load({"shaft": [section] * 3}, {"shaft": [section]}).shaft) == 1


def test_lots_without_ids():
    bare = text("a.csv", "mass_g\n36.2\n36.3")
    assert "no ids" in refusal(bare, text("b.csv", "id,moment_gmm\n1,900\n2,901"))
    assert "no ids" in refusal(bare, text("c.csv", "mass_g\n36.4\n36.5"))
    assert "numbered from 1" in warned(load({"parts": PARTS}, bare))
    assert len(load(bare, load(bare)).parts) == 2
    assert "has no id" in refusal({"parts": [*PARTS, {"mass_g": 36}]})


def test_parts_made_in_code_keep_their_ids():
    assert masses(load(Job().having(Part, [Part(id="x", mass_g=3)]), {})) == {"x": 3}


def test_a_name_in_another_case_is_the_same_name():
    spec = {"planes": [{"name": "Fan"}, {"name": "a"}, {"name": "A"}]}
    job = load(spec, text("w.csv", "run,plane,mass_g,angle\nTrial 1,FAN,3,0\ntrial 1.,A,3,0"))
    assert [(w.run, w.plane) for w in job.tables["weights"]] == [("Trial 1", "Fan"), ("Trial 1", "A")]
    assert "'FAN' was taken as 'Fan'" in warned(job)


def test_set():
    spec = {"rows": [ROW, ROW | {"name": "R1"}]}
    assert [r.radius_mm for r in load(spec, overrides={"rows.R1.5.radius_mm": "2 in"}).rows] == [50.8, 50]
    assert [r.radius_mm for r in load(spec, overrides={"rows.radius_cm": "8,8"}).rows] == [88, 88]
    assert load(overrides={"speed_rpm": "3.000"}).rotor.speed_rpm == 3000
    for path, value, words in [
        ("rows.R2.z_mm", "1", "'R2'"),
        ("rows.z_mm", "", "no value"),
        ("row.z", "1", "rows"),
    ]:
        assert words in refusal(spec, overrides={path: value})


def test_two_columns_can_be_named(cli):
    text("a.csv", "Tag,Coated\n" + "\n".join(f"{a},{b}" for a, b in LINES))
    assert "B4" in cli("sort", "a.csv", "--column", "id=Tag", "--column", "mass_g=Coated").stdout


def test_a_folder_leaves_out_earlier_results():
    Path("job").mkdir()
    book([["id", "mass_g"], *LINES], "job/w.xlsx")
    text("job/~$w.xlsx", "lock")
    text("job/README.txt", "Weighed on Monday.")
    rotorplan.sort("job").save("job/out.xlsx", "job/out.json")
    job = load("job")
    assert (masses(job), job.parts[0].slot, job.files) == (MASSES, None, (Path("job/w.xlsx"),))
    assert "out.xlsx" in warned(job) and "out.json" in warned(job)
    assert "is a result" in refusal("job/out.json")


def lot(factor=1.0, **changed):
    return [{"id": f"B{k}", "mass_g": changed.get(f"B{k}", (36.2 + k / 100) * factor)} for k in range(12)]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"parts": lot(B3=3.62)}, "part B3"),
        ({"parts": lot(B3=63.2)}, "part B3"),
        ({"parts": lot(0.001)}, "If these are kg"),
        ({"parts": lot(1 / 28.35), "rows": [ROW | {"nominal_mass_g": 36.25}]}, "nominal_mass_g is 36.25"),
        ({"parts": lot(1000), "rotor": {"mass_kg": 55}}, "parts alone"),
        (
            {"runouts": [{"on": f"R{k}", "tir_um": 5, "high_spot_deg": 1.57 * k} for k in (1, 2, 3)]},
            "radians",
        ),
        ({"runouts": [{"on": "R1", "tir_um": 0.012, "high_spot_deg": 40}]}, "in mm"),
        ({"bearings": BEARINGS, "planes": [{"name": "P2", "z_mm": 4500}]}, "P2 at 4500 mm"),
        (
            {
                "shaft": [{"length_mm": 400, "outer_mm": 50, "youngs_gpa": 200, "density_kg_m3": 7800}],
                "bearings": BEARINGS,
            },
            "B at 500 mm is off the shaft",
        ),
        ({"bearings": [BEARINGS[0], {"name": "B", "z_mm": 0.5}]}, "metres"),
        ({"rotor": {"speed_rpm": 3.000}}, "speed_rpm of 3"),
        ({"rotor": {"speed_rpm": 33000}, "rows": [ROW | {"radius_mm": 507.5}]}, "R1.5 would move"),
    ],
)
def test_slips_are_flagged_by_name(tables, words):
    assert words in warned(load(tables))


def test_a_warning_reaches_standard_error_beside_json(cli):
    assert "part B3" in cli("sort", {"parts": lot(B3=3.62)}, "--json").stderr


@pytest.mark.parametrize("kind", [np.int64, np.uint8, np.float32])
def test_a_mapping_may_hold_numbers_of_numpy(kind):
    assert load({"parts": [{"id": "A", "mass_g": kind(10)}]}).parts[0].mass_g == 10
