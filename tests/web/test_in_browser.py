"""Each path through the page, as a person takes it. All data are synthetic."""

import cmath
import json
import math
import random
import shutil
import tomllib

import openpyxl
import pypdfium2
import pytest
from certificates import write
from playwright.sync_api import expect

import rotorplan

MASSES = {
    f"M{k:02}": mass for k, mass in enumerate([40.1, 40.52, 39.73, 40.24, 39.95, 40.36, 39.87, 40.08], 1)
}


def weighing_sheet(path, remark="chip on edge"):
    lines = ["Incoming inspection", "", "Magnet,Weight (g),Remarks"]
    lines += [f"{name},{mass}," for name, mass in MASSES.items()] + [f"M09,40.3,{remark}"]
    path.write_text("\n".join(lines), "utf-8")
    return path


def drop(page, purpose, *files):
    page.locator(f"#{purpose} [type=file]").set_input_files(files)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).or_(
        page.get_by_role("link", name=name, exact=True)
    ).click()


def download(page, name, path):
    with page.expect_download() as started:
        press(page, name)
    started.value.save_as(path)
    return path


def result(page, tmp_path):
    return json.loads(download(page, "JSON", tmp_path / "result.json").read_text("utf-8"))


def fill(page, table, *lines):
    for k, values in enumerate(lines):
        for column, text in values.items():
            fields = page.locator(f'[name^="{table}."][name$=".{column}"]')
            if fields.count() <= k:
                page.locator(f'[data-add="{table}"]').click()
            field = fields.nth(k)
            is_list = field.evaluate("one => one.tagName") == "SELECT"
            field.select_option(text) if is_list else field.fill(str(text))


def test_a_weighing_sheet_becomes_a_build_sheet_and_its_answers_are_reused(page, server, tmp_path):
    sheet = weighing_sheet(tmp_path / "Wägung 1.csv")
    drop(page, "build", sheet)
    expect(page.locator("td.question")).to_have_text("chip on edge")
    expect(page.locator("td.unused")).to_contain_text(["Incoming inspection"])
    expect(page.get_by_role("button", name="Sort the parts")).to_have_count(0)
    page.get_by_label("Leave such parts out").check()
    press(page, "Use these answers")
    expect(page.locator("#commands")).to_contain_text("left out: M09")
    answers = download(page, "Save the answers", tmp_path / "answers.toml")
    press(page, "Sort the parts")

    order = [line["id"] for line in result(page, tmp_path)["arrangement"]]
    assert sorted(order) == sorted(MASSES)
    assert abs(sum(MASSES[name] * cmath.rect(1, k * math.tau / 8) for k, name in enumerate(order))) < 0.03
    with page.expect_popup() as opened:
        press(page, "Print the build sheet")
    expect(opened.value.locator("body")).to_contain_text(order[-1])
    printed = page.context.new_page()  # The first one is busy with its print dialog.
    printed.goto(opened.value.url)
    assert len(pypdfium2.PdfDocument(printed.pdf(format="Letter"))) == 1
    book = download(page, "Download the workbook", tmp_path / "build.xlsx")
    assert "Build sheet" in openpyxl.load_workbook(book).sheetnames

    page.goto(server.address)
    drop(page, "build", sheet, answers)
    expect(page.locator("#commands")).to_contain_text("left out: M09")


