"""PDF files, Word files and scans: their limits, the confirmation of a scan, and the report and marked copies."""

import io
import json
import re
import shutil
import zipfile
import zlib
from types import SimpleNamespace

import openpyxl
import pdfplumber
import PIL.Image
import pypdfium2
import pytest
from certificates import write
from reportlab.pdfgen.canvas import Canvas

from rotorplan.api.audit import audit
from rotorplan.job.errors import InputError
from rotorplan.job.schema import TABLES
from rotorplan.readers.printed import scan

needs_tesseract = pytest.mark.skipif(not shutil.which("tesseract"), reason="Tesseract is not installed")


def blocks(residual="305"):
    """G6.3 allows this rotor 856.5 g·mm."""
    return [
        "Balancing certificate",
        [["Rotor mass", "42 kg"], ["Service speed", "2950 rpm"], ["Balance grade", "G6.3"]],
        [["", "Left", "Right"], ["Tolerance (g-mm)", "428", "428"], ["Residual (g-mm)", "210", residual]],
    ]


def drawn(path, draw, **options):
    canvas = Canvas(str(path), **options)
    draw(canvas)
    canvas.save()
    return path


def printout(canvas):
    canvas.setFont("Courier", 10)
    for k, line in enumerate(
        [
            "ROTOR MASS.......42 KG      SERVICE SPEED....2950 RPM",
            "GRADE............G6.3",
            "             |  LEFT      |  RIGHT",
            "TOL (G-MM)   |  428       |  428",
            "FINAL (G-MM) |  210 @ 30  |  305 @ 95",
        ]
    ):
        canvas.drawString(50, 780 - 13 * k, line)


def test_a_printout_and_its_stamps(tmp_path):
    def stamped(canvas):
        printout(canvas)
        canvas.rotate(30)
        canvas.drawString(400, 400, "REJECTED")

    def commented(canvas):
        printout(canvas)
        canvas.textAnnotation("On hold", (50, 50, 80, 80))

    verdicts = [audit(drawn(tmp_path / "a.pdf", draw)).verdict for draw in (printout, stamped, commented)]
    assert verdicts == ["pass", "fail", "unknown"]


def test_the_footer_of_a_word_file_and_the_comments_of_a_workbook_are_read(tmp_path):
    import docx

    document = docx.Document(write(blocks(), tmp_path / "a.docx"))
    document.sections[0].footer.paragraphs[0].text = "Required grade: G2.5"
    document.save(tmp_path / "a.docx")
    book = openpyxl.load_workbook(write(blocks(), tmp_path / "b.xlsx"))
    book.active["B2"].comment = openpyxl.comments.Comment("Rotor rejected", "QA")
    book.save(tmp_path / "b.xlsx")
    assert [sheet["verdict"] for sheet in audit(tmp_path)["sheets"]] == ["fail", "fail"]


