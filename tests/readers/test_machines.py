"""ROSS rotors and the tables of bearing programs. The files are synthetic, in the layouts of those programs."""

import json

import numpy as np
import openpyxl
import pytest
from pytest import approx

import rotorplan
from rotorplan.job.tables.machine import BearingCoefficients, Seal
from rotorplan.job.tables.rotor import Sleeve

LBF_PER_IN = 175.126835
BEARINGS = {"bearings": [{"name": "DE", "z_mm": 0}, {"name": "NDE", "z_mm": 500}]}


def element(n, outer=0.05, inner=0.0, youngs=2.08e11, shear=8e10, **more):
    sizes = {"L": 0.25, "idl": inner, "idr": inner, "odl": outer, "odr": outer}
    return {"n": n, **sizes, "material": {"rho": 7800, "E": youngs, "G_s": shear}, **more}


def ross_rotor():
    film = {"kxx": [1e7, 2e7], "kyy": [3e7, 4e7], "kxy": [0, 1e5], "cxx": [900, 800], "cyy": [0, 0]}
    return {
        "ross_version": "2.0.0",
        "parameters": {"max_w": 100 * np.pi, "min_w": None},
        "ShaftElement_0": element(0, odr=0.06),
        "ShaftElement_hub": element(1, 0.09, 0.05, 6894.75, 6894.75),
        "ShaftElement_1": element(1),
        "DiskElement_wheel": {"n": 1, "m": 12, "Ip": 0.2, "Id": 0.1},
        "BearingElement_left": {"n": 0, "frequency": [100 * np.pi, 200 * np.pi], **film},
        "BearingElement_right": {"n": 2, "n_link": 3, "kxx": [2e7], "kyy": [2e7], "cxx": [0]},
        "BearingElement_foot": {"n": 3, "kxx": [5e8], "kyy": [5e8], "cxx": [70], "cyy": [70]},
        "PointMass_housing": {"n": 3, "mx": 9, "my": 9},
        "SealElement_eye": {"n": 1, "kxx": [0], "cxx": [50], "cyy": [50]},
    }


def loaded(tmp_path, name, text, *more, **options):
    (tmp_path / name).write_text(text, "utf-8")
    return rotorplan.load(tmp_path / name, *more, **options)


def test_a_ross_rotor_becomes_the_tables_of_a_job(tmp_path):
    job = loaded(tmp_path, "rotor.json", json.dumps(ross_rotor()))
    assert [(s.length_mm, s.outer_mm, s.outer_end_mm, s.poisson) for s in job.shaft] == [
        (250, 50, 60, 0.3),
        (250, 50, None, 0.3),
    ]
    assert [(s.start_mm, s.outer_mm, s.youngs_gpa) for s in job.all(Sleeve)] == [(250, 90, None)]
    assert [(c.z_mm, c.mass_kg, c.polar_kg_m2, c.diametral_kg_m2) for c in job.components] == [
        (250, 12, 0.2, 0.1)
    ]
    assert [(b.name, b.z_mm, b.support_mass_kg, b.support_stiffness_n_per_m) for b in job.bearings] == [
        ("left", 0, 0, None),
        ("right", 500, 9, 5e8),
    ]
    second = job.all(BearingCoefficients)[1]
    assert (second.speed_rpm, second.kxy_n_per_m, second.cyy_ns_per_m) == (6000, 1e5, 0)
    assert (job.all(Seal)[0].z_mm, job.rotor.speed_rpm) == (250, 3000)


