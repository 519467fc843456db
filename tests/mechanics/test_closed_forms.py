"""The shaft model against closed forms."""

import numpy as np
import pytest
from pytest import approx
from shafts import RPM, STEEL, beam, model_of, stiff_rotor, three_discs
from synthetic import polar, vector_of

import rotorplan
from rotorplan.api.modes import modes
from rotorplan.mechanics.shaft import chains
from rotorplan.mechanics.shaft.mesh import mesh_of
from rotorplan.mechanics.shaft.modes import critical_modes
from rotorplan.mechanics.shaft.stability import campbell_diagram
from rotorplan.mechanics.shaft.sweep import sweep_speeds


def pinned_timoshenko(order, outer, inner, length, tilting):
    """ω of a simply supported beam. Its rotary inertia counts 1 times at rest, and -1 times in forward whirl."""
    youngs, density, nu, m2 = 210e9, 7850, 0.3, (inner / outer) ** 2
    area, moment = np.pi * (outer**2 - inner**2) / 4, np.pi * (outer**4 - inner**4) / 64
    kappa = 6 * (1 + nu) * (1 + m2) ** 2 / ((7 + 6 * nu) * (1 + m2) ** 2 + (20 + 12 * nu) * m2)
    shear, k = kappa * youngs / (2 + 2 * nu) * area, order * np.pi / length
    stiffness = [[shear * k**2, -shear * k], [-shear * k, youngs * moment * k**2 + shear]]
    squares = np.linalg.eigvals(np.diag([1 / (density * area), 1 / (tilting * density * moment)]) @ stiffness)
    return np.sqrt(min(squares[squares > 0]))


@pytest.mark.parametrize(("length", "outer", "inner"), [(1200, 45, 0), (600, 90, 0), (800, 80, 60)])
def test_a_pinned_beam_has_timoshenkos_frequencies_and_critical_speeds(length, outer, inner):
    result = modes(beam(length, outer, inner_mm=inner))
    for order in (1, 2, 3, 4):
        size = (order, outer / 1000, inner / 1000, length / 1000)
        assert 2 * np.pi * result["frequencies_hz"][order - 1] == approx(
            pinned_timoshenko(*size, 1), rel=1e-3
        )
        assert RPM * result["criticals_rpm"][order - 1] == approx(pinned_timoshenko(*size, -1), rel=1e-3)


def test_a_slender_beam_bends_in_sines_with_half_of_its_mass():
    model = model_of(beam(2000, 10))
    z = np.array([130.0, 500, 777.7, 1900])
    for order, mode in enumerate(model.modes[:2], 1):
        assert mode.shape(z) == approx(np.sin(order * np.pi * z / 2000), abs=1e-3)
        assert mode.shape(777.7) == approx(mode.shape(z)[2])
        assert mode.modal_mass_kg == approx(model.mass_kg / 2, rel=2e-3)
        assert mode.is_bending
    assert [z for z in model.modes[1].nodes_mm if 1 < z < 1999] == approx([1000])


def test_on_soft_bearings_the_first_bending_mode_is_that_of_a_free_beam():
    model = model_of(beam(2000, 10, stiffness=15))
    free = 4.7300**2 / 2**2 * np.sqrt(210e9 / 7850) * 0.01 / 4
    assert [mode.is_bending for mode in model.modes[:3]] == [False, False, True]
    assert model.modes[2].speed_rpm * RPM == approx(free, rel=0.02)
    assert model.modes[2].nodes_mm == approx([448.4, 1551.6], abs=10)


def test_mass_centre_and_journal_loads_follow_from_statics():
    job = beam(400, 60)
    job["shaft"].append({"length_mm": 200, "outer_mm": 40, "inner_mm": 20, **STEEL})
    job["components"] = [{"name": "fan", "z_mm": 600, "mass_kg": 12}]
    job["rows"] = [{"name": "R", "z_mm": 100, "slots": 10, "radius_mm": 50, "nominal_mass_g": 200}]
    masses = np.array([7850e-9 * np.pi * 900 * 400, 7850e-9 * np.pi * 300 * 200, 12, 2])
    centre = masses @ [200, 500, 600, 100] / masses.sum()
    result = modes(job)
    assert (result["mass_kg"], result["cm_z_mm"]) == approx((masses.sum(), centre))
    assert [b["load_kg"] for b in result["bearings"]] == approx(
        masses.sum() * np.array([400 - centre, centre]) / 400
    )
    allowed = rotorplan.tolerance(job, speed_rpm=6000, grade=2.5)
    assert allowed["total_gmm"] == approx(2500 * masses.sum() / (6000 * RPM))


