"""The stack-up against the thesis, closed forms and a simulation."""

import copy

import numpy as np
import pytest
from synthetic import in_order, motor, polar, ring, vector_of

import rotorplan

TABLE_18 = (
    [(78.7, -108), (29.4, -167), (23.5, -163), (23.6, 82), (67.8, -151), (35.2, -100), (41.9, 66), (61.3, 8)],
    [(35.8, 135), (80.9, 123), (8.2, -59), (95.1, 160), (40.1, -165), (41.2, 158), (9.8, 148), (30.2, 41)],
)
TABLE_19 = ([(25.4, 64), (79.1, 53)], [(90.4, -34), (173, -35)])
BEARINGS = [{"name": "A", "z_mm": 0}, {"name": "B", "z_mm": 500}]


@pytest.mark.parametrize("case", [0, 1])
def test_the_rows_of_table_18_sum_to_the_reactions_of_table_19(case):
    """Ghasemi gives no positions for the rows, but the sum over both bearings does not depend on them."""
    offsets = [
        {"name": f"row {k}", "z_mm": 200 + 30 * k, "unbalance_gmm": size, "angle_deg": degrees}
        for k, (size, degrees) in enumerate(TABLE_18[case])
    ]
    result = rotorplan.stackup(
        {"bearings": BEARINGS, "offsets": offsets, "components": [{"name": "c", "z_mm": 0, "mass_kg": 1}]}
    )
    reactions = sum(polar(*reaction) for reaction in TABLE_19[case])
    assert abs(sum(map(vector_of, result["bearings"])) + reactions) < 0.02 * abs(reactions)


def test_an_overhung_disc_by_hand():
    disc = {"name": "disc", "z_mm": 600, "mass_kg": 10, "unbalance_gmm": 30, "unbalance_deg": 90}
    job = {"rotor": {"mass_kg": 20, "cm_z_mm": 400, "speed_rpm": 3000, "grade": 1}, "bearings": BEARINGS}
    result = rotorplan.stackup(
        job | {"components": [disc], "runouts": [{"on": "disc", "tir_um": 8, "high_spot_deg": 0}]}
    )
    total = 40 + 30j  # 10 kg at 4 µm, and its own.
    assert list(map(vector_of, result["bearings"])) == pytest.approx([-0.2 * total, 1.2 * total])
    assert result["bearings"][1]["rigid_force_n"] == pytest.approx(60e-6 * (100 * np.pi) ** 2)
    assert vector_of(result["couple"], "couple_gmm2") == pytest.approx(200 * total)
    assert result["grade_reached"] == pytest.approx(60 / 0.7 / 20 * 100 * np.pi / 1000)
    assert result.verdict == "fail"
    assert [vector_of(c) for c in result["corrections"]] == pytest.approx([0.2 * total, -1.2 * total])


def test_runout_moves_the_parts_and_the_carrier():
    job = in_order(ring(4, carrier_mass_kg=2)) | {"runouts": [{"on": "A", "tir_um": 10, "high_spot_deg": 30}]}
    for part in job["parts"]:
        part["mass_g"] = 250
    assert vector_of(rotorplan.stackup(job)["rows"][0]) == pytest.approx(polar(3000 * 0.005, 30))


def test_the_uncertainty_holds_95_percent_of_simulated_rotors():
    job = in_order(motor())
    job["rotor"] |= {"runout_sigma_um": 0.4, "scale_resolution_g": 0.05}
    for row in job["rows"]:
        row["seating_sigma_um"] = 12
    rng, errors = np.random.default_rng(0), 0

    def scatter(sigma, *shape):
        return sigma * (rng.normal(size=(20000, *shape)) + 1j * rng.normal(size=(20000, *shape)))

    for row in job["rows"]:
        weighing = rng.uniform(-0.025, 0.025, (20000, 12)) @ polar(50, 30 * np.arange(12))
        errors += (
            (weighing + 36 * scatter(0.012, 12).sum(1) + 432 * scatter(0.0004)) * (600 - row["z_mm"]) / 500
        )
    for component in job["components"]:
        errors += 1000 * component["mass_kg"] * scatter(0.0004) * (600 - component["z_mm"]) / 500
    assert np.mean(abs(errors) <= rotorplan.stackup(job)["bearings"][0]["uncertainty_gmm"]) == pytest.approx(
        0.95, abs=0.006
    )


