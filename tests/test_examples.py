"""The examples and the manual run as they are written, from an empty folder."""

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


def run_all(cli, commands):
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
        assert all(path.exists() for path in run_all(cli, commands))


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
