"""Encodings, separators and decimal marks."""

from pathlib import Path

import pytest
from saved_files import MASSES, book, masses, refusal, text, warned

from rotorplan import load

GERMAN = "Teil;Masse [g];Polarität\r\nNr-ä1;36,25;Süd\r\nNr-ö2;36,4;Nord\r\n"


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850", "mac_roman"],
)
def test_encodings(encoding):
    job = load(text("a.csv", GERMAN, encoding))
    assert masses(job) == {"Nr-ä1": 36.25, "Nr-ö2": 36.4}
    assert job.parts[0].type == "Süd"
    assert ("not UTF-8" in " ".join(job.notes)) != encoding.startswith("utf")


@pytest.mark.parametrize(
    ("name", "encoding"), [("Лопатка рабочая первая", "cp1251"), ("タービンの羽根", "cp932")]
)
def test_a_guessed_code_page_is_a_warning(name, encoding):
    job = load(text("a.csv", f"id,mass_g\n{name} 1,36.25\n{name} 2,36.5\n", encoding))
    assert masses(job) == {f"{name} 1": 36.25, f"{name} 2": 36.5}
    assert "guessed" in warned(job)


def test_one_stray_byte_does_not_spoil_the_rest():
    Path("a.csv").write_bytes("id,mass_g\nä1,3\n".encode() + "ö2,4\n".encode("cp1252"))
    assert masses(load("a.csv")) == {"ä1": 3, "ö2": 4}


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("id,mass_g", "{},{}"),
        ("id;mass_g", "{};{}"),
        ("id\tmass_g", "{}\t{}"),
        ("id|mass_g", "{}|{}"),
        ("id   mass_g", " {}  {}"),
        ("sep=:\nid:mass_g", "{}:{}"),
        ('"id", "mass_g",', '"{}", "{}",'),
        ("Lot 7; first half\nid,mass_g", "{},{}"),
        ("id,mass_g,note", "{},{},washed; dried"),
        ("```csv\nid,mass_g", "{},{}"),
        ("Weighed by: Smith, J.\n\nid;Weight, g", "{};{}"),
    ],
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_separators_and_line_ends(header, line, end):
    content = "\n".join([header, *(line.format(*pair) for pair in MASSES.items())])
    job = load(text("a.csv", content.replace("\n", end)))
    assert (masses(job), job.warnings) == (MASSES, ())


@pytest.mark.parametrize(
    ("content", "wanted"),
    [
        ("Masse in g\n36,251\n36,302", [36.251, 36.302]),
        ("Weight, g\n36,25\n36,3", [36.25, 36.3]),
        ("Blade,Mass (g)\n1,36\n2,37", [36, 37]),
        ("id;mass_g\na;1.234,5\nb;1.240", [1234.5, 1240]),
        ('id,mass_g\na,"1,234.5"\nb,"1,240"', [1234.5, 1240]),
        ("id;mass_g\na;1\xa0234,5\nb;1'240", [1234.5, 1240]),
        ("id;mass_g\na;36,251\nb;36,302", [36.251, 36.302]),
        ("36.25\n36.3", [36.25, 36.3]),
    ],
)
def test_decimal_marks(content, wanted):
    assert list(masses(load(text("a.csv", content))).values()) == wanted


@pytest.mark.parametrize(
    "content", ['id,mass_g\na,"1,240"\nb,"1,250"', "id;mass_g\na;980\nb;1.020", "id\tmass_g\na\t1,240"]
)
def test_a_doubtful_mark_is_asked_about(content):
    assert "--decimal" in refusal(text("a.csv", content))
    assert load("a.csv", decimal="comma").parts[-1].mass_g * load("a.csv", decimal="point").parts[
        -1
    ].mass_g in (pytest.approx(1562.5), pytest.approx(1040.4), pytest.approx(1537.6))


def test_mixed_marks_are_asked_about():
    assert "--decimal" in refusal(text("a.csv", "id;mass_g\n1;36,25\n2;36.250\n3;36,1"))


def test_points_between_semicolons_are_said():
    job = load(text("a.csv", "id;moment_gmm\na;97.639\nb;97.404"))
    assert "the decimal mark is the comma" in warned(job)
    assert load("a.csv", decimal="comma").parts[0].moment_gmm == 97639


def test_numbers_beside_a_text_settle_its_mark():
    assert masses(load(book([["id", "mass_g"], ["a", 36.2], ["b", "36,251"]])))["b"] == 36.251


@pytest.mark.parametrize(
    "speed", ["3.000", "3,000", "3.000 1/min", "3000/min", "3 000 U/min", "50 Hz", "50.000 Hz", "3000 min⁻¹"]
)
def test_speeds(speed):
    assert (
        load(text("rotor.csv", f"Betriebsdrehzahl (1/min);{speed}\nRotormasse (kg);55")).rotor.speed_rpm
        == 3000
    )


@pytest.mark.parametrize(
    "content",
    [
        "id,mass_g\nB1,36.2\nB2,36,25\nB3,36.1",
        "id,mass_g,slot\nB1,36.2,1\nB2,36,2,3\nB3,36.1,4",
        "id,mass_g,slot\nB1,36.2,1\nB2,36,2,",
        "id,mass_g,\nB1,36.2,\nB2,36,25,",
        "id,mass_g,note\nB1,36.2,ok\nB2,36,25\nB3,36.1,",
    ],
)
def test_a_number_split_by_its_comma_is_refused(content):
    assert "cell B3: found '36,2" in refusal(text("a.csv", content))


def test_a_stray_quote_does_not_swallow_lines():
    assert "C2 is not closed" in refusal(text("a.csv", 'id,mass_g,note\na,1,"x\nb,2,\nc,3,y"\nd,4,'))
    assert len(load(text("a.csv", 'id,mass_g,note\na,1,"two\nlines, of text"\nb,2,')).parts) == 2


def test_files_under_the_wrong_name():
    assert masses(load(text("a.xls", "id\tmass_g\nB1\t36.25\n"))) == {"B1": 36.25}
    assert "save it as xlsx" in refusal(text("b.xls", "<html><table></table></html>"))
    assert "is a workbook" in refusal(Path(book([["id"]])).rename("w.csv"))


@pytest.mark.parametrize("name", ["a.csv", "a.toml", "a.json", "a.xlsx"])
def test_an_empty_file(name):
    assert "it is empty" in refusal(text(name, ""))


def test_a_spec_copied_from_a_web_page():
    assert load(text("a.toml", "```toml\r[rotor]\rmass_kg\xa0= 55\r```\r", "utf-16")).rotor.mass_kg == 55