def test_the_middle_of_three_bearings_carries_five_eighths():
    job = beam(2000, 10)
    job["bearings"].append({"name": "C", "z_mm": 1000, "stiffness_n_per_m": 1e14})
    result = modes(job)
    assert [b["load_kg"] / result["mass_kg"] for b in result["bearings"]] == approx(
        [3 / 16, 3 / 16, 5 / 8], rel=1e-3
    )


def one_mass(rpm, stiffness, damping):
    """The motion in µm of 100 kg on two such bearings, for 1 g·mm."""
    w = rpm * RPM
    return w**2 / (2 * stiffness - 100 * w**2 + 2j * w * damping)


@pytest.mark.parametrize("angles", ["with-rotation", "against-rotation"])
@pytest.mark.parametrize("phase", ["same", "opposite"])
def test_phase_and_probe_angle_are_right_for_each_convention(angles, phase):
    job = stiff_rotor(stiffness_y_n_per_m=8e5, damping_y_ns_per_m=900) | {
        "rotor": {"angles": angles, "phase": phase}
    }
    job["probes"].append({"name": "between", "z_mm": 50, "angle_deg": 35})
    way = 1 if angles == "with-rotation" else -1
    for line in modes(job, response_rpm=[500, 950, 1100, 4000])["response"]:
        # Follow the shaft's centre through one turn, in axes that count with the rotation.
        turn, heavy = np.exp(2j * np.pi * np.arange(36) / 36), polar(1000, way * 30)
        x = (one_mass(line["speed_rpm"], 5e5, 250) * heavy * turn).real
        y = (one_mass(line["speed_rpm"], 8e5, 900) * heavy * turn).imag
        at = np.radians(way * {"X": 0, "Y": 90, "between": 35}[line["probe"]])
        lead = 2 * np.mean((x * np.cos(at) + y * np.sin(at)) / turn)
        wanted = lead if (way == 1) == (phase == "same") else lead.conjugate()
        assert vector_of(line, "amplitude_um", "phase_deg") == approx(wanted, rel=1e-3)


@pytest.mark.parametrize(("angles", "way"), [("with-rotation", 1), ("against-rotation", -1)])
def test_at_resonance_the_high_spot_trails_the_heavy_side_by_a_quarter_turn(angles, way):
    job = stiff_rotor() | {"rotor": {"angles": angles}}
    x, y = modes(job, response_rpm=[100 / RPM])["response"]
    assert x["phase_deg"] == approx((30 - 90 * way) % 360, abs=0.05)
    assert (y["phase_deg"] + 90) % 360 == approx(x["phase_deg"])


def test_damping_ratio_amplification_and_margin_of_one_mass():
    mode = modes(stiff_rotor() | {"rotor": {"speed_rpm": 1100}})["modes"][0]
    zeta = 500 / (2 * 100 * 100)
    assert (mode["speed_rpm"] * RPM, mode["damping_ratio"], mode["modal_mass_kg"]) == approx(
        (100, zeta, 100), 1e-4
    )
    assert mode["amplification"] == approx(1 / (2 * zeta), rel=0.01)
    assert mode["margin_percent"] == approx(100 * (1 - 100 / RPM / 1100), abs=0.3)
    assert (mode["required_margin_percent"], mode["verdict"], mode["is_bending"]) == (16, "fail", False)


def test_a_broad_peak_lies_above_the_critical_speed():
    job = stiff_rotor(damping_ns_per_m=3000)
    job["components"][0]["diametral_kg_m2"] = 1e4  # So that it hardly tilts, except in a slow first mode.
    mode = modes(job)["modes"][1]
    assert mode["peak_rpm"] * RPM == approx(100 / np.sqrt(1 - 2 * 0.3**2), rel=3e-3)