def test_a_rotor_type_is_typed_drawn_downloaded_and_planned(page, tmp_path):
    press(page, "Describe a rotor type")
    name = "<img src=x onerror=alert(1)>"
    fill(
        page, "rotor", {"name": name, "mass_kg": "22 lb", "cm_z_mm": 150, "speed_rpm": 3000, "grade": "G2.5"}
    )
    fill(page, "bearings", {"name": "<b>DE", "z_mm": 0}, {"name": "NDE", "z_mm": 300})
    expect(page.locator("#preview svg")).to_contain_text("<b>DE")
    fill(page, "rows", {"name": "Ring", "slots": "eight", "z_mm": 150, "radius_mm": "2 in"})
    expect(page.locator("#preview .notice")).to_contain_text("eight")
    fill(page, "rows", {"slots": 8, "radius_mm": 0.05})
    expect(page.locator("#preview .notice")).to_contain_text("Rows line 1, Radius (mm)")
    expect(page.locator('[data-help="rows"]')).to_contain_text("centres of mass")
    fill(page, "rows", {"radius_mm": "2 in"})
    fill(page, "planes", *({"name": f"P{z}", "z_mm": z, "radius_mm": 40} for z in (60, 240)))
    expect(page.locator("#preview svg")).to_contain_text("P240")

    spec = download(page, "Download as a spec", tmp_path / "spec.toml")
    stated = tomllib.loads(spec.read_text("utf-8"))
    assert stated["rotor"]["mass_kg"] == pytest.approx(22 * 0.45359237)
    assert stated["rows"][0]["radius_mm"] == pytest.approx(50.8)
    press(page, "Use this rotor")
    sheet = weighing_sheet(tmp_path / "lot.csv", "rejected")
    page.locator("#input [type=file]").set_input_files(sheet)
    expect(page.locator("#commands")).to_contain_text("left out: M09")
    press(page, "Sort and plan the balancing")
    assert result(page, tmp_path)["arrangement"] == rotorplan.plan(spec, sheet)["arrangement"]
    expect(page.frame_locator("iframe").locator("h1")).to_contain_text(name)


def test_a_prediction_is_not_called_a_pass(page, tmp_path):
    press(page, "Describe a rotor type")
    fill(page, "rotor", {"mass_kg": 10, "speed_rpm": 600, "grade": 16})
    fill(page, "bearings", {"name": "DE", "z_mm": 0}, {"name": "NDE", "z_mm": 300})
    fill(page, "rows", {"name": "Ring", "slots": 8, "z_mm": 150, "radius_mm": 50})
    fill(page, "planes", *({"name": f"P{z}", "z_mm": z, "radius_mm": 40} for z in (60, 240)))
    press(page, "Use this rotor")
    page.locator("#input [type=file]").set_input_files(weighing_sheet(tmp_path / "lot.csv", "rejected"))
    expect(page.locator("#commands")).to_contain_text("1 row")
    expect(page.locator("#commands")).to_contain_text("9 parts")
    press(page, "Sort and plan the balancing")
    expect(page.locator("#questions p").first).to_contain_text("Centre of mass z")
    press(page, "Correct it in the form")
    fill(page, "rotor", {"cm_z_mm": 150})
    press(page, "Use this rotor")
    press(page, "Sort and plan the balancing")
    expect(page.locator("#result .verdict")).to_have_text("LIKELY")


def test_a_unit_is_chosen_once_for_all_readings(page):
    press(page, "Type the runs")
    fill(page, "readings", {"amplitude": 8}, {"amplitude": 5, "unit": "mm_s_rms"}, {"amplitude": 2})
    units = page.locator('[name^="readings."][name$=".unit"]')
    assert [unit.input_value() for unit in units.all()] == ["mm_s_rms"] * 3


def test_a_form_starts_from_the_files_and_a_change_discards_the_result(page, tmp_path):
    press(page, "Balance a fan in two planes from three runs")
    press(page, "Work out the next step")
    limit = result(page, tmp_path)["checks"][0]["limit"]
    press(page, "Describe the rotor")
    expect(page.locator('[name="rotor.0.grade"]')).to_have_value("6.3")
    fill(page, "rotor", {"grade": "2.5"})
    press(page, "Use this rotor")
    assert result(page, tmp_path)["checks"][0]["limit"] == pytest.approx(limit * 2.5 / 6.3)
    page.get_by_label("Remove weights.csv").click()
    expect(page.locator("#input")).not_to_contain_text("weights.csv")
    expect(page.locator("#result")).to_have_count(0)


