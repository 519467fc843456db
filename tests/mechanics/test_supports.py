"""Bearings over speed, pedestals, seals and damped modes, against closed forms and a lumped rotor."""

import numpy as np
import pytest
from lumped_rotor import readings, table_line, two_spans
from pytest import approx
from scipy.interpolate import PchipInterpolator
from shafts import RPM, stiff_rotor
from synthetic import vector_of

import rotorplan
from rotorplan.mechanics.shaft.impedance import monotone_cubic

MASS_KG = 100


def on_tables(coefficients, speeds=(0, 6000), speed_rpm=3000):
    """One mass on two bearings. `coefficients` gives K and C of both together at a speed."""
    job = stiff_rotor()
    job["components"][0].update(polar_kg_m2=0, diametral_kg_m2=0)
    job["bearings"] = [{"name": each["name"], "z_mm": each["z_mm"]} for each in job["bearings"]]
    job["bearing_coefficients"] = [table_line("all", rpm, *np.array(coefficients(rpm)) / 2) for rpm in speeds]
    return job | {"rotor": {"speed_rpm": speed_rpm, "grade": 6.3, "angles": "with-rotation"}}


def half_speed_whirl(rpm, stiffness=1e6, damping=2000):
    """A film whose oil turns at half the speed: the cross-coupled stiffness is c Ω / 2."""
    cross = damping * rpm * RPM / 2
    return [[stiffness, cross], [-cross, stiffness]], damping * np.eye(2)


def response(result):
    return {
        (r["probe"], r["speed_rpm"]): vector_of(r, "amplitude_um", "phase_deg") for r in result["response"]
    }


@pytest.mark.parametrize("seed", range(3))
def test_the_interpolation_is_pchip_and_holds_its_ends(seed):
    rng = np.random.default_rng(seed)
    known_x, known_y = np.sort(rng.uniform(0, 10, 3 + 2 * seed)), rng.normal(size=(3 + 2 * seed, 4))
    x = rng.uniform(-1, 11, 50)
    wanted = PchipInterpolator(known_x, known_y)(np.clip(x, known_x[0], known_x[-1]))
    assert monotone_cubic(known_x, known_y, x) == approx(wanted)


@pytest.mark.parametrize("angles", ["with-rotation", "against-rotation"])
def test_three_bearings_on_pedestals_respond_as_the_lumped_rotor_does(angles):
    job, speeds, sign = two_spans(1), [700, 1900, 3500], 1 if angles == "with-rotation" else -1
    job["probes"].append({"name": "case", "z_mm": 1200, "angle_deg": 45, "reads": "housing"})
    wanted = {(name, rpm): value for rpm in speeds for name, value in readings(job, rpm).items()}
    job["rotor"]["angles"] = angles
    for table, column in (("components", "unbalance_deg"), ("probes", "angle_deg")):
        for record in job[table]:
            record[column] *= sign
    found = response(rotorplan.modes(job, response_rpm=speeds))
    assert {key: value if sign > 0 else value.conjugate() for key, value in found.items()} == approx(
        wanted, rel=0.03
    )


def test_the_damped_modes_of_a_cross_coupled_mass_are_the_roots_of_its_equation():
    """m s² + c s + k − i q = 0, where a positive frequency is a forward whirl."""
    found = rotorplan.modes(on_tables(half_speed_whirl), campbell_rpm=[1200])["campbell"]
    for root in np.roots([MASS_KG, 2000, 1e6 - 1j * 2000 * 1200 * RPM / 2]):
        mode = next(mode for mode in found if mode["whirl"] == ("forward" if root.imag > 0 else "backward"))
        assert 2 * np.pi * mode["frequency_hz"] == approx(abs(root.imag), rel=1e-3)
        assert mode["log_decrement"] == approx(-2 * np.pi * root.real / abs(root.imag), rel=2e-3)


def test_oil_whip_starts_at_twice_the_natural_frequency():
    result = rotorplan.modes(on_tables(half_speed_whirl))
    assert result["unstable_from_rpm"] == approx(2 * 100 / RPM, rel=2e-3)
    assert result.verdict == "fail"
    assert "forward whirl at 15.9" in result["warnings"][0]
    assert rotorplan.modes(on_tables(half_speed_whirl, speed_rpm=1300))["unstable_from_rpm"] is None


