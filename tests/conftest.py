import json
import os

for library in ("OPENBLAS", "OMP"):
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402
from typer.testing import CliRunner  # noqa: E402

from rotorplan.cli.app import make_app  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run a command in an empty folder. A dict among the arguments is passed as a JSON file."""
    monkeypatch.chdir(tmp_path)
    app = make_app()

    def run(*arguments, status=0, stdin=None):
        words = []
        for k, argument in enumerate(arguments):
            words.append(f"job{k}.json" if isinstance(argument, dict) else str(argument))
            if isinstance(argument, dict):
                (tmp_path / words[-1]).write_text(json.dumps(argument), "utf-8")
        done = CliRunner().invoke(app, words, input=stdin, catch_exceptions=False)
        assert done.exit_code in (status if isinstance(status, tuple) else (status,)), done.output
        return done

    return run