def test_typed_runs_give_a_plot_a_correction_and_the_next_run(page, tmp_path):
    """The rotor has 12 g at 70°, and 1 g at 0° moves the probe by 2 µm at 30°."""

    def reading(run, weight):
        size, angle = cmath.polar(
            cmath.rect(2, math.radians(30)) * (cmath.rect(12, math.radians(70)) + weight)
        )
        numbers = {"amplitude": f"{size:.3f}", "phase_deg": f"{math.degrees(angle):.2f}"}
        return {"run": run, "probe": "DE", "speed_rpm": 1500, **numbers, "unit": "um_pk"}

    press(page, "Type the runs")
    fill(page, "readings", reading("as found", 0))
    press(page, "Add a run")
    expect(page.locator('[name^="readings."][name$=".probe"]').last).to_have_value("DE")
    page.get_by_label("Remove this line").nth(1).click()
    fill(page, "readings", {}, reading("trial", 10))
    fill(page, "weights", {"run": "trial", "plane": "hub", "mass_g": 10, "angle_deg": 0})
    expect(page.locator("#preview svg")).to_contain_text("trial")
    press(page, "Work out the next step")
    expect(page.locator(".next")).to_be_visible()
    correction = result(page, tmp_path)["corrections"][0]
    assert (correction["mass_g"], correction["angle_deg"]) == pytest.approx((12, 250), abs=0.1)
    press(page, "Type the next run")
    expect(page.locator('[name="readings.2.probe"]')).to_have_value("DE")
    expect(page.locator('[name="readings.2.amplitude"]')).to_have_value("")
    assert float(page.locator('[name="weights.1.angle_deg"]').input_value()) == pytest.approx(250, abs=0.5)


def test_long_work_can_be_cancelled(page, tmp_path):
    rng = random.Random(1)
    sheet = tmp_path / "blades.csv"
    lines = (f"{k},R{k % 60},{rng.gauss(400, 4):.3f}" for k in range(18_000))
    sheet.write_text("id,row,mass_g\n" + "\n".join(lines))
    drop(page, "build", sheet)
    press(page, "Sort the parts")
    press(page, "Cancel")
    expect(page.locator("main")).to_contain_text("The work was cancelled")
    expect(page.locator("#result")).to_have_count(0)


def test_an_example_is_sorted_by_keyboard_alone(page):
    def tab_to(selector):
        page.locator(selector).first.wait_for()
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.locator(selector).first.evaluate("one => one === document.activeElement"):
                return
        pytest.fail(f"The keyboard does not reach {selector}")

    tab_to("#build button.link")
    page.keyboard.press("Enter")
    tab_to("[type=radio]")
    page.keyboard.press("Space")
    page.keyboard.press("Enter")
    tab_to("[value=sort]")
    page.keyboard.press("Enter")
    expect(page.get_by_role("link", name="Print the build sheet")).to_be_visible()


def test_each_document_is_shown_beside_its_figures(page, tmp_path):
    page.locator("#audit button.link").first.click()
    data = result(page, tmp_path)
    assert data["policy"]
    expect(page.locator(".document")).to_have_count(len(data["sheets"]))
    expect(page.locator(".document h3 .verdict")).to_have_text(
        [one["verdict"].upper() for one in data["sheets"]]
    )
    expect(page.locator(".document .paper td").filter(has_text="kg").first).to_be_visible()


@pytest.mark.skipif(not shutil.which("tesseract"), reason="Tesseract is not installed")
def test_a_scan_passes_only_after_it_is_confirmed(page, tmp_path):
    certificate = [
        [["Rotor mass", "42 kg"], ["Service speed", "2950 rpm"], ["Balance grade", "G6.3"]],
        [["", "Left", "Right"], ["Tolerance (g-mm)", "428", "428"], ["Residual (g-mm)", "210", "305"]],
    ]
    scan = tmp_path / "scan.png"
    pypdfium2.PdfDocument(write(certificate, tmp_path / "source.ruled.pdf"))[0].render(3).to_pil().save(scan)
    drop(page, "audit", scan)
    expect(page.locator("#result .verdict")).to_have_text("UNKNOWN")
    expect(page.locator(".paper img")).to_be_visible()
    expect(page.locator("table.figures").last).to_contain_text("305")
    page.get_by_label("I have compared each value").check()
    press(page, "Confirm the scan")
    expect(page.locator("#result .verdict")).to_have_text("PASS")
