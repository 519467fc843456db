"""The rotor against its limits."""

import numpy as np
import pytest
from pytest import approx
from simulated_runs import Linear, degrees, reading, weight, weights_of
from synthetic import polar

from rotorplan.api.balance import balance
from rotorplan.standards.api_residual import fit_residual


def rigid(*unbalances_gmm, **tables):
    """A calibrated machine's run of a rotor that may keep 1000 g·mm, 500 in each plane."""
    return {
        "rotor": {
            "limit_gmm": 1000,
            "cm_z_mm": 400,
            "speed_rpm": 3000,
            "behaviour": "rigid",
            **tables.pop("rotor", {}),
        },
        "bearings": [{"name": "A", "z_mm": 0}, {"name": "B", "z_mm": 800}],
        "planes": [
            {"name": "P1", "z_mm": 100, "radius_mm": 50},
            {"name": "P2", "z_mm": 700, "radius_mm": 100},
        ],
        "readings": [
            reading("0", f"P{k}", 900, u) | {"unit": "gmm"} for k, u in enumerate(unbalances_gmm, 1)
        ],
        **tables,
    }


def test_the_example_of_iso_11342():
    """Ghasemi, Investigation on Balancing of a High-Speed Rotor, tables 5 to 8. At 1 m, a gram is a kg·mm."""
    coefficients = {
        1000: [[0.0594, 0.0330, 0.0091, 0.0049], [0.0022, 0.0227, 0.0334, 0.0425]],
        3400: [[0.249, 0.343, 0.055, 0.360], [0.087, 0.157, 0.102, 0.224]],
        9000: [[1.99, 2.29, 1.56, 2.07], [1.92, 1.99, 1.16, 0.595]],
    }
    left = {1000: [0.01, 0.022], 3400: [0.55, 0.22], 9000: [2.35, 1.44]}
    job = {
        "rotor": {"mass_kg": 1625, "speed_rpm": 10125, "grade": 2.5, "cm_z_mm": 1000}
        | {"first_critical_rpm": 3500, "second_critical_rpm": 9100},
        "bearings": [{"name": "A", "z_mm": 0}, {"name": "B", "z_mm": 2000}],
        "planes": [
            {"name": f"BP{k}", "z_mm": z, "radius_mm": 1000} for k, z in enumerate((100, 1000, 1900, 2400), 1)
        ],
        "coefficients": [
            {"probe": str(p + 1), "speed_rpm": speed, "plane": f"BP{k + 1}", "amplitude": value}
            for speed, rows in coefficients.items()
            for (p, k), value in np.ndenumerate(rows)
        ],
        "readings": [
            {"run": "last", "probe": str(p), "speed_rpm": speed, "amplitude": value}
            for speed, values in left.items()
            for p, value in enumerate(values, 1)
        ],
    }
    result = balance(job)
    checks = result["checks"]
    assert [c["plane"] or c["at"] for c in checks] == ["plane BP1", "plane BP3", "BP4", "BP4", "BP2", "BP2"]
    assert [c["actual"] for c in checks] == approx([168, 658, 1528, 982, 1026, 723], abs=1)
    assert [c["limit"] for c in checks] == approx([1916, 1916, 3832, 3832, 2299, 2299], abs=1)
    assert (result.verdict, result["corrections"]) == ("pass", [])
    job["readings"][-2]["amplitude"] = 5.3
    assert balance(job).verdict == "fail"


def test_a_calibrated_machine_needs_no_trial_run():
    result = balance(rigid(polar(900, 30), polar(200, 100)))
    assert weights_of(result) == approx([polar(18, 210), polar(2, 280)])
    assert result.verdict == "fail"
    at_a = next(check for check in result["checks"] if check["at"] == "bearing A")
    assert polar(at_a["actual"], at_a["angle_deg"]) == approx(polar(900, 30) * 7 / 8 + polar(200, 100) / 8)


def test_vibration_readings_give_the_residual_through_the_coefficients():
    effect = np.array([[2, 0.5j], [-0.4, 3]])
    tables = rigid() | {"readings": []}
    job = Linear(effect, effect @ [450 / 50, 300j / 100]).job([[9, 0], [0, 9]], **tables)
    # With the noise of field work, 450 g·mm from three runs may be more than the limit of 500 g·mm.
    assert balance(job).verdict == "fail"
    result = balance(job | {"balancing": {"reading_error_percent": 1}})
    assert [check["actual"] for check in result["checks"][:2]] == approx([450, 300])
    assert (result.verdict, result["weights"]) == ("pass", [])


