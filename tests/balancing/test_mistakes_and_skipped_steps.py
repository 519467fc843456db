"""The plan's workbook in the hands of someone who skips steps and mistypes. None of it may end in a false pass."""

import shutil
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
from simulated_runs import Linear, Operator, weights_of
from synthetic import polar, vector_of

from rotorplan import InputError, load
from rotorplan.api.balance import balance
from rotorplan.job.tables.balancing import Reading, RunEntry, Share, Weight
from rotorplan.job.tables.rotor import Plane

LOW, HIGH = ["low 0", "low 1", "low 2"], ["high 0", "high 1", "high 2"]


@pytest.fixture
def made(planned, tmp_path):
    def make(runs, hidden_gmm=1.5, on_rotor=None):
        operator = Operator(Path(shutil.copy(planned, tmp_path)), load(planned), 1, hidden_gmm, 0.002)
        operator.on_rotor = on_rotor or operator.on_rotor
        book = openpyxl.load_workbook(operator.path)
        for run in runs:
            operator.measure(book, run)
        book.save(operator.path)
        return operator

    return make


@pytest.mark.parametrize(
    ("runs", "due"),
    [
        (["low 1"], "low 0"),
        (["low 1", "low 2"], "low 0"),
        (["low 0", "low 1", "low check"], "low 2"),
        ([*LOW, "recheck", "high 1", "high 2"], "high 0"),
        (HIGH, "low 0"),
        (["low 0", *HIGH], "low 1"),
        ([*LOW, *HIGH], "recheck"),
    ],
)
def test_a_run_that_was_passed_over_is_asked_for(made, runs, due):
    result = balance(made(runs).path)
    assert (result.verdict, result["next"]["action"], result["next"]["run"]) == ("unknown", "run", due)


def test_a_low_speed_correction_made_last_needs_another_high_speed_run(made):
    operator = made([*LOW, *HIGH])
    operator.on_rotor.append((435, 60j))
    for _ in range(2):
        operator.step()
    assert [action for action, *_ in operator.log] == ["run", "fit"]
    job = load(operator.path)
    trim = RunEntry(run=job.all(Weight)[-1].run, kind="check")
    result = balance(job.having(RunEntry, [*job.all(RunEntry), trim]))
    assert result.verdict == "unknown"
    assert "after run 'high 2'" in result["next"]["text"]


def test_no_pass_while_the_vibration_has_no_unit(made):
    job = load(made([*LOW, "recheck", *HIGH]).path)
    bare = job.having(Reading, [replace(r, unit=None) for r in job.all(Reading)])
    assert balance(job).verdict == "pass"
    assert ((result := balance(bare)).verdict, result["next"]["action"]) == ("unknown", "investigate")


@pytest.mark.parametrize(("run", "speed"), [("low 1", 2800), ("low 2", 2800), ("high 2", 33000)])
def test_a_slipped_decimal_point_is_named_before_any_check_run(made, run, speed):
    job = load(made(LOW if run in LOW else [*LOW, "recheck", *HIGH]).path)
    rows = [
        replace(r, amplitude=10 * r.amplitude) if (r.run, r.probe, r.speed_rpm) == (run, "DE", speed) else r
        for r in job.all(Reading)
    ]
    result = balance(job.having(Reading, rows))
    (doubt,) = result["doubts"]
    (true,) = (r for r in job.all(Reading) if (r.run, r.probe, r.speed_rpm) == (run, "DE", speed))
    assert (doubt["rule"], doubt["run"], doubt["mistake"]) == ("reading-slip", run, "decimal-point")
    assert doubt["likely"] == {"probe": "DE", "amplitude": pytest.approx(true.amplitude, rel=1e-3)}
    assert doubt["cell"] == str(true.place("amplitude"))
    # The rotor is within its limits with either value, so the work goes on.
    assert not doubt["stops_work"]


def test_a_low_speed_correction_is_shared_out_as_planned(made):
    operator = made(LOW, 25)
    job, radius = load(operator.path), {name: plane.radius_mm for name, plane in operator.planes.items()}

    def gmm(result):
        return {
            line["plane"]: radius[line["plane"]] * vector_of(line, "mass_g") for line in result["add_now"]
        }

    shared, two = gmm(balance(job)), gmm(balance(job.having(Share, ())))
    assert (len(shared), len(two)) == (4, 2)
    assert gmm(balance(job, planes=list(two))) == pytest.approx(two)
    capped = [replace(plane, max_mass_g=0.001) if plane.name not in two else plane for plane in job.planes]
    assert gmm(balance(job.having(Plane, capped))) == pytest.approx(two)
    for plane, value in shared.items():
        wanted = sum(share.factor * two[share.asked] for share in job.all(Share) if share.plane == plane)
        assert value == pytest.approx(wanted, abs=0.005 * max(map(abs, two.values())))
    operator.step()
    assert [c["verdict"] for c in balance(operator.path)["checks"] if c["kind"] == "rigid"] == ["pass"] * 4
    first, *others = job.all(Share)
    with pytest.raises(InputError, match="do not keep the static unbalance"):
        balance(job.having(Share, [replace(first, factor=first.factor + 0.5), *others]))


def test_the_modal_unbalance_after_trial_sets_is_near_the_true_one(made):
    operator = made([*LOW, "recheck", *HIGH], 6)
    probes, places = operator.job.probes, {name: plane.z_mm for name, plane in operator.planes.items()}
    checks = [check for check in balance(operator.path)["checks"] if check["kind"] == "modal"]
    assert len(checks) >= 3
    for check in checks:
        k, speeds = [probe.name for probe in probes].index(check["at"]), [check["speed_rpm"]]
        per_gmm = operator.model.effect(speeds, [places[check["plane"]]], probes)[0, k, 0]
        assert check["actual"] == pytest.approx(abs(operator.vibration(speeds)[0, k] / per_gmm), rel=0.15)


@pytest.mark.parametrize("rigid_gmm", [10.2, 11.3])
def test_a_narrow_low_speed_pass_does_not_bend_the_high_speed_correction(made, rigid_gmm):
    # The first three have no static or couple unbalance, and excite the first mode.
    hidden = [(25, 60), (435, -120), (845, 60), (280, rigid_gmm * 1j)]
    operator = made([*LOW, "recheck", *HIGH], on_rotor=hidden)
    result, speeds = balance(operator.path), [17300, 33000]
    after = operator.vibration(speeds, [operator.unbalance(line) for line in result["add_now"]])
    assert abs(after).max() < 0.3 * abs(operator.vibration(speeds)).max()


def test_a_residual_check_that_fits_two_answers_asks_for_the_deciding_reading():
    lines = [
        {"plane": "P", "trial_gmm": 1000, "angle_deg": at, "amplitude": abs(500 + polar(1000, at)) / 77}
        for at in range(0, 361, 60)
    ]
    job = {"planes": [{"name": "P", "limit_gmm": 600}], "residual_check": lines}
    assert ((result := balance(job)).verdict, result["next"]["action"]) == ("unknown", "run")
    lines.append({"plane": "P", "trial_gmm": 0, "amplitude": 500 / 77})
    assert balance(job).verdict == "pass"


def test_a_trim_that_changes_nothing_is_not_asked_for():
    rotor = Linear.random(2)
    job = rotor.run(rotor.job(), "check", rotor.best * 1.001, "fitted")
    job["readings"] = [line | {"unit": "um_pk"} for line in job["readings"]]
    result = balance(job | {"rotor": {"vibration_limit_um": 1}})
    assert (result.verdict, result["next"]["action"], result["weights"]) == ("fail", "investigate", [])
    assert weights_of(result) == pytest.approx(rotor.best)