def test_a_critical_speed_is_the_peak_on_the_stiffness_at_that_speed():
    def stiffening(rpm):
        return (5e5 + 1000 * rpm) * np.eye(2), 1500 * np.eye(2)

    rpm = np.linspace(500, 3000, 25001)
    size = abs(rpm**2 / (5e5 + 1000 * rpm - MASS_KG * (rpm * RPM) ** 2 + 1500j * rpm * RPM))
    band = rpm[size > size.max() / 2**0.5]
    first = rotorplan.modes(on_tables(stiffening))["modes"][0]
    assert first["speed_rpm"] == approx(rpm[size.argmax()], rel=5e-3)
    assert first["amplification"] == approx(rpm[size.argmax()] / np.ptp(band), rel=0.03)


def test_a_seal_acts_on_the_shaft_and_carries_no_load():
    job = stiff_rotor()
    job["seals"] = [{"name": "eye", "z_mm": 50}]
    job["bearing_coefficients"] = [{"bearing": "eye", "kxx_n_per_m": 4e5, "cxx_ns_per_m": 900, "mxx_kg": 20}]
    result, omega = rotorplan.modes(job, response_rpm=[1500]), 1500 * RPM
    wanted = 1000 * np.exp(1j * np.pi / 6) * omega**2 / (1.4e6 + 1400j * omega - 120 * omega**2)
    assert response(result)["X", 1500] == approx(wanted, rel=2e-3)
    assert [each["load_kg"] for each in result["bearings"]] == approx([50, 50])


def test_a_speed_outside_the_table_gets_a_warning_and_the_nearest_line():
    def stiffening(rpm):
        return 1000 * rpm * np.eye(2), 1500 * np.eye(2)

    result, omega = rotorplan.modes(on_tables(stiffening, (1000, 2000)), response_rpm=[4000]), 4000 * RPM
    assert any("covers 1000 to 2000 rpm" in warning for warning in result["warnings"])
    wanted = 1000 * omega**2 / (2e6 + 1500j * omega - MASS_KG * omega**2)
    assert abs(response(result)["X", 4000]) == approx(abs(wanted), rel=2e-3)


def test_a_constant_table_is_the_same_as_constant_bearings():
    tabled = on_tables(lambda _: (1e6 * np.eye(2), 500 * np.eye(2)))
    constant = stiff_rotor() | {"rotor": tabled["rotor"]}
    assert rotorplan.modes(tabled)["modes"] == rotorplan.modes(constant)["modes"]


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda job: job["bearing_coefficients"][0].update(bearing="Z"), "are for 'Z'"),
        (lambda job: job["bearing_coefficients"][0].pop("kxy_n_per_m"), "has no kxy_n_per_m"),
        (
            lambda job: job.update(bearing_coefficients=job["bearing_coefficients"][:6]),
            "stiffness of bearing C",
        ),
        (lambda job: job["bearings"][0].pop("support_stiffness_n_per_m"), "pedestal of A has no stiffness"),
        (lambda job: job["probes"][1].update(reads="housing"), "no housing moves there"),
        (lambda job: job.update(seals=[{"name": "S", "z_mm": 5}]), "seal S has no line"),
    ],
)
def test_what_a_support_lacks_is_named(spoil, said):
    job = two_spans()
    spoil(job)
    with pytest.raises(rotorplan.InputError, match=said):
        rotorplan.modes(job)


def test_a_table_need_not_reach_a_critical_speed_far_above_the_service_speed():
    assert not any("covers" in w for w in rotorplan.modes(on_tables(half_speed_whirl))["warnings"])


@pytest.mark.parametrize(("stiffness", "said"), [(1e5, ["low"]), (1e8, []), (1e11, ["high"])])
def test_a_stiffness_in_the_wrong_unit_is_warned_of(stiffness, said):
    warnings = rotorplan.modes(on_tables(lambda rpm: half_speed_whirl(rpm, stiffness)))["warnings"]
    assert [size for size in ("low", "high") if f"is very {size}" in " ".join(warnings)] == said


def test_the_resonances_of_heavy_pedestals_are_the_modes_that_a_run_up_meets_first():
    """The speeds are from a separate model of 40 Timoshenko elements with lumped masses."""
    pedestal = {"stiffness_n_per_m": 2e8, "support_mass_kg": 30, "support_stiffness_n_per_m": 2e7}
    disc = {"name": "disc", "z_mm": 500, "mass_kg": 50, "polar_kg_m2": 0.8, "diametral_kg_m2": 0.4}
    result = rotorplan.modes(
        {
            "shaft": [{"length_mm": 1000, "outer_mm": 60, "youngs_gpa": 210, "density_kg_m3": 7850}],
            "bearings": [{"name": f"at {z_mm}", "z_mm": z_mm, **pedestal} for z_mm in (0, 1000)],
            "components": [disc],
        }
    )
    assert result["criticals_rpm"][:3] == approx([2795, 7434, 8211], rel=2e-3)
