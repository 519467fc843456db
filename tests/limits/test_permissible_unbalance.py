"""Allowances against published figures. "The thesis" is Ghasemi (2017)."""

from pathlib import Path

import pytest

import rotorplan

SPECS = Path(__file__).parents[2] / "specs"


def rotor(cm_z_mm=1500, planes=(), **values):
    return {
        "rotor": {"mass_kg": 3600, "speed_rpm": 3000, "grade": 2.5, "cm_z_mm": cm_z_mm} | values,
        "bearings": [{"name": "A", "z_mm": 0}, {"name": "B", "z_mm": 2400}],
        "planes": [{"name": f"P{k}", "z_mm": z, "radius_mm": 500} for k, z in enumerate(planes, 1)],
    }


def shares(result, table="bearings"):
    return [entry["allowance_gmm"] for entry in result[table]]


def test_section_3_4_of_the_thesis():
    result = rotorplan.tolerance(SPECS / "hp-rotor.toml")
    assert [result["total_gmm"], *shares(result)] == pytest.approx([40, 13.7, 26.3], abs=0.06)
    assert shares(rotorplan.tolerance(SPECS / "hp-rotor.toml", grade="G1")) == pytest.approx(
        [5.5, 10.5], abs=0.05
    )


def test_the_low_pressure_rotor_is_held_to_the_floor():
    result = rotorplan.tolerance(SPECS / "lp-rotor.toml")
    assert shares(result) == pytest.approx([0.3 * 43.0, 0.7 * 43.0], abs=0.02)
    assert "0.27" in result["remarks"][0]


def test_the_example_of_the_standard():
    result = rotorplan.tolerance(rotor())
    assert [result["total_gmm"], *shares(result)] == pytest.approx([28648, 10743, 17905], abs=0.6)


@pytest.mark.parametrize(("cm_z_mm", "wanted"), [(2300, (0.3, 0.7)), (2640, (0.3, 1.1)), (-1200, (1.3, 0.5))])
def test_bounds_inboard_and_overhung(cm_z_mm, wanted):
    assert shares(rotorplan.tolerance(rotor(cm_z_mm))) == pytest.approx(
        [28647.9 * w for w in wanted], rel=1e-5
    )


@pytest.mark.parametrize(
    ("planes", "wanted"),
    [((300, 2100), [10743, 17905]), ((-300, 2700), [10743 * 0.8, 17905 * 0.8]), ((1200,), [28648])],
)
def test_transfer_to_planes(planes, wanted):
    result = rotorplan.tolerance(rotor(planes=planes))
    assert shares(result, "planes") == pytest.approx(wanted, rel=1e-4)
    assert result["planes"][0]["allowance_g"] == pytest.approx(wanted[0] / 500, rel=1e-4)


def test_api_is_4w_over_n_of_the_journal_load_and_has_a_floor():
    pounds = 3600 * 900 / 2400 / 0.45359237
    assert shares(rotorplan.tolerance(rotor(standard="API 617")))[0] == pytest.approx(
        4 * pounds / 3000 * 720.078
    )
    assert rotorplan.tolerance(mass_kg=100, speed_rpm=40000, standard="api")["total_gmm"] == pytest.approx(
        25.4
    )


def test_a_customer_limit_is_shared_like_a_grade():
    assert shares(rotorplan.tolerance(rotor(limit_gmm=800))) == pytest.approx([300, 500])


@pytest.mark.parametrize(
    ("machine", "speed", "grade"),
    [("Pumps", 3000, 6.3), ("electric motor", 900, 6.3), ("Electric motor", 1500, 2.5)],
)
def test_grade_by_machine_type(machine, speed, grade):
    assert rotorplan.tolerance(mass_kg=10, speed_rpm=speed, machine_type=machine)["grade"] == grade


def test_components_are_one_grade_finer():
    result = rotorplan.tolerance(rotor() | {"components": [{"name": "disc", "z_mm": 0, "mass_kg": 36}]})
    assert (result["components"][0]["grade"], shares(result, "components")) == (
        1,
        [pytest.approx(28647.9 / 250)],
    )


def test_the_command_takes_figures_and_says_what_is_missing(cli):
    assert "39.9" in cli("tolerance", "--mass", "121.74 lb", "--speed", "550 Hz", "--grade", "G 2,5").stdout
    message = cli("tolerance", "--mass", 5, status=2).stderr
    assert "speed_rpm" in message
    assert "grade" in message
