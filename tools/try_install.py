"""Install rotorplan outside the checkout and run its example and templates there. It needs uv (pip install uv).

python tools/try_install.py wheel sdist git [--python 3.13] [--lowest] [--tests] [--page]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def run(*command: object, folder: Path) -> str:
    return subprocess.run(
        list(map(str, command)), cwd=folder, check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def try_install(kind: str, options: argparse.Namespace, folder: Path) -> None:
    uv = (sys.executable, "-m", "uv", "--quiet")
    source = f"git+{ROOT.as_uri()}"
    if kind != "git":
        run(*uv, "build", f"--{kind}", "--out-dir", folder / "dist", ROOT, folder=folder)
        source = next((folder / "dist").glob("rotorplan-*")).as_uri()
    run(*uv, "venv", "--python", options.python, "venv", folder=folder)
    scripts = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
    install = (*uv, "pip", "install", "--compile-bytecode", "--python", scripts / "python")
    if options.lowest:
        run(*install, "--resolution", "lowest-direct", "-r", ROOT / "pyproject.toml", folder=folder)
    run(*install, f"rotorplan{'[test]' * options.tests} @ {source}", folder=folder)
    rotorplan = scripts / "rotorplan"
    offered = json.loads(run(rotorplan, "new", "--json", folder=folder))
    assert set(offered["examples"]) == {path.name for path in (ROOT / "examples").iterdir()}
    for name in (*offered["templates"], "hp-rotor"):
        run(rotorplan, "new", name, folder=folder)
    job = ("specs/hp-rotor.toml", "weighings.xlsx", "runout.csv", "-o", "plan.xlsx", "-o", "plan.html")
    assert json.loads(run(rotorplan, "plan", *job, "--json", folder=folder / "hp-rotor"))["verdict"] == "pass"
    if options.page:
        browser_tests = (sys.executable, "-m", "pytest", "-q", "-n", "auto", "tests/web/test_in_browser.py")
        subprocess.run(
            browser_tests, cwd=ROOT, env={**os.environ, "ROTORPLAN_PROGRAM": str(rotorplan)}, check=True
        )
    if options.tests:
        subprocess.run(
            [scripts / "pytest", "-q", "-n", "auto", "-p", "no:cacheprovider", ROOT], cwd=folder, check=True
        )
    print(f"{kind}: {run(rotorplan, '--version', folder=folder).strip()} runs on {options.python}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="+", choices=["wheel", "sdist", "git"])
    parser.add_argument("--python", default=sys.executable)
    parser.add_argument("--lowest", action="store_true", help="use the oldest dependencies that are declared")
    parser.add_argument(
        "--tests", action="store_true", help="also run the tests against the installed package"
    )
    parser.add_argument("--page", action="store_true", help="also try the installed page in Chromium")
    arguments = parser.parse_args()
    for one in arguments.kinds:
        with tempfile.TemporaryDirectory() as scratch:
            try_install(one, arguments, Path(scratch))
