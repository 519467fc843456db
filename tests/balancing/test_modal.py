"""Modal balancing, with trial runs and with none."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from simulated_runs import Linear, normal, predicted, reading, unlike, weights_of
from synthetic import polar, vector_of

from rotorplan import InputError, load
from rotorplan.api.balance import balance

SPEC = Path(__file__).parents[2] / "specs" / "hp-rotor.toml"
Z = np.array([100, 300, 550, 800, 900])
SHAPES = np.sin(np.outer([1, 2], Z) * np.pi / 1000)
PLANES = [{"name": f"P{k}", "z_mm": int(z), "radius_mm": 50} for k, z in enumerate(Z, 1)]
MODAL_GMM = np.array([polar(200, 70), polar(90, 300)])
STATED = {
    "resonances": [{"mode": k, "speed_rpm": 1000 * k} for k in (1, 2)],
    "mode_shapes": [{"mode": m + 1, "at": f"P{k + 1}", "factor": f} for (m, k), f in np.ndenumerate(SHAPES)],
}


def two_modes():
    """A pinned beam that is read at its two critical speeds, where one mode is all that shows."""
    probes = np.array([[0.5j, 0], [0.4j, 0], [0, 0.3], [0, -0.2]])
    return Linear(probes @ SHAPES * 50, probes @ MODAL_GMM)


@pytest.mark.parametrize("shapes", [STATED, {}], ids=["stated", "measured"])
@pytest.mark.parametrize(("method", "planes"), [("modal", 2), ("modal-n+2", 4)])
def test_sets_cancel_their_modes(method, planes, shapes):
    weights = 50 * weights_of(balance(two_modes().job(planes=PLANES, **shapes), method=method))
    assert SHAPES @ weights == approx(-MODAL_GMM)
    assert np.count_nonzero(weights) == planes
    assert planes == 2 or [weights.sum(), weights @ Z] == approx([0, 0], abs=1e-6)


def test_the_sets_are_proposed_and_then_tried_as_they_are():
    rotor = two_modes()
    proposed = balance(rotor.run({"planes": PLANES, **STATED}, "reference"), method="modal-n+2")
    sets = np.zeros((2, 5), complex)
    for line in proposed["modal_sets"]:
        sets[line["mode"] - 1, int(line["plane"][1]) - 1] = vector_of(line, "mass_g")
    assert proposed["next"]["action"] == "run"
    assert 50 * sets @ np.vstack([SHAPES, Z**0, Z]).T == approx(np.eye(2, 4), abs=1e-7)
    result = balance(rotor.job(100 * sets, planes=PLANES, **STATED), method="modal-n+2")
    assert predicted(result) == approx(np.zeros(4), abs=1e-6)


def test_too_few_planes_for_n_plus_2():
    with pytest.raises(InputError, match="take 4 planes"):
        balance(two_modes().job(planes=PLANES), method="modal-n+2", planes=["P1", "P2", "P3"])


def rig(probes, **resonance):
    """The rig of Preciado and Bannister, Balancing of an Experimental Rotor without Trial Runs, section 4."""
    return {
        "rotor": {"angles": "against-rotation"},
        "planes": [{"name": "centre", "radius_mm": 100, "holes": 6, "first_hole_deg": 30}],
        "probes": [{"name": name, "z_mm": 0, "angle_deg": angle} for name, angle in probes.items()],
        "resonances": [{"mode": 1, "speed_rpm": 2101, "modal_mass_kg": 499.58, **resonance}],
        "mode_shapes": [
            {"mode": 1, "at": at, "factor": f}
            for at, f in ({"centre": 2.394} | dict.fromkeys(probes, 1)).items()
        ],
    }


def test_the_papers_correction_from_its_resonance_vector():
    job = rig({"V": 174}, damping_ratio=0.02351, probe="V", amplitude_um_pp=263, phase_deg=-82)
    result = balance(job, method="no-trial")
    assert (result["corrections"][0]["mass_g"], result["corrections"][0]["angle_deg"]) == approx(
        (12.90, 182), abs=0.005
    )
    assert {w["angle_deg"]: w["mass_g"] for w in result["weights"]} == approx(
        {150: 6.99, 210: 7.89}, abs=0.015
    )


def test_the_papers_check_run_implies_12_40_g():
    readings = [
        reading("before", "V", 2101, polar(260.08, -82)),
        reading("after", "V", 2101, polar(16.22, 153)),
    ]
    weights = [{"run": "after", "plane": "centre", "mass_g": 12.86, "angle_deg": 185, "kind": "fitted"}]
    (total,) = balance({"readings": readings, "weights": weights})["corrections"]
    assert (round(total["mass_g"], 2), round(total["angle_deg"])) == (12.40, 182)


@pytest.mark.parametrize("probes", [{"H": 87, "V": 177}, {"X": 20, "Y": 90}, {"X": 40}])
def test_the_papers_two_close_modes_from_a_run_down(probes):
    """A synthetic run-down with the paper's speeds and damping, on principal axes at 84° and 174°."""
    rng, job, eccentricity = np.random.default_rng(0), rig(probes), polar(1290 * 2.394 / 499.58, 2)
    job["readings"] = []
    for speed in range(1600, 2600, 10):
        for name, angle in probes.items():
            value = 0.1 * normal(rng, 1)[0] + 3j
            for axis, at, zeta in ((84, 2055.59, 0.07964), (174, 2101.37, 0.02351)):
                eta = speed / at
                along = eccentricity * polar(1, -axis) * eta**2 / (1 - eta**2 - 2j * zeta * eta)
                value += np.cos(np.radians(angle - axis)) * along
            job["readings"].append(reading("down", name, speed, value) | {"unit": "um_pk"})
    result = balance(job, method="no-trial")
    assert weights_of(result) == approx([polar(12.90, 182)], rel=0.03)
    low, high = result["resonances"]
    assert [low["speed_rpm"], high["speed_rpm"]] == approx([2055.59, 2101.37], rel=2e-3)
    assert [low["damping_ratio"], high["damping_ratio"]] == approx([0.07964, 0.02351], rel=0.03)
    if len(probes) == 2:
        assert (high["axis_deg"], 2 * high["amplitude_um"], high["phase_deg"]) == approx(
            (174, 263, 278), rel=0.01
        )