def test_an_imported_rotor_reads_back_from_its_workbook(cli, tmp_path):
    first = json.loads(cli("modes", ross_rotor(), "--json", "-o", "rotor.xlsx").stdout)
    again = json.loads(cli("modes", "rotor.xlsx", "--json").stdout)
    assert again["criticals_rpm"] == approx(first["criticals_rpm"])
    cli("modes", ross_rotor(), "--units", "us", "-o", "us.xlsx", "-o", "us.html")
    assert rotorplan.modes(tmp_path / "us.xlsx")["criticals_rpm"] == approx(first["criticals_rpm"])


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"GearElement_pinion": {"n": 1}}, "does not model a GearElement.*pinion"),
        ({"CouplingElement_c": {"n": 2}}, "does not model a CouplingElement"),
        ({"ShaftElement_1": element(1, axial_force=500)}, "an axial force"),
        ({"ShaftElement_9": element(9)}, "no shaft element joins node 2"),
        ({"DiskElement_wheel": {"n": 7, "m": 1, "Ip": 0, "Id": 0}}, "node 7 is not on the shaft"),
        ({"DiskElement_wheel": {"n": 1, "m": "heavy"}}, "m is not a number"),
        ({"BearingElement_foot": {"n": 3, "kxx": [5e8], "kyy": [1e8]}}, "pedestal that differs"),
    ],
)
def test_what_is_not_modelled_is_refused_by_name(tmp_path, change, said):
    with pytest.raises(rotorplan.InputError, match=said):
        loaded(tmp_path, "rotor.json", json.dumps(ross_rotor() | change))


def test_the_shaft_sheets_are_read_in_their_units(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["#", "lbm/in3", "lbf/in2", "lbf/in2"],
        ["matno", "rhoa", "ea", "ga"],
        [1, 0.283, 3e7, 1.2e7],
        [2, 0.283, 1, 1],
        [],
        ["#", *["inches"] * 5, "#"],
        ["elemnum", "length", "od_Left", "id_Left", "od_Right", "id_Right", "matnum"],
        [1, 10, 2, 0, 2, 0, 1],
        [2, 5, 2, 0, 2, 0, 1],
        [2, 5, 3, 2, 3, 2, 2],
    ):
        book.active.append(row)
    more = book.create_sheet("More")
    for row in (["#", "lbm", "lbm-in2", "lbm-in2"], ["addstn", "addwt", "addip", "addit"], [2, 10, 100, 50]):
        more.append(row)
    book.save(tmp_path / "shaft.xlsx")
    job = rotorplan.load(tmp_path / "shaft.xlsx")
    first, disc = job.shaft[0], job.components[0]
    assert (first.length_mm, first.youngs_gpa, first.density_kg_m3) == approx((254, 206.84, 7833.4), rel=1e-4)
    assert (disc.z_mm, disc.mass_kg, disc.polar_kg_m2) == approx((254, 4.5359, 0.029264), rel=1e-4)
    assert [(s.start_mm, s.youngs_gpa) for s in job.all(Sleeve)] == [(254, None)]


@pytest.mark.parametrize(
    ("text", "size"),
    [
        (
            "Case 7\nSpeed,Kxx,Kyx,Cxx\nrpm,lb/in,lb/in,lb-s/in\n3000,2E+05,-1e4,500\n6000,3E+05,0,400",
            LBF_PER_IN,
        ),
        ("Speed (Hz);Ecc;Kxx [MN/m];Kyx [MN/m];Bxx [kN s/m]\n50;0,4;0,2;-0,01;0,5\n100;0,3;0,3;0;0,4", 1),
        ("RPM,3000,6000\nKxx (N/mm),200,300\nKyx (N/mm),-10,0\nCxx (N-s/mm),0.5,0.4", 1),
        ("speed_rpm,kxx_n_per_m,kyx_n_per_m,cxx_ns_per_m\n3000,2e5,-1e4,500\n6000,3e5,0,400", 1),
    ],
)
def test_an_export_is_for_the_bearing_that_its_file_is_named_after(tmp_path, text, size):
    first, _ = loaded(tmp_path, "NDE bearing rev 2.csv", text, BEARINGS).all(BearingCoefficients)
    assert (first.bearing, first.speed_rpm) == ("NDE", 3000)
    assert (first.kxx_n_per_m, first.kyx_n_per_m, first.cxx_ns_per_m) == approx(
        (2e5 * size, -1e4 * size, 500 * size)
    )


