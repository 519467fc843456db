"""Properties across the commands: they agree on one rotor, and less evidence never makes a pass."""

import json
from copy import deepcopy

import numpy as np
import pytest
from closed_form_rotors import RPM, PinnedShaft, drum, on_machine, one_plane_job
from pytest import approx
from simulated_cell import run_cell
from simulated_runs import degrees, reading
from synthetic import polar

import rotorplan

OZ_IN = 720.078


def bearing_limits(result):
    return [line["limit"] for line in result["requirements"] if line["kind"] == "bearing"]


def through_cell(spec, operator, folder):
    """The record of one rotor."""
    (folder / "spec.json").write_text(json.dumps(spec), "utf-8")
    run_cell(
        operator, folder / "spec.json", "--db", folder / "c.db", "--serial", "1", "-o", folder / "1.json"
    )
    return json.loads((folder / "1.json").read_text("utf-8"))


@pytest.mark.parametrize("seed", range(6))
def test_every_command_gives_the_same_limits_and_verdict(seed, tmp_path):
    rng = np.random.default_rng(seed)
    mass_kg, speed_rpm, share = rng.uniform(20, 300), int(rng.integers(1000, 6000)), rng.uniform(0.35, 0.65)
    limits = 1000 * 2.5 * mass_kg / (speed_rpm * RPM) * np.array([1 - share, share])
    used = rng.permutation([rng.uniform(0.1, 0.8), rng.uniform(1.1, 3) if seed % 2 else 0.9])
    true, verdict = polar(used * limits, rng.uniform(0, 360, 2)), "fail" if seed % 2 else "pass"
    rotor = [
        {"mass_kg": mass_kg, "speed_rpm": speed_rpm, "grade": 2.5},
        {"mass_lb": mass_kg / 0.45359237, "speed_hz": speed_rpm / 60, "grade": "G2.5"},
        {"Rotormasse (kg)": mass_kg, "Betriebsdrehzahl": speed_rpm, "machine_type": "compressor"},
    ][seed % 3]
    places = {"A": 0, "B": 800}
    spec = {
        "rotor": rotor | {"name": "drum", "cm_z_mm": 800 * share, "first_critical_rpm": 4 * speed_rpm},
        "bearings": [{"name": name, "z_mm": z} for name, z in places.items()],
        "components": [
            {
                "name": f"disc {name}",
                "z_mm": z,
                "mass_kg": 1,
                "unbalance_gmm": abs(u),
                "unbalance_deg": degrees(u),
            }
            for (name, z), u in zip(places.items(), true, strict=True)
        ],
    }
    unit, size = ("gmm", 1) if seed < 3 else ("oz_in", OZ_IN)
    runs = {"readings": [reading("final", at, 600, u / size) for at, u in zip(places, true, strict=True)]}
    runs["balancing"] = {"unit": unit}
    sheet = {"paperwork": {"verdict": "pass"}}
    sheet["residuals"] = [
        {"at": f"Bearing {at}", f"unbalance_{unit}": abs(u) / size}
        for at, u in zip(places, true, strict=True)
    ]

    def operator(shown):
        prompt = shown.rpartition("\n")[2]
        if prompt[1:5] == " at ":
            value = true["AB".index(prompt[0])] / size
            return f"{abs(value):.6f}@{degrees(value):.2f}"
        answers = {"Unit": unit, "Runo": "0", "What": "stop it fails", "Sign": "inspector 1"}
        return answers.get(prompt[:4], "ok")

    cell = through_cell(spec, operator, tmp_path)
    study = rotorplan.study(spec, {"rotor": {"assume": "nothing"}}, samples=10)
    judging = [rotorplan.stackup(spec), rotorplan.balance(spec, runs), rotorplan.audit(spec | sheet), cell]
    for result in (rotorplan.tolerance(spec), study, *judging):
        assert bearing_limits(result) == approx(limits, rel=1e-4)
    assert [result["verdict"] for result in judging] == [verdict] * 4
    assert study["outcomes"][0]["within_all_limits"] == (verdict == "pass")


