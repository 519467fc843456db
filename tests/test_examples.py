"""The examples and the manual run as they are written, from an empty folder."""

import json
import os
import re
import shlex
from itertools import pairwise
from pathlib import Path

import pytest
from typer.main import get_command
from viewers import page_faults, saved_by_libreoffice

from rotorplan.api.new import commands_of, examples
from rotorplan.cli.app import make_app
from rotorplan.readers.files.workbook import is_ours

ROOT = Path(__file__).parent.parent
PAGES = {path.name: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))}


FIGURE = re.compile(r"[0-9]+(?:\.[0-9]+)?")
# Answers that the manual's commands must give. G6.3 at 2980 rpm allows 6.3 * 9549.3 / 2980 g·mm for each kg.
KNOWN_ANSWERS = {
    "rotorplan tolerance --mass 120 --speed 2980 --machine pump": "2423 g·mm",
    "rotorplan audit certificates/fan-0412.xlsx -o fan-0412-marked.xlsx  # exits with 1": "FAIL",
}


def check_answer(cli, words, shown):
    """The screen opens with the headline of the JSON, which has a figure or a verdict."""
    if words[0] in ("new", "weigh", "cell", "records") or "--json" in words:
        assert shown.strip()
        return
    outputs = {k + step for k, word in enumerate(words) if word in ("-o", "--marked") for step in (0, 1)}
    data = json.loads(
        cli(*(w for k, w in enumerate(words) if k not in outputs), "--json", status=(0, 1)).stdout
    )
    verdict = data.get("verdict", "")
    words_for_it = [verdict.upper(), *(["LIKELY"] if verdict == "pass" and words[0] != "balance" else [])]
    words_for_it += ["UNSURE"] if verdict == "fail" and words[0] != "balance" else []
    assert " ".join(shown.split()).startswith(tuple(f"{w} {data['summary']}".strip() for w in words_for_it))
    assert FIGURE.search(data["summary"]) or "verdict" in data


def run_all(cli, commands, checks_answers=False):
    """Run the lines of a shell block, and give the files that they write."""
    written = set()
    for command in commands:
        words, stdin = shlex.split(command, comments=True), None
        if words[0] == "cd":
            os.chdir(words[1])
            continue
        assert words[0] == "rotorplan"
        if "<" in words:
            words, stdin = words[: words.index("<")], Path(words[-1]).read_text("utf-8")
        done = cli(*words[1:], status=1 if "# exits with 1" in command else 0, stdin=stdin)
        assert (
            "--json" in words or max(map(len, done.stdout.splitlines()), default=0) <= 80 or words[1] == "new"
        )
        assert KNOWN_ANSWERS.get(command, "") in done.stdout
        if checks_answers:
            check_answer(cli, words[1:], done.stdout)
        written |= {Path(output).resolve() for flag, output in pairwise(words) if flag == "-o"}
    return sorted(written)


@pytest.mark.parametrize("name", examples())
def test_example_runs_and_its_outputs_open(cli, tmp_path, name):
    cli("new", name)
    commands = commands_of((tmp_path / name / "README.md").read_text("utf-8"))
    assert commands
    written = run_all(cli, [f"cd {name}", *commands])
    for page in (path for path in written if path.suffix == ".html"):
        assert page_faults(page, tmp_path) == []
    for ours, saved in saved_by_libreoffice([p for p in written if p.suffix == ".xlsx"], tmp_path).items():
        assert is_ours(saved, untouched=True) == is_ours(ours, untouched=True)


@pytest.mark.parametrize(
    "name", [name for name, path in PAGES.items() if "```sh\n" in path.read_text("utf-8")]
)
def test_the_commands_of_the_manual_run(cli, tmp_path, name):
    """A block that starts with `rotorplan new` starts afresh; any other goes on from the one before."""
    for k, block in enumerate(re.findall(r"```sh\n.*?```", PAGES[name].read_text("utf-8"), re.DOTALL)):
        commands = commands_of(block)
        if commands[0].startswith("rotorplan new"):
            (tmp_path / str(k)).mkdir()
            os.chdir(tmp_path / str(k))
        for path in run_all(cli, commands, checks_answers=True):
            assert path.is_dir() or path.stat().st_size > 1000


def test_the_known_answers_are_in_the_manual():
    manual = "".join(path.read_text("utf-8") for path in PAGES.values())
    assert [command for command in KNOWN_ANSWERS if command not in manual] == []


def test_the_python_example_of_the_manual_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", PAGES["api.md"].read_text("utf-8"), re.DOTALL)[1], {})
    assert capsys.readouterr().out.startswith("optimal")
    assert Path("fan.xlsx").exists()


def test_the_manual_has_every_option():
    sections = dict(
        re.findall(
            r"^## (.*?)\n(.*?)(?=^## |\Z)", PAGES["commands.md"].read_text("utf-8"), re.DOTALL | re.MULTILINE
        )
    )
    for name, command in get_command(make_app()).commands.items():
        for option in (p.opts[0] for p in command.params if p.param_type_name == "option"):
            assert option in sections[name] + sections["Shared options"], "run tools/regenerate.py"


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    links = re.findall(r"\]\(([^)#]+)", PAGES[name].read_text("utf-8"))
    assert [link for link in links if not (PAGES[name].parent / link).exists()] == []
