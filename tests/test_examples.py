"""Every example runs as its README says, from an empty folder."""

import shlex
from pathlib import Path

import pytest

from rotorplan.api.new import commands_of, examples


@pytest.mark.parametrize("name", examples())
def test_example_runs(cli, monkeypatch, name):
    cli("new", name)
    monkeypatch.chdir(name)
    commands = commands_of(Path("README.md").read_text("utf-8"))
    assert commands
    for command in commands:
        words = shlex.split(command, comments=True)
        assert words[0] == "rotorplan"
        stdin = None
        if "<" in words:
            words, stdin = words[: words.index("<")], Path(words[-1]).read_text("utf-8")
        done = cli(*words[1:], status=1 if "# exits with 1" in command else 0, stdin=stdin)
        assert max(map(len, done.stdout.splitlines())) <= 80
        for flag, output in zip(words, words[1:], strict=False):  # noqa: RUF007
            assert flag != "-o" or Path(output).stat().st_size > 0