def test_files_that_cannot_be_read_are_counted_apart(cli, tmp_path):
    good = write(blocks(), tmp_path / "good.ruled.pdf").read_bytes()
    write(blocks("505"), tmp_path / "wrong.docx")
    drawn(tmp_path / "locked.pdf", printout, encrypt="secret")
    drawn(tmp_path / "long.pdf", lambda canvas: [canvas.showPage() for _ in range(101)])
    packed = (
        b"9 0 obj\n<< /Filter /FlateDecode >>\nstream\n"
        + zlib.compress(bytes(101_000_000), 1)
        + b"\nendstream\n"
    )
    (tmp_path / "packed.pdf").write_bytes(good + packed + good[good.rindex(b"startxref") :])
    (tmp_path / "cut.pdf").write_bytes(good[:300])
    (tmp_path / "locked.docx").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(600))
    (tmp_path / "cut.png").write_bytes(b"\x89PNG")
    with zipfile.ZipFile(tmp_path / "packed.docx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("word/document.xml", bytes(21_000_000))
    result = audit(".", marked="marked")
    reasons = {f["audited"]: f["message"] for f in result["findings"] if f["rule"] == "unreadable-file"}
    expected = {"locked": "encrypted", "long": "at most 100", "packed": "unpacked", "cut": "damaged"}
    assert len(reasons) == 7
    assert all(expected[name.split(".")[0]] in message for name, message in reasons.items()), reasons
    assert "9 sheets: 1 wrong, 7 could not be read, 1 without errors." in result.text()
    alone = cli("audit", "locked.pdf", status=1).stdout
    assert "could not be read" in alone
    assert "is wrong" not in alone


def scanned(tmp_path, name, residual):
    page = pypdfium2.PdfDocument(write(blocks(residual), tmp_path / "source.ruled.pdf"))[0]
    picture = page.render(3).to_pil().convert("L").rotate(1.2, fillcolor=255, resample=3)
    picture.point(lambda level: 40 + 0.75 * level).save(tmp_path / name, resolution=216)
    return tmp_path / name


@needs_tesseract
def test_a_scan_passes_only_when_it_is_confirmed(cli, tmp_path):
    result = audit(scanned(tmp_path, "good.png", "305"), confirm="00000000")
    code = result["sheets"][0]["confirm_code"]
    assert result.verdict == "unknown"
    assert f"--confirm {code}" in " ".join(result.text().split())
    assert json.loads(cli("audit", "good.png", "--confirm", code, "--json").stdout)["verdict"] == "pass"
    wrong = audit(scanned(tmp_path, "wrong.pdf", "505"))
    assert (wrong.verdict, wrong["sheets"][0]["confirm_code"] != code) == ("fail", True)


def test_a_lost_point_and_the_rest_of_a_rule_do_not_spoil_a_scan(tmp_path, monkeypatch):
    """What Tesseract makes of small print is given here, so that its version does not matter."""
    text = [
        [(100, "Mass:"), (215, "42kg"), (900, "Grade:"), (1030, "G"), (1065, "63")],
        [(100, "Service"), (250, "speed:"), (380, "2950rpm")],
        [(100, "Plane"), (400, "Limit(gmm)"), (610, "_"), (640, "Initial(gmm)"), (1000, "Final(gmm)")],
        [(100, "Left"), (400, "428"), (640, "5100"), (1000, "210")],
        [(100, "Right"), (400, "428"), (640, "4300"), (1000, "305")],
    ]
    rows = [
        f"5\t1\t1\t1\t{k}\t1\t{left}\t{200 + 70 * k}\t{20 * len(word)}\t30\t90\t{word}"
        for k, line in enumerate(text)
        for left, word in line
    ]
    answer = SimpleNamespace(stdout="\n".join(["header", *rows]).encode())
    monkeypatch.setattr(shutil, "which", lambda name: name)
    monkeypatch.setattr(scan, "_languages", lambda program: "eng")
    monkeypatch.setattr(scan.subprocess, "run", lambda *arguments, **options: answer)
    PIL.Image.new("L", (210, 297), 255).save(path := tmp_path / "a.png")
    result = audit(path, confirm=audit(path)["sheets"][0]["confirm_code"])
    assert (result.verdict, result["key_figures"][2]["stated"]) == ("pass", "G6.3")


def test_a_scan_without_tesseract_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda name: None)
    assert "Tesseract" in audit(scanned(tmp_path, "a.png", "305"))["findings"][0]["message"]


def test_a_scanners_hidden_text_needs_confirmation_too(tmp_path):
    def draw(canvas):
        canvas.drawImage(str(scanned(tmp_path, "a.png", "305")), 0, 0, 595, 842)
        canvas._code.append("3 Tr")  # Text that is not shown.
        printout(canvas)

    result = audit(drawn(tmp_path / "a.pdf", draw))
    assert result.verdict == "unknown"
    assert audit(tmp_path / "a.pdf", confirm=result["sheets"][0]["confirm_code"]).verdict == "pass"


