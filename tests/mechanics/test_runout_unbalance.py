"""From readings to unbalance: the journals' axis, bow, tilt, and what turns with a component."""

import itertools

import numpy as np
import pytest
from synthetic import motor, polar, vector_of

from rotorplan.api.plan import plan
from rotorplan.api.result import Result
from rotorplan.api.stackup import stackup
from rotorplan.clocking import with_clocking
from rotorplan.job.errors import InputError
from rotorplan.limits.assessment import assess
from rotorplan.mechanics.runout import eccentricities
from rotorplan.mechanics.stackup import stack_up
from rotorplan.mechanics.uncertainty import RADIUS_95_PER_SIGMA
from rotorplan.readers.load import load
from rotorplan.reports.build.as_built import stackup_report
from rotorplan.reports.geometry.runout import with_runout
from rotorplan.workflows.build_plan import judge_build

BEARINGS = [{"name": "A", "z_mm": 0}, {"name": "B", "z_mm": 600}]
DISC = {"name": "disc", "z_mm": 150, "mass_kg": 4, "polar_kg_m2": 0.02, "diametral_kg_m2": 0.01}
ANGLES = np.arange(0, 360, 30)


def trace(on, first_um, drift=0.0, **more):
    readings = (first_um * polar(1, -ANGLES)).real
    lists = {
        "angles_deg": [*ANGLES.tolist(), 360],
        "readings_um": [*readings.tolist(), float(readings[0] + drift)],
    }
    return {"on": on, "resolution_um": 0, **lists, **more}


def tir(on, first_um, **more):
    return {
        "on": on,
        "tir_um": 2 * abs(first_um),
        "high_spot_deg": float(np.angle(first_um, deg=True)),
        **more,
    }


def summed(**tables):
    return stack_up(load({"bearings": BEARINGS, "components": [DISC], **tables}), {})


def reported(**tables):
    job = load({"bearings": BEARINGS, "components": [DISC], **tables})
    return Result(with_runout(stackup_report(judge_build(job, assess(job, stack_up(job, {}))))))


def test_the_set_up_drops_out():
    def axis_um(z_mm):
        return 9 - 4j + (-20 + 6j) * z_mm / 600

    slope = (axis_um(1) - axis_um(0)) / 1000
    found = summed(
        traces=[
            trace("A", axis_um(0)),
            trace("B", axis_um(570), z_mm=570),
            trace("disc", axis_um(150) + 3j),
            trace("disc", -1000 * slope * 100, kind="face", diameter_mm=200),
        ]
    )
    assert found.bearings["A"].vector == pytest.approx(4 * 3j * 0.75)
    assert found.bearings["B"].vector == pytest.approx(4 * 3j * 0.25)


@pytest.mark.parametrize(("kind", "sign"), [("face", 1), ("bottom-face", -1)])
def test_a_tilted_ring_has_the_couple_of_its_points(kind, sign):
    """4 kg on a radius of 70.7 mm have the disc's inertias. A top face is high where the ring is at higher z."""
    radius_mm, high = 5000**0.5, polar(10, 40)
    points = polar(radius_mm, ANGLES)
    z_mm = (high / 1000 / 100 * points.conj()).real
    found = summed(surfaces=[tir("disc", sign * high, kind=kind, diameter_mm=200)])
    assert found.couple.vector == pytest.approx((4000 / len(points) * points * z_mm).sum())
    assert found.static.vector == 0


def test_a_sine_bow_has_two_over_pi_of_the_mass():
    stations = [tir("shaft", 20j * np.sin(np.pi * z / 600), z_mm=z) for z in range(100, 600, 100)]
    bar = {"length_mm": 600, "outer_mm": 50, "youngs_gpa": 210, "density_kg_m3": 7850}
    bar_kg = 7850 * np.pi * 0.025**2 * 0.6
    expected = 20j * (bar_kg * 2 / np.pi + 4 * np.sin(np.pi / 4))
    for tables in ({"shaft": [bar]}, {"rotor": {"mass_kg": bar_kg + 4}}):
        found = summed(surfaces=stations, **tables)
        assert found.static.vector == pytest.approx(expected, rel=1e-3)
        tilt = (0.01 - 0.02) * 1e9 * 0.02j * np.pi / 600 * np.cos(np.pi / 4)
        share = 20j * (bar_kg / np.pi + np.sin(np.pi / 4)) + tilt / 600
        assert found.bearings["B"].vector == pytest.approx(share, rel=2e-3)


