"""Balancing runs as people write them down. All are synthetic.

The rotor reads 4 at 0°, and 4 + 2j with 10 g at 0°, so the correction is 20 g at 90°.
"""

import datetime

import pytest
from openpyxl.styles import Font
from saved_files import book, refusal, text, warned

import rotorplan
from rotorplan import load

WITH_TRIAL = (4.4721, 26.565)
ONE_TABLE = {
    "plain": [
        ["Run", "Amplitude (ips)", "Phase", "Trial weight (g)", "Angle"],
        ["Original", 4, 0],
        ["Trial", *WITH_TRIAL, 10, 0],
    ],
    "vectors": [
        ["Test", "Vibration (mm/s)", "Trial weight"],
        ["Original", "4 @ 0°", "none"],
        ["Trial", "4.4721 @ 26.565°", "10 g @ 0°"],
    ],
    "weight first": [
        ["Lauf", "Testgewicht (g)", "Winkel", "Schwingung (µm)", "Phase"],
        ["Urlauf", "-", "-", 4, 0],
        ["Testlauf", 10, 0, *WITH_TRIAL],
    ],
    "acceleration": [
        ["Run", "Acceleration (g)", "Phase", "Mass (g)", "Mass angle"],
        [0, 4, 0],
        [1, *WITH_TRIAL, 10, 0],
    ],
    "no run header": [
        [None, "Velocity (in/s pk)", "Phase (deg)", "Weight (g)", "Weight angle"],
        ["Initial", 4, 0],
        ["Trial", *WITH_TRIAL, 10, 0],
    ],
    "a clock": [
        ["Run", "Amplitude", "Phase", "Weight (g)", "Weight clock position"],
        ["a", 4, 0],
        ["b", *WITH_TRIAL, 10, 12],
    ],
    "phases the other way": [
        ["Run", "Amplitude", "Phase (deg CCW)", "Weight (g)", "Angle (deg CW)"],
        ["a", 4, 0],
        ["b", 4.4721, -26.565, 10, 0],
    ],
    "directions in cells": [
        ["Run", "Amplitude", "Phase", "Weight (g)", "Angle"],
        ["a", 4, "0 CW"],
        ["b", 4.4721, "26.565° CCW", 10, "0° CCW"],
    ],
    "its own answer": [
        ["Run", "Amplitude", "Phase", "Weight (g)", "Angle"],
        ["a", 4, 0],
        ["b", *WITH_TRIAL, 10, 0],
        ["Correction", None, None, 20, 90],
    ],
}


def correction(*sources, **options):
    (line,) = rotorplan.balance(load(*sources, **options))["corrections"]
    return line["mass_g"], line["angle_deg"]


@pytest.mark.parametrize("title", [[], [["Fan balancing"], ["Date", "2026-03-01"], []]])
@pytest.mark.parametrize("layout", ONE_TABLE)
def test_a_whole_job_in_one_table(layout, title):
    assert correction(book([*title, *ONE_TABLE[layout]])) == pytest.approx((20, 90), abs=0.01)


def test_two_planes_and_a_check_run_in_one_table():
    rows = [
        [
            "Run",
            "DE amp (µm)",
            "DE phase",
            "NDE amp (µm)",
            "NDE phase",
            "P1 weight (g)",
            "P1 angle",
            "P2 weight (g)",
            "P2 angle",
        ],
        ["start", 10, 20, 30, 40],
        ["test 1", 11, 21, 31, 41, 5, 0],
        ["test 2", 12, 22, 32, 42, None, None, 6, 90],
        ["check", 1, 23, 3, 43, 7, 10, 8, 20],
    ]
    job = load(book(rows))
    assert len(job.tables["readings"]) == 8
    assert {(w.run, w.plane): (w.mass_g, w.angle_deg, w.kind) for w in job.tables["weights"]} == {
        ("test 1", "P1"): (5, 0, "trial"),
        ("test 2", "P2"): (6, 90, "trial"),
        ("check", "P1"): (7, 10, "fitted"),
        ("check", "P2"): (8, 20, "fitted"),
    }


def test_a_run_name_holds_for_the_lines_of_its_other_probes():
    rows = [["Run", "Probe", "Reading"], ["a", "DE", "3 @ 10"], [None, "NDE", "4 @ 20"]]
    assert [(r.run, r.probe, r.amplitude, r.phase_deg) for r in load(book(rows)).tables["readings"]] == [
        ("a", "DE", 3, 10),
        ("a", "NDE", 4, 20),
    ]


def test_two_readings_of_one_run_need_their_probes():
    assert "needs the column probe" in refusal(text("r.csv", "run,amplitude,phase\na,3,10\na,4,20"))


@pytest.mark.parametrize("cell", ["10:20", datetime.time(10, 20), "10h20"])
def test_a_clock_angle(cell):
    rows = [["Run", "Probe", "Amplitude", "Phase"], ["a", "A", 3, cell]]
    assert load(book(rows)).tables["readings"][0].phase_deg == pytest.approx(310)


