"""One workbook from the plan to the verdict, with a simulated rotor that is not as its model has it."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from entry_sheets import append, lines
from simulated_runs import Operator
from synthetic import motor

from rotorplan import InputError, audit, load, plan, stackup
from rotorplan.api.balance import balance
from rotorplan.job.tables.balancing import Reading, RunEntry, Weight
from rotorplan.job.tables.procedure_sheet import StatedResidual


@pytest.fixture
def operator(planned, tmp_path):
    return Operator(Path(shutil.copy(planned, tmp_path)), load(planned), seed=3)


def edited(path, change):
    book = openpyxl.load_workbook(path)
    change(book)
    book.save(path)


def test_a_flexible_rotor_from_its_plan_to_a_pass(operator, tmp_path):
    speeds = np.arange(3000, 33001, 100)
    before = abs(operator.vibration(speeds)).max()
    result = operator.finish()
    assert result.verdict == "pass"
    assert [run for action, run, _ in operator.log if action == "fit"] == ["low check", "high check"]
    assert "pass" not in [verdict for *_, verdict in operator.log[:-1]]
    assert abs(operator.vibration(speeds)).max() < 0.15 * before
    # What is really on the rotor is within G2.5 at both bearings.
    (a, b), limits = [bearing.z_mm for bearing in operator.job.bearings], (13.66, 26.29)
    for (own, other), limit in zip(((a, b), (b, a)), limits, strict=True):
        assert abs(sum(u * (other - z) / (other - own) for z, u in operator.on_rotor)) < limit

    result.save(tmp_path / "report.xlsx", tmp_path / "report.html")
    assert balance(tmp_path / "report.xlsx").verdict == "pass"
    stated = load(tmp_path / "report.xlsx").all(StatedResidual)
    assert {line.verdict for line in stated if line.kind in ("plane", "mode")} == {"pass"}
    assert [
        f["message"] for f in audit(tmp_path / "report.xlsx")["findings"] if f["severity"] == "error"
    ] == []
    page = (tmp_path / "report.html").read_text("utf-8")
    assert all(
        word in page for word in ("Bode plot", "polar plot", "Bearing span", "modal unbalance", "after")
    )
    for command in (plan, stackup):
        again, read = command(operator.path).job, load(operator.path)
        assert all(again.all(table) == read.all(table) for table in (Reading, Weight, RunEntry))


def test_a_rotor_that_needs_nothing_skips_its_check_runs(planned, tmp_path):
    operator = Operator(
        Path(shutil.copy(planned, tmp_path)), load(planned), 1, hidden_gmm=1.5, noise_um=0.002
    )
    assert operator.finish().verdict == "pass"
    assert "fit" not in [action for action, *_ in operator.log]


def test_a_blank_workbook_follows_a_new_plan(planned):
    again = plan(planned, {"rotor": {"balancing_speed_rpm": 2500}}).job
    assert {reading.speed_rpm for reading in again.all(Reading) if reading.run.startswith("low")} == {2500}
    assert len(again.all(Reading)) == len(load(planned).all(Reading))


def test_nothing_is_fitted_twice_or_forgotten(operator):
    for _ in range(3):
        operator.step()
    told = balance(operator.path)["next_run_weights"]
    edited(operator.path, lambda book: [append(book, "weights", line | {"kind": None}) for line in told])
    result = balance(operator.path)
    assert (result["next"]["action"], result["next"]["run"], result["weights"]) == ("run", "low check", [])
    new = {"run": "high check", "plane": "BP3", "mass_g": 1, "angle_deg": 0}
    edited(operator.path, lambda book: append(book, "weights", new))
    with pytest.raises(InputError, match="List it again, with a mass of 0"):
        balance(operator.path)


def test_a_check_run_without_its_weights_is_not_averaged(operator):
    for _ in range(4):
        operator.step()
    job = load(operator.path)
    with pytest.raises(InputError, match="missing weight"):
        balance(job.having(Weight, [weight for weight in job.all(Weight) if weight.kind == "trial"]))


def test_parts_that_settle_in_the_overspeed_test_are_trimmed(operator):
    for _ in range(4):
        operator.step()
    operator.on_rotor.append((435, 60j))
    assert operator.finish().verdict == "pass"
    assert ("fit", "recheck trim", "fail") in operator.log


def test_a_low_speed_balance_that_was_passed_over_is_made_up(operator):
    runs = [entry.run for entry in operator.job.all(RunEntry) if entry.kind in ("reference", "trial")]
    edited(operator.path, lambda book: [operator.measure(book, run) for run in runs])
    assert "restores the low-speed balance" in " ".join(balance(operator.path)["warnings"])
    assert operator.finish().verdict == "pass"


def test_a_half_filled_run_names_its_blank_cell(operator):
    def first_line(book):
        line = lines(book, "readings")[0]
        line["amplitude"].value, line["phase_deg"].value = 3, 40

    edited(operator.path, first_line)
    assert "DE at 2800 rpm" in (summary := balance(operator.path)["summary"])
    assert "sheet Run sheet, cell D10" in summary


def test_speeds_that_a_rough_rotor_cannot_reach(operator):
    runs = [
        entry.run
        for entry in operator.job.all(RunEntry)
        if entry.run.startswith("high") and entry.kind != "check"
    ]
    edited(operator.path, lambda book: [operator.measure(book, run) for run in runs])
    job = load(operator.path)
    cut = [replace(r, amplitude=None, phase_deg=None) if r.speed_rpm > 30000 else r for r in job.all(Reading)]
    result = balance(job.having(Reading, cut))
    assert result["next"]["action"] == "fit"
    assert [line["speed_rpm"] < 30000 for line in result["predicted"]] == [True, True]


def test_a_borderline_rotor_gets_the_runs_of_the_flexibility_test():
    job = motor() | {"rows": [], "parts": [], "runouts": []}
    job["rotor"] |= {"speed_rpm": 11000}
    planned = plan(job).job
    z_mm = {plane.name: plane.z_mm for plane in planned.planes}
    middle, ends = ([w for w in planned.all(Weight) if w.run == run] for run in ("flex A", "flex B"))
    for power in (0, 1):
        moments = [sum(w.mass_g * z_mm[w.plane] ** power for w in weights) for weights in (middle, ends)]
        assert moments[0] == pytest.approx(moments[1], rel=0.01)