def test_the_report_starts_with_the_key_figures_and_names_no_column(tmp_path):
    result = audit(write([*blocks("505"), "Operator: Operator 3"], tmp_path / "a.docx"))
    figures = {line["name"]: (line["stated"], line["recomputed"]) for line in result["key_figures"]}
    assert figures["Limit, Right"] == ("428 g·mm", "428.3 g·mm")
    assert figures["Grade"] == ("G6.3", "G7.4 reached")  # 6.3 · 505 / 428.3
    result.save(tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert page.index("Key figures") < page.index("Findings")
    columns = {name for table in TABLES.values() for name in table.columns if "_" in name}
    assert not columns & set(re.findall(r"\w+", page))


def test_the_marked_copy_of_a_pdf(tmp_path):
    result, copy = audit(write(blocks("505"), tmp_path / "a.ruled.pdf")), tmp_path / "copy.pdf"
    for _ in range(2):  # Nobody has changed the copy, so it may be replaced.
        result.save(copy)
    with pdfplumber.open(copy) as document:
        (mark,) = document.pages[0].annots
        inside = document.pages[0].crop((mark["x0"], mark["top"], mark["x1"], mark["bottom"])).extract_text()
        assert (inside, b"pass-above-limit" in mark["data"]["Contents"]) == ("505", True)
        assert "The sheet is wrong" in document.pages[1].extract_text()
    assert [f["rule"] for f in audit(copy)["findings"]] == [f["rule"] for f in result["findings"]]
    assert len(audit(tmp_path)["sheets"]) == 1
    copy.write_bytes(copy.read_bytes() + b"% a reader's own comment\n")
    with pytest.raises(InputError, match="changed"):
        result.save(copy)


@pytest.mark.parametrize("is_strict", [False, True])
def test_a_marked_workbook_keeps_formulas_charts_and_pictures(tmp_path, is_strict):
    from openpyxl.chart import BarChart, Reference
    from openpyxl.drawing.image import Image

    book, chart = openpyxl.load_workbook(write(blocks("505"), tmp_path / "a.xlsx")), BarChart()
    sheet = book.active
    sheet["C8"].comment = openpyxl.comments.Comment("Own note", "Supplier")
    book.create_sheet("Sums")["A1"] = "=Sheet!B7+Sheet!C7"
    chart.add_data(Reference(sheet, 2, 8, 3, 8))
    sheet.add_chart(chart, "F2")
    sheet.add_image(Image(scanned(tmp_path, "logo.png", "1")), "F20")
    book.save(file := io.BytesIO())
    with zipfile.ZipFile(file) as source, zipfile.ZipFile(tmp_path / "a.xlsx", "w") as target:
        parts = {name: source.read(name) for name in source.namelist()}
        for name, content in parts.items():
            usual = rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument|drawingml)/2006/"
            target.writestr(
                name, re.sub(usual, rb"http://purl.oclc.org/ooxml/\1/", content) if is_strict else content
            )
    audit(tmp_path / "a.xlsx").save(tmp_path / "copy.xlsx")
    with zipfile.ZipFile(tmp_path / "copy.xlsx") as copy:
        kept = [name for name in parts if re.match("xl/(charts|media)/", name)]
        assert len(kept) == 2
        assert all(copy.read(name) == parts[name] for name in kept)
    copy = openpyxl.load_workbook(tmp_path / "copy.xlsx")
    cell = copy["Sheet"]["C8"]
    assert (cell.value, cell.fill.fgColor.rgb, copy["Sums"]["A1"].value) == (
        505,
        "FFFFB3AB",
        "=Sheet!B7+Sheet!C7",
    )
    assert re.match("(?s)Own note.*pass-above-limit", cell.comment.text)
    assert len(copy["Sheet"]._charts) == len(copy["Sheet"]._images) == 1