def run_down(seed, angles="with-rotation", phase="same", unit="um_pk"):
    job = load(SPEC, overrides={"rotor.angles": angles, "rotor.phase": phase, "probes.DE.angle_deg": 70})
    model, rng, speeds = unlike(job), np.random.default_rng(seed), np.arange(15000, 20500, 100)
    places, hidden = (
        [435, 760, 845],
        polar(np.array([45, 12, 9]), rng.uniform(0, 360) + rng.uniform(-60, 60, 3)),
    )
    before = model.effect(speeds, places, job.probes) @ hidden
    read = before + 0.1 * normal(rng, *before.shape)
    if unit == "mm_s_pk":
        read = read * (1j if angles == "with-rotation" else -1j) * speeds[:, None] * np.pi / 30e3
    lines = [
        reading("down", job.probes[p].name, int(speeds[s]), v) | {"unit": unit}
        for (s, p), v in np.ndenumerate(model.as_read(read))
    ]

    def left(result):
        planes = [next(p for p in job.planes if p.name == line["plane"]) for line in result["corrections"]]
        added = [
            vector_of(line, "mass_g") * p.radius_mm
            for line, p in zip(result["corrections"], planes, strict=True)
        ]
        return (
            abs(before + model.effect(speeds, [p.z_mm for p in planes], job.probes) @ added).max()
            / abs(before).max()
        )

    return job, {"readings": lines}, left


@pytest.mark.parametrize("unit", ["um_pk", "mm_s_pk"])
@pytest.mark.parametrize("phase", ["same", "opposite"])
@pytest.mark.parametrize("angles", ["with-rotation", "against-rotation"])
def test_no_trial_run_with_a_wrong_model_in_every_convention(angles, phase, unit):
    job, readings, left = run_down(len(angles + phase + unit), angles, phase, unit)
    result = balance(job, readings, method="no-trial")
    assert left(result) < 0.2
    assert sum(map(vector_of, result["corrections"])) == approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("overrides", "speeds", "modes"),
    [
        ({"rotor.speed_rpm": 52000}, np.arange(8000, 52001, 200), [1, 2]),
        (
            {"bearings.stiffness_n_per_m": 2e7, "bearings.stiffness_y_n_per_m": 3.2e7},
            np.arange(15500, 23000, 100),
            [1, 1],
        ),
    ],
    ids=["two modes", "one mode split by the bearings"],
)
def test_no_trial_run_through_several_resonances(overrides, speeds, modes):
    job = load(SPEC, overrides=overrides)
    model, planes = unlike(job, 0.95, 1), {plane.name: plane for plane in job.planes}
    before = model.effect(speeds, [25, 435, 850], job.probes) @ [30, -20j, 25 + 20j]
    lines = [reading("down", job.probes[p].name, int(speeds[s]), v) for (s, p), v in np.ndenumerate(before)]
    result = balance(job, {"readings": lines, "balancing": {"unit": "um_pk"}}, method="no-trial")
    places = [planes[line["plane"]].z_mm for line in result["corrections"]]
    after = before + model.effect(speeds, places, job.probes) @ list(map(vector_of, result["corrections"]))
    assert [line["mode"] for line in result["resonances"]] == modes
    assert abs(after).max() < 0.15 * abs(before).max()


def test_no_trial_run_refuses_a_mirrored_convention_and_a_missing_resonance():
    job, readings, _ = run_down(1)
    with pytest.raises(InputError, match="turns the wrong way"):
        balance(job, readings, {"rotor": {"angles": "against-rotation"}}, method="no-trial")
    with pytest.raises(InputError, match="no bending resonance"):
        balance(job, {"readings": readings["readings"][:24]}, method="no-trial")


@pytest.mark.parametrize("phase", ["same", "opposite"])
def test_one_run_with_coefficients_from_the_shaft_model(phase):
    job = load(SPEC, overrides={"rotor.angles": "against-rotation", "rotor.phase": phase})
    model, speeds, plane = unlike(job, 1, 1), [5000, 14000, 22000], job.planes[1]
    read = model.as_read(
        model.effect(speeds, [plane.z_mm], job.probes)[..., 0] * plane.radius_mm * polar(4, 50)
    )
    lines = [
        reading("0", job.probes[p].name, speeds[s], 2 * v) | {"unit": "um_pp"}
        for (s, p), v in np.ndenumerate(read)
    ]
    result = balance(job, {"readings": lines}, planes=[plane.name, "BP5"])
    assert weights_of(result) == approx([0, polar(4, 230), 0, 0, 0], abs=1e-6)
    assert "shaft model" in " ".join(result["warnings"])
    quiet = [line | {"amplitude": line["amplitude"] / 100} for line in lines]
    assert "cannot pass on the model's" in " ".join(balance(job, {"readings": quiet})["warnings"])