def test_shared_errors_match_the_sensitivity_to_each_reading():
    places = [("A", {}), ("B", {}), ("shaft", {"z_mm": 300}), ("disc", {}), ("hub", {})]
    places.append(("disc", {"kind": "face", "diameter_mm": 200}))
    hub = {"name": "hub", "z_mm": 500, "mass_kg": 7, "clocking_deg": 70}

    def with_error(k):
        surfaces = [tir(on, float(j == k), **more) for j, (on, more) in enumerate(places)]
        return summed(
            surfaces=surfaces, components=[DISC, hub], rotor={"mass_kg": 30, "runout_sigma_um": 0.4}
        )

    for name in "AB":
        each = [with_error(k).bearings[name].vector for k in range(len(places))]
        assert with_error(-1).bearings[name].uncertainty == pytest.approx(
            RADIUS_95_PER_SIGMA * 0.4 * np.linalg.norm(each), rel=0.02
        )


@pytest.mark.parametrize(
    ("surfaces", "expected_um"),
    [
        ([tir("disc", 5)], 5j),
        ([tir("disc", 5), tir("disc", 2, kind="seat")], 2 + 3j),
        ([tir("disc", 2, kind="seat")], 2),
        ([tir("disc", 5), tir("disc", -1, kind="base-bore"), tir("disc", 2, kind="seat")], 2 + 4j),
        ([tir("disc", 5), tir("disc", 7, built=True)], 7),
    ],
)
def test_what_turns_with_a_component(surfaces, expected_um):
    job = load({"components": [DISC | {"clocking_deg": 90}], "surfaces": surfaces})
    assert 1000 * eccentricities(job)["disc"].vector_mm == pytest.approx(expected_um)


def test_a_stated_runout_turns_with_or_without_other_surfaces():
    tables = {"components": [DISC | {"clocking_deg": 90}], "runouts": [tir("disc", 5)]}
    for more in ({}, {"surfaces": [{"on": "disc", "limit_um": 30}]}):
        assert 1000 * eccentricities(load(tables | more))["disc"].vector_mm == pytest.approx(5j)


def test_one_journal_is_not_an_axis():
    with pytest.raises(InputError, match="journal A was read"):
        summed(traces=[trace("A", 1), trace("disc", 2)])


def test_drawing_limits_and_closure_are_reported():
    result = reported(traces=[trace("disc", 6, drift=2.5)], surfaces=[{"on": "disc", "limit_um": 10}])
    assert result.verdict == "fail"
    assert result["summary"].startswith("Runout of disc is 12.0 µm TIR against 10")
    assert "trace of disc does not close: it reads +2.5" in result["warnings"][0]
    assert result["bearings"][0]["uncertainty_gmm"] == pytest.approx(
        3 * RADIUS_95_PER_SIGMA * 2.5 / np.pi / 2**0.5
    )
    assert (
        reported(runouts=[tir("disc", 5)], surfaces=[{"on": "disc", "limit_um": 10}])["surfaces"][0][
            "verdict"
        ]
        == "pass"
    )


def blower(seed):
    rng = np.random.default_rng(seed)
    components = [
        {"name": name, "z_mm": z_mm, "mass_kg": 3, "positions": positions}
        | {"unbalance_gmm": rng.uniform(3, 9), "unbalance_deg": rng.uniform(0, 360)}
        for name, z_mm, positions in (("a", -50, 4), ("b", 250, 6), ("c", 500, 5), ("keyed", 650, 1))
    ]
    seats = [tir(c["name"], polar(rng.uniform(1, 3), rng.uniform(0, 360)), kind="seat") for c in components]
    runouts = [tir(c["name"], polar(rng.uniform(1, 5), rng.uniform(0, 360))) for c in components]
    rotor = {"mass_kg": 30, "cm_z_mm": 220, "speed_rpm": 9000, "grade": 2.5}
    return {
        "rotor": rotor,
        "bearings": BEARINGS,
        "components": components,
        "surfaces": seats,
        "runouts": runouts,
    }