def test_a_named_column_converts_or_is_refused():
    def phase(header, cell):
        rows = [["Run", "Probe", "Amplitude", header], ["a", "A", 3, cell]]
        return load(book(rows), columns={header: "phase_deg"}).tables["readings"][0].phase_deg

    assert phase("Strobe clock angle", 3) == 90
    with pytest.raises(rotorplan.InputError, match="clock position"):
        phase("Strobe clock angle", 310)
    with pytest.raises(rotorplan.InputError, match="not a unit of phase"):
        phase("Lag (mm)", 3)
    text("r.csv", "run,probe,amplitude,Strobe deg CCW\na,A,4,0\nb,A,4.4721,-26.565")
    text("w.csv", "run,plane,mass_g,angle,direction\nb,P,10,0,CW")
    assert correction("r.csv", "w.csv", columns={"Strobe deg CCW": "phase_deg"}) == pytest.approx(
        (20, 90), abs=0.01
    )
    assert "make it opposite" in refusal(
        "r.csv", "w.csv", columns={"Strobe deg CCW": "phase_deg"}, overrides={"phase": "same"}
    )


@pytest.mark.parametrize(
    ("header", "value", "degrees"),
    [
        ("Sensitivity (g/ips)", 5, 270),
        ("Amplitude (ips/g)", 0.2, 90),
        ("Coefficient (oz per ips)", 5 / 28.349523125, 270),
    ],
)
def test_a_sensitivity_is_the_inverse_of_a_coefficient(header, value, degrees):
    text("readings.csv", "Run,Amplitude (ips),Phase\na,4,0")
    text("coefficients.csv", f"{header},Phase\n{value},{degrees}")
    assert correction("readings.csv", "coefficients.csv") == pytest.approx((20, 90))


def test_a_direction_on_one_side_only_is_a_guess():
    rows = [["Run", "Amplitude", "Phase (CW)", "Weight (g)", "Angle"], ["a", 4, 0], ["b", *WITH_TRIAL, 10, 0]]
    assert "not stated for both" in warned(load(book(rows)))


def test_a_struck_or_invalid_reading_is_a_question():
    def strike(sheet):
        for cell in sheet[3]:
            cell.font = Font(strike=True)

    rows = [["Run", "Probe", "Amplitude", "Phase"], ["a", "A", 3, 10], ["b", "A", 9, 10]]
    assert "struck through" in refusal(book(rows, edit=strike))
    assert len(load("w.xlsx", answers={"struck cells": "leave-out"}).tables["readings"]) == 1
    assert "invalid" in refusal(book([[*rows[0], "Note"], rows[1], [*rows[2], "invalid, probe loose"]]))


def test_known_masses_at_a_radius_and_an_angle():
    text("m.csv", "Name,Mass (g),Radius (mm),Angle\na,30,100,0\nb,20,200,90")
    static = rotorplan.stackup("m.csv")["static"]
    assert (static["unbalance_gmm"], static["angle_deg"]) == pytest.approx((5000, 53.13), abs=0.01)


def test_blades_at_equal_angles_are_a_ring_and_no_known_masses():
    lines = "".join(f"\nB{k},{30 + k / 10},100,{60 * k}" for k in range(6))
    assert len(load(text("m.csv", f"Name,Mass (g),Radius (mm),Angle{lines}")).parts) == 6


PLAIN_READINGS = [["Run", "Probe", "Amplitude", "Phase"], ["a", "A", 4, 0]]
BARE_RUNS = [["Run", "Amplitude", "Phase", "Weight (g)", "Angle"], ["a", 4, 0], ["b", *WITH_TRIAL, 10, 0]]


@pytest.mark.parametrize("table", [PLAIN_READINGS, BARE_RUNS])
@pytest.mark.parametrize(
    ("title", "unit"),
    [
        (["Fan 3, vibration in mm/s RMS"], "mm_s_rms"),
        (["All readings in mils pk-pk"], "mils_pp"),
        (["Schwingweg [µm]"], "um"),
        (["Units:", "in/s pk"], "in_s_pk"),
        (["Dimensions in mm"], None),
        (["Alarm limit (mm/s)", 4.5], None),
        (["Last year it ran at 7.1 mm/s"], None),
        (["Shaft in µm, housing in mm/s"], None),
    ],
)
def test_a_title_gives_the_unit_of_vibration(table, title, unit):
    job = load(book([title, [], *table]))
    assert {reading.unit for reading in job.tables["readings"]} == {unit}
    assert ("as the title says" in warned(job)) == (unit is not None)


def test_a_header_wins_over_the_unit_of_a_title():
    rows = [["Vibration in mm/s"], [], ["Run", "Probe", "Amplitude (µm pp)", "Phase"], ["a", "A", 4, 0]]
    assert load(book(rows)).tables["readings"][0].unit == "um_pp"


@pytest.mark.parametrize(("header", "cell", "angle"), [("Where deg CW", 30, 120), ("Clock angle", 3, 180)])
def test_a_column_named_angle_deg_is_the_angle_of_the_weight(header, cell, angle):
    rows = [[*BARE_RUNS[0][:4], header], ["a", 4, 0], ["b", *WITH_TRIAL, 10, cell]]
    assert correction(book(rows), columns={header: "angle_deg"}) == pytest.approx((20, angle), abs=0.01)


def test_a_named_header_that_is_only_a_ratio_keeps_its_meaning():
    named = {"g/IPS": "amplitude"}
    text("readings.csv", "Run,Probe,Amplitude (ips),Phase\na,A,4,0")
    text("c.csv", "Probe,Plane,g/IPS,Phase\nA,P,5,-90")
    assert "mass_g=Phase" not in refusal("c.csv")
    assert correction("readings.csv", "c.csv", columns=named) == pytest.approx((20, 90))
    text("readings.csv", "Run,Probe,g/IPS,Phase\na,A,4,0")
    assert "not a vibration" in refusal("readings.csv", columns=named)