@pytest.mark.parametrize("doubt", [{"fit_clearance_um": 10}, {"unbalance_gmm": 50}])
def test_a_size_with_no_direction_is_uncertainty_and_can_fail_a_rotor(doubt):
    job = {"rotor": {"limit_gmm": 45}, "components": [{"name": "disc", "z_mm": 0, "mass_kg": 10} | doubt]}
    result = rotorplan.stackup(job)
    assert (result["static"]["unbalance_gmm"], result["static"]["uncertainty_gmm"]) == (0, pytest.approx(50))
    assert result.verdict == "fail"
    assert "The uncertainty alone is above the limit" in result["summary"]


def test_what_is_not_known_is_listed():
    unknown = " ".join(rotorplan.stackup(in_order(motor()))["not_known"])
    assert all(
        name in unknown
        for name in ("runout_sigma_um", "seating_sigma_um", "carrier_mass_kg", "fit_clearance_um")
    )
    assert "scale_resolution_g" not in unknown


@pytest.mark.parametrize("seed", range(3))
def test_turning_shifting_and_changing_units_change_nothing_else(seed):
    job = in_order(motor(seed))
    other = copy.deepcopy(job)
    for row in other["rows"]:
        row["first_slot_deg"] = 40
    for runout in other["runouts"]:
        runout["high_spot_deg"] += 40
        runout["tir_mils"] = runout.pop("tir_um") / 25.4
    for item in (item for table in ("rows", "bearings", "planes", "components") for item in other[table]):
        item["z_in"] = (item.pop("z_mm") + 1000) / 25.4
    other["rotor"]["cm_z_mm"] += 1000
    other["parts"] = [part | {"mass_oz": part.pop("mass_g") / 28.349523125} for part in other["parts"][::-1]]
    for part in other["parts"]:
        part.pop("mass_g", None)
    for before, after in zip(
        rotorplan.stackup(job)["bearings"], rotorplan.stackup(other)["bearings"], strict=True
    ):
        assert vector_of(after) == pytest.approx(vector_of(before) * polar(1, 40))
        assert after["allowance_gmm"] == pytest.approx(before["allowance_gmm"])


def test_a_list_of_weights_is_not_taken_for_a_build_order(cli):
    assert "not a build order" in " ".join(cli("stackup", ring(8), status=2).stderr.split())


def test_a_failing_rotor_is_exit_status_1_for_stackup_only(cli):
    job = in_order(ring(3, max_unbalance_gmm=1))
    assert cli("stackup", job, status=1).stdout.startswith("FAIL")
    assert cli("sort", job, status=0).stdout.startswith("FAIL")


def test_grams_are_never_mixed_with_gram_millimetres():
    job = in_order(ring(4, unbalance_gmm=5, unbalance_deg=0))
    del job["rows"][0]["radius_mm"]
    with pytest.raises(rotorplan.InputError, match="radius_mm"):
        rotorplan.stackup(job)


def test_a_shaft_on_bearings_of_no_stated_stiffness_gives_its_mass():
    shaft = [{"length_mm": 500, "outer_mm": 100, "youngs_gpa": 210, "density_kg_m3": 8000}]
    disc = {"name": "disc", "z_mm": 250, "mass_kg": 10}
    job = {
        "rotor": {"speed_rpm": 3000, "grade": 1},
        "bearings": BEARINGS,
        "shaft": shaft,
        "components": [disc],
    }
    result = rotorplan.plan(job)
    assert result["total_gmm"] == pytest.approx(1000 * (10 + 10 * np.pi) / (100 * np.pi))
    assert (result["modes"], "no modes" in result["warnings"][0]) == ([], True)