def test_bearings_that_differ_in_x_and_y_split_a_critical_speed():
    result = modes(stiff_rotor(stiffness_y_n_per_m=2e6))
    mode = result["modes"][0]
    assert sorted([mode["speed_rpm"], *mode["split_rpm"]]) == approx(np.array([100, 200]) / RPM, rel=1e-3)
    assert result["frequencies_hz"][:2] == approx(np.array([100, 200]) / (2 * np.pi), rel=1e-3)


@pytest.mark.parametrize("angles", ["with-rotation", "against-rotation"])
def test_the_stack_up_has_the_reactions_and_the_peak_of_one_mass(angles):
    job = stiff_rotor(clearance_um=600) | {"rotor": {"speed_rpm": 3000, "angles": angles}}
    result, zeta = rotorplan.stackup(job), 0.025
    peak = 10 / (2 * zeta * np.sqrt(1 - zeta**2))
    assert [v["amplitude_um"] for v in result["vibration"]] == approx([peak] * 4, rel=3e-3)
    assert (result.verdict, result["vibration"][-1]["limit_um"], result["vibration"][-1]["zone"]) == (
        "fail",
        180,
        "B",
    )
    force = abs(1e-3 * one_mass(3000, 5e5, 250) * (5e5 + 250j * 3000 * RPM))
    assert result["reactions"][0]["service_force_n"] == approx(force, rel=1e-3)


def test_a_spinning_disc_whirls_as_a_top_does():
    job = stiff_rotor()
    job["components"][0].update(polar_kg_m2=20, diametral_kg_m2=40)
    lowest = campbell_diagram(model_of(job), [10 / RPM], 1e4)[:2]
    # 40 ω² ∓ 20 Ω ω = k L² / 2
    backward, forward = sorted(abs(np.roots([40, -200, -2500])))
    assert [mode.eigenvalue.imag for mode in lowest] == approx([backward, forward], rel=1e-3)
    assert [mode.whirl for mode in lowest] == ["backward", "forward"]


def test_the_campbell_diagram_meets_the_critical_speeds():
    job = three_discs()
    for bearing in job["bearings"]:
        bearing["damping_ns_per_m"] = 0
    model = model_of(job)
    for rpm in (mode.speed_rpm for mode in model.modes[:3]):
        forward = [mode for mode in campbell_diagram(model, [rpm], 2 * rpm) if mode.whirl == "forward"]
        assert min(abs(60 * mode.frequency_hz / rpm - 1) for mode in forward) < 1e-4


def test_a_mode_alone_gives_the_response_at_its_critical_speed():
    model = model_of(three_discs())
    mode = model.modes[0]
    wanted = mode.shape(270) * mode.shape(500) / (mode.modal_mass_kg * 2j * mode.damping_ratio)
    assert model.displacement(mode.speed_rpm, 270, 500).item().imag == approx(wanted.imag, rel=0.01)


def test_the_sweep_finds_a_sharp_peak_that_heavy_damping_has_moved():
    job = beam(stiffness=1e5)
    for bearing in job["bearings"]:
        bearing["damping_ns_per_m"] = 2e5
    model = model_of(job)
    near = pinned_timoshenko(1, 0.045, 0, 1.2, -1) / RPM * np.linspace(0.99, 1.01, 400)
    found, wanted = (
        abs(model.displacement(speeds, 600, 600)).max() for speeds in (sweep_speeds(model, 6000), near)
    )
    assert found == approx(wanted, rel=5e-3)


def test_the_solver_for_large_shafts_agrees_with_the_dense_one(monkeypatch):
    mesh = mesh_of(model_of(three_discs()).drawing, 20)
    dense = critical_modes(mesh, 5)
    monkeypatch.setattr(chains, "DENSE_UP_TO", 0)
    for one, other in zip(dense, critical_modes(mesh, 5), strict=True):
        assert (one.speed_rpm, one.modal_mass_kg, one.shape(300)) == approx(
            (other.speed_rpm, other.modal_mass_kg, other.shape(300)), rel=1e-5
        )
