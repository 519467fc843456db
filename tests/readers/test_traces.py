"""Every form of a trace gives the same eccentricity."""

import numpy as np
import pytest
from synthetic import polar

import rotorplan
from rotorplan.api.result import Result
from rotorplan.job.errors import InputError
from rotorplan.mechanics.runout import eccentricities
from rotorplan.readers.load import load
from rotorplan.reports.document import Report

SPEC = {"components": [{"name": "disc", "z_mm": 10, "mass_kg": 2}]}
ANGLES = list(range(0, 360, 45))
TRUE_UM = polar(12.7, 70)


def dial(angles=ANGLES, unit_um=1.0):
    return [f"{(TRUE_UM * polar(1, -a)).real / unit_um:.7f}" for a in angles]


def line(*cells, between=","):
    return between.join(map(str, cells)) + "\n"


def long(head, angles=ANGLES, unit_um=1.0, name="disc,"):
    return (
        head + "\n" + "".join(f"{name}{a},{r}\n" for a, r in zip(angles, dial(angles, unit_um), strict=True))
    )


def read(tmp_path, text, name="data.csv"):
    (tmp_path / name).write_text(text, "utf-8")
    return load(SPEC, tmp_path / name)


DENSE = (np.arange(4000) * 0.09).round(2).tolist()
FORMS = {
    "long": long("Surface,Angle (deg),Reading (µm)"),
    "long in mm": long("on,angle,reading_mm", unit_um=1000),
    "long in inches": long("on,angle,Reading (in)", unit_um=25400),
    "plural headers": long("on,Angles,Readings (thou)", unit_um=25.4),
    "closing at 0": long("on,angle,reading_um", [*ANGLES, 0]),
    "backwards": long("on,angle,reading_um", [0, *ANGLES[::-1]]),
    "shuffled": long("on,angle,reading_um", [90, 0, 315, 180, 45, 270, 135, 225]),
    "named once": long("on,angle,reading_um", name=",").replace("\n,", "\ndisc,", 1),
    "wide": line("Surface", *ANGLES) + line("disc", *dial()),
    "wide with a gap": line("Surface", *ANGLES) + line("disc", "", *dial()[1:]),
    "wide, unit column": line("Name", "Unit", *(f"{a}°" for a in ANGLES))
    + line("disc", "mils", *dial(unit_um=25.4)),
    "wide, unit in title": "Readings in mm\n"
    + line("Name", *ANGLES, 0)
    + line("disc", *dial([*ANGLES, 0], 1000)),
    "wide, unit in cells": line("Name", *ANGLES) + line("disc", *(f"{r} mm" for r in dial(unit_um=1000))),
    "wide, German": (line("Stelle", *ANGLES, between=";") + line("disc", *dial(), between=";")).replace(
        ".", ","
    ),
    "bore, any header": line("Name", "What", *ANGLES) + line("disc", "ID", *dial(unit_um=-1)),
    "bore in the name": line("Name", *ANGLES) + line("disc bore", *dial(unit_um=-1)),
    "dense": long("on,angle_deg,reading_mm", DENSE, 1000),
    "dense, German": long("on,angle_deg,reading_mm", DENSE, 1000).replace(",", ";").replace(".", ","),
    "dense, with overlap": long("on,angle_deg,reading_um", DENSE + DENSE[:50]),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", ["data.csv", "runout.csv"])
def test_forms(tmp_path, form, name):
    job = read(tmp_path, FORMS[form], name)
    assert 1000 * eccentricities(job)["disc"].vector_mm == pytest.approx(TRUE_UM, abs=5e-3)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("runout.csv", "Seat,TIR (um),Angle\ndisc,25.4,70"),
        ("disc.csv", long("Angle,Reading (um)", name="")),
        ("traces.csv", long("Angle,disc (mm)", DENSE, 1000, name="")),
        (
            "job.toml",
            f"[[traces]]\non='disc'\nangles_deg={ANGLES}\nreadings_mils=[{','.join(dial(unit_um=25.4))}]",
        ),
    ],
    ids=["no trace at all", "a file a surface", "a column a surface", "lists"],
)
def test_forms_that_depend_on_the_file(tmp_path, name, text):
    assert 1000 * eccentricities(read(tmp_path, text, name))["disc"].vector_mm == pytest.approx(
        TRUE_UM, abs=5e-3
    )


@pytest.mark.parametrize("form", ["wide", "dense", "bore, any header"])
def test_a_workbook_holds_the_traces(tmp_path, form):
    job = read(tmp_path, FORMS[form])
    Result(Report("", "", [], {}, job=job)).save(tmp_path / "out.xlsx")
    assert eccentricities(load(tmp_path / "out.xlsx")) == eccentricities(job)
    assert eccentricities(load(tmp_path / "out.xlsx", tmp_path / "data.csv")) == eccentricities(job)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            long("on,angle,reading_um", [0, 90, 180, 90, 270]),
            "cell B5: disc is read twice at 90°; .* cell B3",
        ),
        (long("on,angle,reading_um", DENSE).replace(dial([90])[0], "n/a"), "cell C1002: found 'n/a'"),
        (long("on,angle,reading_um", DENSE).replace(dial([90])[0], "nan"), "cell C1002: found 'nan'"),
        (long("on,angle,reading_um").replace(",45,", ",,"), "cell B3: this reading has no angle"),
        (FORMS["wide"] + line("disc", *dial()), "cell B3: disc has a second trace"),
        (FORMS["wide"].replace("135", "l35", 1), "cell E1: found 'l35' among the angles"),
        (FORMS["wide"].replace("disc", "disk"), "Did you mean 'disc'"),
        (line("Name", *ANGLES) + line("", *dial()), "name no surface"),
        (line("Name", "Type", *ANGLES) + line("disc", "face", *dial()), "disc face needs the diameter"),
    ],
    ids=lambda value: value[:25],
)
def test_bad_traces(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        eccentricities(read(tmp_path, text))


def test_two_traces_of_one_surface_are_not_mixed(tmp_path):
    job = read(tmp_path, FORMS["wide"])
    (tmp_path / "again.csv").write_text(long("on,angle,reading_um", [10, 100, 190, 280]))
    with pytest.raises(InputError, match="disc has a trace at"):
        eccentricities(load(job, tmp_path / "again.csv"))
    with pytest.raises(InputError, match="runout of disc is given here and at"):
        eccentricities(load(job, {"runouts": [{"on": "disc", "tir_um": 3, "high_spot_deg": 0}]}))


def test_the_serial_picks_the_trace(tmp_path):
    text = line("Name", "Serial", *ANGLES) + line("disc", "A", *dial()) + line("disc", "B", *dial(unit_um=2))
    job = read(tmp_path, text)
    with pytest.raises(InputError, match="for serial A, B"):
        eccentricities(job)
    found = eccentricities(load(job, overrides={"rotor.serial": "B"}))
    assert 2000 * found["disc"].vector_mm == pytest.approx(TRUE_UM, abs=1e-3)


def test_readings_by_seat_number_get_one_error_that_asks_for_angles(tmp_path):
    lines = [f"{row},{k + 1},{0.001 * (k - 3):.3f}" for row in "AB" for k in range(8)]
    path = tmp_path / "dial.csv"
    path.write_text("\n".join(["Row,Seat,Runout (mm)", *lines]), "utf-8")
    with pytest.raises(rotorplan.InputError) as refusal:
        rotorplan.load({"rows": [{"name": name, "slots": 8} for name in "AB"]}, path)
    (problem,) = refusal.value.problems
    assert problem.place.cell == "B1"
    assert "have no angles" in problem.message