def test_the_cell_counts_what_the_spec_has_measured(tmp_path):
    spec = drum(rotor={"name": "drum", "speed_rpm": None, "first_critical_rpm": None})
    spec["components"] = [{"name": "disc", "z_mm": 400, "mass_kg": 5}]
    spec["measured"] = [{"at": at, "unbalance_gmm": u, "angle_deg": 0} for at, u in (("A", 900), ("B", 9))]
    answers = {"Unit": "gmm", "Runo": "0", "Sign": "inspector 1"}
    cell = through_cell(spec, lambda shown: answers.get(shown.rpartition("\n")[2][:4], "ok"), tmp_path)
    assert (rotorplan.stackup(spec).verdict, cell["verdict"]) == ("fail", "fail")


def test_the_study_fails_the_mode_that_the_stack_up_fails():
    allowance_gmm = 2500 * PinnedShaft.mass_kg / (PinnedShaft.service_rpm * RPM)
    for share, verdict in ((0.4, "pass"), (0.8, "fail")):
        rotor = PinnedShaft.bent(share * allowance_gmm)
        spec = {name: table for name, table in rotor.job(0.02).items() if name not in ("readings", "weights")}
        spec["components"] = [
            {
                "name": f"z{z}",
                "z_mm": z,
                "mass_kg": 1e-3,
                "unbalance_gmm": abs(u),
                "unbalance_deg": degrees(u),
            }
            for z, u in rotor.unbalances
        ]
        outcome = rotorplan.study(spec, samples=10)["outcomes"][0]
        assert rotorplan.stackup(spec).verdict == verdict
        assert (outcome["within"], outcome["within_all_limits"]) == (1, verdict == "pass")


def with_one_thing_less(job):
    for table, content in job.items():
        yield table, {name: other for name, other in job.items() if name != table}
        if table in ("rotor", "paperwork"):
            for column in content:
                yield (
                    column,
                    job | {table: {name: value for name, value in content.items() if name != column}},
                )
            continue
        for k, line in enumerate(content):
            yield f"{table} {k}", job | {table: content[:k] + content[k + 1 :]}
            for column in line if table != "weights" and k in (0, len(content) - 1) else ():
                less = deepcopy(job)
                del less[table][k][column]
                yield f"{table} {k} {column}", less
    for run in {line["run"] for line in job["readings"]}:
        yield run, job | {t: [x for x in job.get(t, ()) if x["run"] != run] for t in ("readings", "weights")}


def measured_rotor(seed, scale=1.0):
    """Above its limit in a plane, in its couple or in a bending mode, unless it is scaled down."""
    rng = np.random.default_rng(seed)
    excess, angle = scale * rng.uniform(1.3, 1.6), rng.uniform(0, 360)
    if seed % 3 == 0:
        return drum(readings=on_machine(polar(100, angle), polar(900 * excess, angle)))
    if seed % 3 == 1:
        return one_plane_job(
            rng, [(0, polar(500 * excess, angle)), (400, 100), (800, -polar(500 * excess, angle))]
        )
    allowance_gmm = 2500 * PinnedShaft.mass_kg / (PinnedShaft.service_rpm * RPM)
    return PinnedShaft.bent(0.6 * excess * allowance_gmm, angle).job()


@pytest.mark.parametrize("seed", range(6))
def test_a_bad_rotor_never_passes_with_less_evidence(seed):
    signed = {"paperwork": {"verdict": "pass"}}
    good = measured_rotor(seed, scale=0.05) | signed
    assert (rotorplan.balance(good).verdict, rotorplan.audit(good).verdict) == ("pass", "pass")
    job, judged = measured_rotor(seed) | signed, 0
    for removed, less in [("nothing", job), *with_one_thing_less(job)]:
        # Without its bearings, a rotor with one plane is a disc, and has no limit on its couple.
        if removed == "bearings" and len(job["planes"]) == 1:
            continue
        for command in (rotorplan.balance, rotorplan.audit):
            try:
                verdict = command(less).verdict
            except rotorplan.InputError:
                continue
            judged += 1
            assert verdict != "pass", f"{command.__name__} passes it without {removed}"
    assert judged > 20
