"""The certificate of a signed rotor fits one page, and the audit accepts it and notices a changed figure."""

import re
from pathlib import Path

import openpyxl
import pytest
from entry_sheets import labelled, lines
from simulated_cell import build_series, small_spec
from viewers import printed_pdf

import rotorplan

FAN = {
    "rotor": {"name": "Fan", "serial": "F-7", "mass_kg": 40, "cm_z_mm": 250, "speed_rpm": 3000, "grade": 6.3}
    | {"first_critical_rpm": 9000, "angles": "with-rotation", "key_convention": "half-key"},
    "bearings": [{"name": "NDE", "z_mm": 0}, {"name": "DE", "z_mm": 500}],
    "planes": [{"name": "P1", "z_mm": 100, "radius_mm": 150}, {"name": "P2", "z_mm": 400, "radius_mm": 150}],
}
SIGNED = {"verdict": "pass", "machine": "HM 20", "calibrated_on": "2026-01-10", "error_gmm": 20}
SIGNED |= {"balanced_by": "operator 1", "balanced_on": "2026-03-02"}
SIGNED |= {"approved_by": "inspector 1", "approved_on": "2026-03-03"}


def signed_workbook(path, residual_gmm=120.5, **changes):
    rotorplan.plan(FAN).save(path)
    book = openpyxl.load_workbook(path)
    for line in lines(book, "residuals"):
        line["unbalance_gmm"].value, line["angle_deg"].value, line["verdict"].value = residual_gmm, 40, "pass"
    cells = labelled(book, "paperwork")
    for name, value in (SIGNED | changes).items():
        cells[name].value = value
    book.save(path)
    return path


@pytest.mark.parametrize("units", ["metric", "us"])
def test_the_audit_accepts_the_page_and_the_workbook(cli, units):
    cli("certificate", signed_workbook("plan.xlsx"), "-o", "c.html", "-o", "c.xlsx", "--units", units)
    for name in ("c.html", "c.xlsx"):
        audited = rotorplan.audit(name)
        assert (audited.verdict, audited["findings"]) == ("pass", []), audited.text()
    assert [s.title for s in openpyxl.load_workbook("c.xlsx") if s.sheet_state == "visible"] == [
        "Certificate"
    ]


def test_a_changed_figure_on_the_page_is_found(cli):
    cli("certificate", signed_workbook("plan.xlsx"), "-o", "c.html")
    page = Path("c.html").read_text("utf-8")
    Path("c.html").write_text(page.replace(">120.5<", ">920.5<", 1), "utf-8")
    assert "pass-above-limit" in {finding["rule"] for finding in rotorplan.audit("c.html")["findings"]}


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"approved_by": None}, "who approved"),
        ({"residual_gmm": None}, "a measured residual"),
        ({"residual_gmm": 900}, "audit does not accept"),
    ],
)
def test_a_rotor_that_is_not_signed_or_not_right_gets_none(cli, changes, reason):
    assert reason in cli("certificate", signed_workbook("plan.xlsx", **changes), status=2).stderr


def test_a_flexible_rotor_from_the_cell_prints_on_one_page(tmp_path):
    import pypdfium2

    (report,) = build_series(tmp_path, small_spec(), 1, seed=1)
    page = tmp_path / "c.html"
    result = rotorplan.certificate(db=tmp_path / "c.db", serial="S1")
    result.save(page)
    assert result.verdict == report["verdict"] == "pass"
    rotorplan.look_up(tmp_path / "c.db", serial="S1").save(tmp_path / "full.xlsx")
    assert "Certificate" in openpyxl.load_workbook(tmp_path / "full.xlsx").sheetnames
    pdf = printed_pdf(page, tmp_path)
    assert len(pypdfium2.PdfDocument(pdf)) == 1
    assert [rotorplan.audit(file).verdict for file in (page, pdf, tmp_path / "full.xlsx")] == ["pass"] * 3
    text = page.read_text("utf-8")
    modal = re.compile(r"(Modal unbalance.*?<tbody>.*?</td>.*?</td><td[^>]*>)[0-9.]+", re.DOTALL)
    page.write_text(modal.sub(r"\g<1>99.0", text, count=1), "utf-8")
    assert rotorplan.audit(page).verdict == "fail"
