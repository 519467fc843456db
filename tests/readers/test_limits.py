"""Input past the limits is refused, and output that cannot be written is not lost."""

import errno
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from saved_files import LINES, MASSES, book, masses, refusal, rewrite, text, warned

import rotorplan
from rotorplan import InputError, load
from rotorplan.job import size_limits

ROWS = [["id", "mass_g"], *LINES]


def below(extra):
    return lambda xml: xml.replace(b"</sheetData>", extra + b"</sheetData>")


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")
def test_a_sheet_formatted_to_its_end_with_a_far_cell_is_read_under_a_cap():
    empty = b"".join(b'<row r="%d" s="0"><c r="A%d" s="0"/></row>' % (r, r) for r in range(6, 2**20))
    name = rewrite(book(ROWS), below(empty + b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'))
    program = (
        "import resource; resource.setrlimit(resource.RLIMIT_AS, (200 << 20,) * 2); import rotorplan;"
        f"job = rotorplan.load({name!r}); print(len(job.parts), job.warnings)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=False)
    assert done.stdout.startswith("4 ") and "XFD1048576" in done.stdout, done.stderr


def test_a_far_cell_within_the_limits_is_said():
    job = load(rewrite(book(ROWS), below(b'<row r="9000"><c r="XFD9000"><v>1</v></c></row>')))
    assert masses(job) == MASSES and "XFD9000" in warned(job)


def test_a_csv_file_saved_to_the_last_row():
    assert masses(load(text("a.csv", "id,mass_g\na,3\n" + ",\n" * 2**20))) == {"a": 3}


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.csv", "1\n" * (size_limits.TABLE_ROWS + 1), "200000 rows"),
        ("a.csv", "a," * 600_000, "characters in a line"),
        ("a.csv", "id,mass_g\n" + "x" * 200_000, "field limit"),
        ("a.json", "[" * 200_000, "nested"),
        ("a.json", '{"rotor":' + "[" * 30 + "]" * 30 + "}", "nested"),
        ("a.json", '{"rotor":{"mass_kg":1' + "0" * 400 + "}}", "finite"),
        ("a.toml", "a = " + "[" * 200_000, "nested"),
        ("a.toml", "a." * 100_000 + "b = 1", "nested"),
        ("a.toml", " " * (size_limits.DOCUMENT_BYTES + 1), "larger than 10 MB"),
    ],
    ids=lambda value: value[:12],
)
def test_text_past_a_limit(name, content, words):
    assert words in refusal(text(name, content))


def test_a_file_past_the_limit():
    with Path("a.xlsx").open("wb") as file:
        file.truncate(size_limits.FILE_BYTES + 1)
    assert "larger than 50 MB" in refusal("a.xlsx")


def test_workbooks_past_a_limit(monkeypatch):
    wide = b"".join(b'<row r="%d"><c r="XFD%d"><v>1</v></c></row>' % (r, r) for r in range(6, 200))
    assert "2000000 cells" in refusal(rewrite(book(ROWS), below(wide)))
    assert "nested too deeply" in refusal(rewrite(book(ROWS), below(b"<a>" * 1000)))
    assert "document type" in refusal(
        rewrite(book(ROWS), lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml)
    )
    monkeypatch.setattr(size_limits, "UNPACKED_BYTES", 10**6)
    assert "1 MB when it is unpacked" in refusal(rewrite(book(ROWS), below(b" " * 10**6)))


def test_the_list_of_problems_ends():
    message = refusal(text("a.csv", "id,mass_g\n" + "".join(f"a{k},1x\n" for k in range(3000))))
    assert len(message.splitlines()) == size_limits.PROBLEMS + 1


def kept_in(error):
    return Path(re.search(r"kept in (.*)\.$", str(error), re.MULTILINE)[1])


@pytest.mark.parametrize("cause", [errno.ENOSPC, errno.EROFS, errno.EACCES])
def test_a_full_or_read_only_folder_loses_nothing(monkeypatch, tmp_path, cause):
    result, spare, folder = rotorplan.sort(book(ROWS)), tmp_path / "spare", tmp_path / "out"
    spare.mkdir(), folder.mkdir()
    result.save(folder / "a.xlsx")
    before, open_path = (folder / "a.xlsx").read_bytes(), Path.open

    def failing(path, mode="r", *others, **options):
        if "w" in mode and path.parent == folder.resolve():
            path.touch()
            raise OSError(cause, os.strerror(cause))
        return open_path(path, mode, *others, **options)

    monkeypatch.setattr(tempfile, "tempdir", str(spare))
    monkeypatch.setattr(Path, "open", failing)
    with pytest.raises(InputError, match=os.strerror(cause)) as caught:
        result.save(folder / "a.xlsx")
    assert masses(load(kept_in(caught.value))) == MASSES
    assert [path.read_bytes() for path in folder.iterdir()] == [before]


def test_outputs_need_no_temporary_folder(monkeypatch):
    result = rotorplan.sort(book(ROWS))
    monkeypatch.setattr(tempfile, "tempdir", "gone")
    result.save("a.xlsx", "a.html")
    assert masses(load("a.xlsx")) == MASSES
    assert "B4" in Path("a.html").read_text("utf-8")


def test_a_read_only_file_is_left_as_it_is():
    Path(text("a.html", "signed")).chmod(0o444)
    with pytest.raises(InputError, match="read-only") as caught:
        rotorplan.sort(book(ROWS)).save("a.html")
    assert Path("a.html").read_text() == "signed" and "B4" in kept_in(caught.value).read_text("utf-8")