@pytest.mark.parametrize("seed", range(2))
def test_components_are_clocked_as_well_as_by_brute_force(seed):
    tables = blower(seed)

    def used(job):
        return max(check.utilisation for check in assess(job, stack_up(job, {})).bearings.values())

    def turned(steps):
        pairs = zip(tables["components"], steps, strict=True)
        return load(
            tables | {"components": [c | {"clocking_deg": 360 * k / c["positions"]} for c, k in pairs]}
        )

    least = min(used(turned(steps)) for steps in itertools.product(range(4), range(6), range(5), [0]))
    assert used(with_clocking(load(tables), 0)) == pytest.approx(least)


def test_stated_and_fitted_components_are_not_turned():
    tables = blower(0)
    tables["components"][0]["clocking_deg"] = 90
    tables["surfaces"].append(tir("b", 2, built=True))
    a, b, c, keyed = (component.clocking_deg for component in with_clocking(load(tables), 0).components)
    assert (a, b, keyed) == (90, None, None)
    assert c % 72 == 0
    tables["measured"] = [{"at": name, "unbalance_gmm": 5, "angle_deg": 0} for name in "AB"]
    assert with_clocking(load(tables), 0) == load(tables)


def test_a_turned_component_with_no_seat_is_doubted():
    tables = {"components": [DISC | {"clocking_deg": 90}], "runouts": [tir("disc", 5)]}
    assert "seat under disc was not read" in reported(**tables)["warnings"][0]
    assert not reported(**tables, surfaces=[tir("disc", 1, kind="seat")])["warnings"]


def test_a_plan_clocks_and_reads_back(tmp_path):
    tables = motor(rows=2, slots=8)
    tables["traces"] = [
        trace(r["on"], polar(r["tir_um"] / 2, r["high_spot_deg"])) for r in tables.pop("runouts")
    ]
    for component in tables["components"]:
        component["positions"] = 8
    result = plan(tables)
    steps = [step for step in result["steps"] if step["kind"] == "clocking"]
    assert len(steps) == len(result["clocking"]) == 2
    for step, one, read in zip(steps, result["clocking"], result["surfaces"], strict=False):
        expected = polar(2 * read["eccentricity_um"], read["high_spot_deg"] + one["clocking_deg"])
        assert vector_of(one, "radial_tir_um", "radial_high_deg") == pytest.approx(expected)
        assert f"position {one['position']} of 8" in step["instruction"]
        assert f"{abs(expected):.1f} ± 3.0 µm TIR" in step["instruction"]
    result.save(tmp_path / "plan.xlsx")
    for again, planned in zip(stackup(tmp_path / "plan.xlsx")["bearings"], result["bearings"], strict=True):
        assert vector_of(again) == pytest.approx(vector_of(planned))


@pytest.mark.parametrize(
    ("label", "on", "kind"),
    [
        ("Disc", "disc", "outer"),
        ("Disc Bore", "disc", "bore"),
        ("Bohrung disc", "disc", "bore"),
        ("shaft bore", "shaft", "bore"),
        ("shoulder (back face)", "shoulder", "bottom-face"),
        ("seal surface", "seal surface", "outer"),
    ],
)
def test_a_kind_in_a_label_is_never_lost(label, on, kind):
    rotor = {"mass_kg": 30, "cm_z_mm": 220}
    named, spelled = (
        stack_up(load({"rotor": rotor, "bearings": BEARINGS, "components": [DISC], "traces": [line]}), {})
        for where in [{"z_mm": 150, "diameter_mm": 80}]
        for line in (trace(label, 3j, **where), trace(on, 3j, kind=kind, **where))
    )
    assert named.sources == spelled.sources


def test_a_plan_says_whether_its_clocking_is_proved():
    assert (
        "The clocking of the components for the least unbalance is optimal (proved)."
        in plan(blower(0))["notes"]
    )


def test_the_readings_to_expect_are_those_of_the_surfaces_that_were_read():
    """A true seat and base, so each dial shows what it showed loose, a quarter turn on."""
    kinds = {"seat": 0, "base-bore": 0, "bottom-face": 0, "bore": polar(4, 10), "face": polar(5, 200)}
    surfaces = [tir("disc", first, kind=kind, diameter_mm=100) for kind, first in kinds.items()]
    (disc,) = reported(components=[DISC | {"clocking_deg": 90}], surfaces=surfaces)["clocking"]
    assert vector_of(disc, "radial_tir_um", "radial_high_deg") == pytest.approx(polar(8, 100))
    assert vector_of(disc, "face_tir_um", "face_high_deg") == pytest.approx(polar(10, 290))
