"""Every plan that we write passes its own audit."""

import os
import random
from dataclasses import replace

import openpyxl
import pytest
import synthetic
from entry_sheets import lines

import rotorplan
from rotorplan.api.audit import audit
from rotorplan.job.tables.procedure_sheet import StatedLimit

SEEDS = range(int(os.environ.get("ROTORPLAN_AUDIT_SEEDS", "24")))


def varied_spec(seed):
    """Rigid to twice critical, inboard and overhung, by each standard, with and without parts and a shaft."""
    rng = random.Random(seed)
    job = synthetic.motor(seed, rows=rng.choice((1, 2)), slots=6)
    rotor, speed = job["rotor"], rng.choice((3000, 9000, 11000, 15000, 24000, 30000, 45000))
    rotor |= {"speed_rpm": speed, "grade": rng.choice((0.4, 1, 2.5, 6.3)), "cm_z_mm": rng.uniform(120, 700)}
    rotor |= rng.choice(({}, {}, {"standard": "api"}, {"limit_gmm": 25, "grade": None}))
    rotor |= rng.choice(({}, {"overspeed_percent": 0}, {"overspeed_percent": 8}, {"modal_limit_percent": 50}))
    rotor |= rng.choice(
        ({}, {"component_grade": 0.16}, {"phase": "opposite"}, {"angles": "against-rotation"})
    )
    if seed % 3 == 2:
        job["components"][0] |= {"unbalance_gmm": 0.1, "unbalance_deg": 40, "positions": 6}
    if rng.random() < 0.5:
        for row in job["rows"]:
            row["pull_n"] = 50
    job["planes"] = rng.choice((job["planes"], job["planes"], job["planes"][::2], job["planes"][::-1]))
    if seed % 2:
        job["shaft"] = [
            {"length_mm": 740, "outer_mm": rng.uniform(55, 90), "youngs_gpa": 210, "density_kg_m3": 7850}
        ]
        job["probes"] = [{"name": "X", "z_mm": 70}, {"name": "Y", "z_mm": 630}]
        for bearing in job["bearings"]:
            bearing |= {"stiffness_n_per_m": 10 ** (6 + seed % 3), "damping_ns_per_m": 2000}
        unstated = ("mass_kg", "cm_z_mm", "first_critical_rpm", "second_critical_rpm")
        rotor |= dict.fromkeys(rng.choice((unstated, unstated, ())))
    elif rng.random() < 0.3:
        rotor |= dict.fromkeys(("first_critical_rpm", "second_critical_rpm"))
    for table in rng.choice(((), (), ("components",), ("rows", "parts"), () if seed % 2 else ("bearings",))):
        del job[table]
    seats = {seat["name"] for table in ("rows", "components") for seat in job.get(table, ())}
    job["runouts"] = [runout for runout in job["runouts"] if runout["on"] in seats]
    return job


@pytest.mark.parametrize("seed", SEEDS)
def test_a_plan_passes_its_own_audit(seed, tmp_path):
    plan = rotorplan.plan(varied_spec(seed))
    if is_saved := seed % 5 == 0:
        plan.save(tmp_path / "plan.xlsx")
    result = audit(tmp_path / "plan.xlsx" if is_saved else plan.job)
    assert [finding["message"] for finding in result["findings"] if finding["severity"] != "note"] == []
    assert result.verdict == "pass", result["not_checked"]


@pytest.mark.parametrize(
    ("criticals", "shares"),
    [((17000, 60000), [0.6, 1]), ((26000, 41000), [1, 0.6]), ((30000, 36000), [0.6, 0.6])],
)
def test_the_audit_accepts_no_more_than_the_plan_sets(criticals, shares):
    """The shares near the first critical speed and at the service speed follow Ghasemi, section 2.4.3."""
    spec = {
        name: table for name, table in synthetic.motor().items() if name in ("rotor", "bearings", "planes")
    }
    spec["rotor"] |= {"speed_rpm": 33000, "limit_gmm": 1000, "grade": None}
    spec["rotor"] |= dict(zip(("first_critical_rpm", "second_critical_rpm"), criticals, strict=True))
    job = rotorplan.plan(spec).job
    lines = job.all(StatedLimit)
    assert [line.limit_gmm / 1000 for line in lines if line.kind == "mode"] == shares
    for line in (line for line in lines if line.kind != "component"):
        raised = [replace(x, limit_gmm=1.1 * x.limit_gmm, limit_g=None) if x is line else x for x in lines]
        assert audit(job.having(StatedLimit, raised)).verdict == "fail", line


def test_a_plan_is_filled_in_and_audited_as_a_record(tmp_path):
    plan, path = rotorplan.plan(synthetic.motor(rows=1, slots=6)), tmp_path / "plan.xlsx"
    plan.save(path)
    book = openpyxl.load_workbook(path)
    ids = [line["id"] for line in plan["arrangement"]]
    for line, name in zip(lines(book, "build_record"), [ids[1], ids[0], *ids[2:]], strict=True):
        line["id"].value = name
    for k, line in enumerate(lines(book, "residuals")):
        line["unbalance_gmm"].value = 0.1 if k else 99
    book.save(path)
    found = {finding["rule"] for finding in audit(path)["findings"]}
    assert {"wrong-polarity", "slot-unlike-plan", "pass-above-limit", "not-signed"} <= found
    assert audit(rotorplan.plan(path).job).verdict == "pass"