@pytest.mark.parametrize(
    ("measured", "error_sum", "judged_by", "verdict"),
    [
        (425, "sum", "maker", "pass"),
        (440, "sum", "maker", "fail"),
        (440, "rss", "maker", "pass"),
        (560, "sum", "checker", "pass"),
        (560, "rss", "checker", "fail"),
    ],
)
def test_errors_by_iso_21940_14(measured, error_sum, judged_by, verdict):
    errors = [{"source": "arbor", "error_gmm": 30}, {"source": "drive", "error_gmm": 40}]
    job = rigid(
        measured, 0, rotor={"error_sum": error_sum}, errors=errors, balancing={"judged_by": judged_by}
    )
    assert balance(job).verdict == verdict


def test_a_flexible_rotor_does_not_pass_on_its_low_speed_run():
    result = balance(rigid(10, 10, rotor={"first_critical_rpm": 2500}))
    assert (result.verdict, result["next"]["action"]) == ("unknown", "run")
    assert "2500 rpm" in result["summary"]


def test_a_slow_speed_among_the_high_speed_runs_does_not_replace_the_low_speed_balance():
    rotor = Linear(np.array([[1], [1], [2], [2], [9], [8]]) * 1j, np.full(6, 0.5))
    result = balance(rotor.job(**rigid(10, 10, rotor={"first_critical_rpm": 2900})))
    assert [check["kind"] for check in result["checks"]] == ["rigid"] * 4 + ["carried"] * 4 + ["modal"] * 2
    assert result.verdict == "pass"


@pytest.mark.parametrize(("peak_to_peak", "zone"), [(149, "A"), (151, "B"), (201, "C"), (251, "D")])
def test_zones_of_iso_14839(peak_to_peak, zone):
    job = {"bearings": [{"name": n, "z_mm": z, "clearance_um": 250} for n, z in (("A", 0), ("B", 500))]}
    result = balance(job | {"readings": [reading("0", "A", 9000, peak_to_peak) | {"unit": "um_pp"}]})
    assert (result["checks"][0]["zone"], result.verdict) == (zone, "pass" if zone == "A" else "fail")


def test_a_curve_can_fail_a_rotor_between_its_balancing_speeds():
    job = rigid(10, 10, rotor={"vibration_limit_um": 20}, runs=[{"run": "down", "kind": "run-down"}])
    for peak, verdict in ((15, "pass"), (25, "fail")):
        curve = [
            reading("down", "A", speed, size) | {"unit": "um_pk"}
            for speed, size in ((900, 1), (1500, peak), (3000, 2))
        ]
        assert balance(job | {"readings": job["readings"] + curve}).verdict == verdict


@pytest.mark.parametrize(("ends", "verdict"), [(8.5, "pass"), (7.5, "unknown")])
def test_the_flexibility_test(ends, verdict):
    job = rigid(
        10,
        10,
        rotor={"behaviour": None},
        runs=[{"run": f"flex {k}", "kind": f"flexibility-{k}"} for k in "0ab"],
    )
    job["readings"] += [
        reading(f"flex {k}", "A", 3000, 4j + change) for k, change in zip("0ab", (0, 10, ends), strict=True)
    ]
    job["weights"] = [weight("flex b", "P1", 2)]
    result = balance(job)
    assert (result["flexibility_ratio"], result.verdict) == (approx(1 - ends / 10), verdict)


def six_points(residual, positions=6):
    angles = [*np.arange(positions) * 360 / positions, 0]
    return angles, residual + polar(1000, np.array(angles))


@pytest.mark.parametrize(("residual", "usual"), [(polar(500, 30), 403), (polar(2000, 0), 500)])
def test_the_exact_fit_where_the_usual_rule_errs(residual, usual):
    angles, seen = six_points(residual)
    open_fit = fit_residual(1000, angles, 0.3 * abs(seen))
    assert (open_fit.usual_gmm, open_fit.residual_gmm) == (approx(usual, abs=1), None)
    assert (open_fit.verdict(600), open_fit.verdict(450)) == ("unknown", "fail")
    for fit in (
        fit_residual(1000, angles, abs(seen), in_gmm=True),
        fit_residual(1000, angles, 0.3 * abs(seen), bare_amplitude=0.3 * abs(residual)),
        fit_residual(1000, angles, 0.3 * abs(seen), phases_deg=[40 - degrees(value) for value in seen]),
    ):
        assert fit.residual_gmm == approx(residual)


@pytest.mark.parametrize(("residual", "verdict"), [(480, "pass"), (520, "fail"), (2500, "fail")])
def test_the_residual_check_as_a_table(residual, verdict):
    angles, seen = six_points(polar(residual, 15), 12)
    lines = [
        {"plane": "P1", "trial_gmm": 1000, "angle_deg": a, "amplitude_gmm": abs(v)}
        for a, v in zip(angles, seen, strict=True)
    ]
    result = balance(rigid(0, 0, residual_check=lines))
    assert (result["residual_checks"][0]["unbalance_gmm"], result.verdict) == (approx(residual), verdict)
    assert not result["warnings"]