def test_several_tables_on_a_sheet_are_named_by_their_titles(tmp_path):
    table = "Speed rpm,Kxx N/m\n1000,{0}\n2000,{0}\n"
    job = loaded(tmp_path, "all.csv", f"DE\n{table.format(1e7)}\nNDE\n{table.format(2e7)}", BEARINGS)
    assert {line.bearing: line.kxx_n_per_m for line in job.all(BearingCoefficients)} == {
        "DE": 1e7,
        "NDE": 2e7,
    }


def test_a_missing_unit_is_a_question(tmp_path):
    text = "Speed,Kxx,Cxx\n100,2e5,500\n200,3e5,400"
    with pytest.raises(rotorplan.InputError, match=r"(?s)speeds have no unit.*coefficients have no unit"):
        loaded(tmp_path, "DE.csv", text, BEARINGS)
    job = loaded(
        tmp_path, "DE.csv", text, BEARINGS, answers={"speed unit": "rad/s", "coefficient units": "us"}
    )
    first = job.all(BearingCoefficients)[0]
    assert (first.speed_rpm, first.kxx_n_per_m) == approx((3000 / np.pi, 2e5 * LBF_PER_IN))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("RPM,Kxx N/m,Cxx N-s/m\n1000,1e7,5e4\n2000,1e7,5e4x", "C3.*not a number"),
        ("RPM,Kxx (1e6 N/m)\n1000,10", "unit of this column is not known"),
        ("RPM,Kxx N/m,Kxz N/m\n1000,1e7,1e6", "axis z"),
    ],
)
def test_a_cell_that_is_not_understood_is_named(tmp_path, text, said):
    with pytest.raises(rotorplan.InputError, match=said):
        loaded(tmp_path, "DE.csv", text, BEARINGS)


PRINTOUTS = {
    "units in a title": """
 Stiffness in lbf/in, damping in lbf-s/in

    RPM        Kxx        Kyx        Cxx
 ---------------------------------------
   3000  2.000E+05 -1.000E+04  5.000E+02
   6000  3.000E+05  0.000E+00  4.000E+02
""",
    "headers of two words": """
 Case 7, at 40 degC
  Speed   Ecc ratio   Power loss      Kxx      Kyx        Cxx
  (rpm)                     (hp)  (lb/in)  (lb/in)  (lb-s/in)
   3000        0.41          1.2   200000   -10000        500
   6000        0.30          3.9   300000        0        400
""",
    "damping in a second table": """
 STIFFNESS (lb/in)
 | Speed (rpm) |    Kxx |    Kyx |
 |        3000 | 200000 | -10000 |
 |        6000 | 300000 |      0 |

 DAMPING (lb-s/in)
 | Speed (rpm) | Cxx |
 |        3000 | 500 |
 |        6000 | 400 |
""",
}


@pytest.mark.parametrize("kind", PRINTOUTS)
def test_a_table_that_is_set_out_with_spaces(tmp_path, kind):
    first, second = loaded(tmp_path, "DE.txt", PRINTOUTS[kind], BEARINGS).all(BearingCoefficients)
    assert (first.bearing, first.speed_rpm, second.speed_rpm) == ("DE", 3000, 6000)
    found = first.kxx_n_per_m, first.kyx_n_per_m, first.cxx_ns_per_m, second.cxx_ns_per_m
    assert found == approx(LBF_PER_IN * np.array([2e5, -1e4, 500, 400]))


@pytest.mark.parametrize(
    ("kind", "old", "new", "said"),
    [
        ("units in a title", "lbf/in,", "lbf/in x 10^6,", "have no unit"),
        ("units in a title", "-1.000E+04", "          ", "line has 3 values"),
        ("units in a title", " 0.000E+00", "**********", "not a number"),
        ("damping in a second table", "6000 | 400", "7000 | 400", "other speeds"),
    ],
)
def test_a_printout_that_could_be_misread_is_refused(tmp_path, kind, old, new, said):
    with pytest.raises(rotorplan.InputError, match=said):
        loaded(tmp_path, "DE.txt", PRINTOUTS[kind].replace(old, new), BEARINGS)
