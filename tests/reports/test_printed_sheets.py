"""The worked job ends in a certificate, and drawings and tables can be read."""

import cmath
import math
import re
from pathlib import Path

import openpyxl
import pytest

import rotorplan
from rotorplan.mechanics.view import EndView
from rotorplan.reports.document import Heading, Report, Section, Table
from rotorplan.reports.figures.end_view import draw_rotation
from rotorplan.reports.figures.polar import PolarTrace, polar
from rotorplan.reports.figures.svg import Canvas
from rotorplan.reports.render.save import save

JOB = Path(__file__).parents[2] / "examples" / "motor-job"


@pytest.mark.parametrize("middle_deg", [180, 315])
@pytest.mark.parametrize(("rotation", "sign"), [("clockwise", 1), ("anticlockwise", -1)])
def test_the_arrow_points_the_way_that_the_rotor_turns(rotation, sign, middle_deg):
    drawing = Canvas(10, 10, "")
    draw_rotation(drawing, EndView("DE", rotation), 0j, 100, middle_deg)
    arc, head = (
        [complex(*map(float, point.split(","))) for point in points.split()]
        for points in re.findall('points="(.*?)"', drawing.svg())
    )
    # With y downwards, a rising phase is clockwise on the page.
    assert math.copysign(1, cmath.phase(head[0] / arc[0])) == sign


def test_a_polar_plot_names_a_rotation_only_if_it_is_known():
    traces = [PolarTrace("run", [1j])]
    assert "rotation" not in polar(traces, "g·mm")
    drawn = polar(traces, "g·mm", view=EndView("NDE", "anticlockwise"))
    assert "Look from the NDE" in drawn
    assert "The rotor turns anticlockwise." in drawn


def test_unlike_tables_on_one_tab_each_get_the_room_that_they_need(tmp_path):
    sentence = "Trial runs and correction at speed"
    numbers = Table([Heading(title, "number") for title in "ABCDEFGH"], [range(8)])
    steps = Table([Heading("Step"), Heading("Do"), Heading("rpm", "number")], [("1", sentence, 3000)])
    save(Report("Title", "", [Section("Both", [numbers, steps])], {}), [tmp_path / "both.xlsx"])
    sheet = openpyxl.load_workbook(tmp_path / "both.xlsx")["Summary"]
    (span,) = (span for span in sheet.merged_cells.ranges if span.start_cell.value == sentence)
    widths = {c: d.width for d in sheet.column_dimensions.values() for c in range(d.min, d.max + 1)}
    assert sum(widths[c] for c in range(span.min_col, span.max_col + 1)) >= len(sentence)


def test_the_worked_job_ends_in_a_certificate_that_the_audit_accepts(tmp_path):
    """Its procedure has a measurement of the core, which the audit must know as a kind of step."""
    plan, balanced, page = (tmp_path / name for name in ("plan.xlsx", "balanced.xlsx", "certificate.html"))
    rotorplan.plan(JOB / "motor.toml", JOB / "weighings.csv").save(plan)
    assert "measurement" in {step.kind for step in rotorplan.load(plan).tables["steps"]}
    assert rotorplan.balance(plan, JOB / "trial-runs.csv").verdict == "fail"
    result = rotorplan.balance(plan, JOB / "trial-runs.csv", JOB / "fitted.csv", JOB / "check-run.csv")
    assert result.verdict == "pass"
    result.save(balanced)
    rotorplan.certificate(balanced, JOB / "sign-off.toml").save(page)
    assert rotorplan.audit(page).verdict == "pass"
