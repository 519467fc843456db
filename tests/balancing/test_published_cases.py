"""Case 3 of Zorzi, Lee and Giordano, and table I of Preciado and Bannister."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from simulated_runs import normal, reading, weight, weights_of
from synthetic import polar, vector_of

from rotorplan.api.balance import balance

RIG = Path(__file__).parents[2] / "examples" / "no-trial"

# The paper prints no coefficients. This synthetic rotor has its critical speeds, and a first mode for which its
# set of 1.89 at 358° and 2.63 at 180° is nearly a solution.
CRITICAL_RPM = np.array([4648, 6156])
AT_PLANES = np.array([[1, 1.6, 1.89 / 2.63], [0.25, 0.1, -0.3]])
AT_PROBES = np.array([[1, 0.6], [0.8, -0.7]])
MODAL_UNBALANCE = np.array([polar(2, 100), polar(0.4, 250)])


def response(speed_rpm, weights_g):
    eta = speed_rpm / CRITICAL_RPM
    return 10 * AT_PROBES @ (eta**2 / (1 - eta**2 + 0.04j * eta) * (MODAL_UNBALANCE + AT_PLANES @ weights_g))


def run(job, name, speeds_rpm, fitted=(0, 0, 0), trial=(0, 0, 0)):
    for speed in speeds_rpm:
        values = response(speed, np.add(fitted, trial))
        job["readings"] += [reading(name, probe, speed, v) for probe, v in zip("AB", values, strict=True)]
    for kind, weights_g in (("fitted", fitted), ("trial", trial)):
        job["weights"] += [weight(name, f"P{k}", g, kind) for k, g in enumerate(weights_g, 1) if g]
    return job


def balanced_at_4400():
    job = run({"readings": [], "weights": []}, "0", [4400])
    for k, trial in enumerate(np.eye(3)):
        run(job, f"trial {k}", [4400], trial=trial)
    return job, np.array([0, -MODAL_UNBALANCE[0] / 1.6, 0])


def proposed_set(job):
    result = balance(job, method="modal", planes=["P1", "P3"])
    by_plane = {line["plane"]: vector_of(line, "mass_g") for line in result["trial_sets"]}
    return result, np.array([by_plane["P1"], 0, by_plane["P3"]])


def test_case_3_gives_the_papers_ratio_from_the_balanced_speed_alone():
    job, fitted = balanced_at_4400()
    _, set_g = proposed_set(run(job, "check", [4400], fitted))
    assert set_g[0] / set_g[2] == approx(polar(1.89, 358) / polar(2.63, 180), rel=0.05)


@pytest.mark.parametrize("rotor", [{}, {"first_critical_rpm": 4648}])
@pytest.mark.parametrize("speeds", [[6100], [4400, 6100]], ids=["new speed alone", "both speeds"])
def test_a_measured_set_balances_the_higher_speed_and_spares_the_lower_one(speeds, rotor):
    job, fitted = balanced_at_4400()
    job["rotor"] = rotor
    result, set_g = proposed_set(run(job, "check", speeds, fitted))
    assert (result["next"]["action"], result["corrections"]) == ("run", [])
    run(job, "set", speeds, fitted, 0.5 * set_g)
    added = {line["plane"]: vector_of(line, "mass_g") for line in balance(job, method="modal")["add_now"]}
    after = fitted + [added.get(f"P{k}", 0) for k in (1, 2, 3)]
    assert abs(response(6100, after)).max() < 0.05 * abs(response(6100, fitted)).max()
    assert abs(response(4400, after)).max() < 0.05 * abs(response(4400, np.zeros(3))).max()


def test_a_set_comes_from_a_coefficients_table_too():
    job, fitted = balanced_at_4400()
    table = balance(job, planes=["P2"])["coefficients"]
    later = run({"readings": [], "weights": [], "coefficients": table}, "high", [6100])
    assert proposed_set(later)[1] == approx(proposed_set(run(job, "check", [4400], fitted))[1], abs=1e-3)


def test_planes_that_cannot_spare_the_speed_are_named():
    table = [
        {"probe": probe, "speed_rpm": 4400, "plane": plane, "amplitude": size, "phase_deg": 0}
        for probe, plane, size in (("A", "P1", 5), ("B", "P1", 1), ("A", "P3", 1), ("B", "P3", 5))
    ]
    result, _ = proposed_set(run({"readings": [], "weights": [], "coefficients": table}, "high", [6100]))
    assert "No trial set in P1, P3 leaves the balanced speeds alone" in " ".join(result["warnings"])


TABLE_I = ((335, 2055.59, 0.07964, 110, 35), (87, 2101.37, 0.02351, 263, -82))
"""Principal axis from the horizontal, speed, damping ratio, µm peak-to-peak and phase lag, as printed."""


def run_down_of_table_i(noise_um, seed=0):
    """Two resonances, each along its own axis. The horizontal is 87° from the reference mark."""
    rng, lines = np.random.default_rng(seed), []
    for speed in range(2500, 1700, -15):
        for probe, probe_deg in (("H", 0), ("V", 90)):
            value = noise_um * normal(rng, 1)[0]
            for axis_deg, at_rpm, zeta, amplitude, lag_deg in TABLE_I:
                eta = speed / at_rpm
                circle = -2j * zeta * eta**2 / (1 - eta**2 - 2j * zeta * eta)
                value += np.cos(np.radians(probe_deg - axis_deg)) * polar(amplitude, lag_deg) * circle
            lines.append(reading("run-down", probe, speed, value) | {"unit": "um_pp"})
    return lines


@pytest.mark.parametrize(("noise_um", "within"), [(0, 0.002), (1, 0.04)])
def test_table_i_as_printed_gives_the_papers_correction(noise_um, within):
    result = balance(RIG / "rig.toml", {"readings": run_down_of_table_i(noise_um)}, method="no-trial")
    assert weights_of(result) == approx([polar(12.90, 182)], rel=within)
    # By equation 8, the lower resonance would give 18.28 g at 187° with the same modal mass.
    assert noise_um or "would give 1.42 times as much, 5° away" in " ".join(result["warnings"])


def test_the_example_is_table_i():
    result = balance(RIG / "rig.toml", RIG / "readings.csv", method="no-trial")
    assert [2 * line["amplitude_um"] for line in result["resonances"]] == approx([110, 263], rel=0.02)
    assert [line["axis_deg"] for line in result["resonances"]] == approx([335 + 87 - 360, 87 + 87], abs=1.5)
    assert weights_of(result) == approx([polar(12.90, 182)], rel=0.01)
