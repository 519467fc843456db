"""The start page, from which a job is opened."""

import shlex
import shutil
from contextlib import ExitStack
from pathlib import Path
from typing import get_args

from flask import Blueprint, abort, redirect, render_template, request, url_for
from werkzeug.wrappers import Response

import rotorplan
from rotorplan.api.new import commands_of, examples
from rotorplan.web.inputs import Purpose
from rotorplan.web.requests import open_job, to_job, uploads, workspace

pages = Blueprint("start", __name__)

EXAMPLES: dict[Purpose, tuple[str, ...]] = {
    "build": ("shop-sheet", "hp-rotor", "bladed-wheel"),
    "balance": ("two-plane", "thesis-balancing"),
    "audit": ("audit-supplier", "audit-correct"),
}


@pages.get("/")
def show() -> str:
    titles = examples()
    offered = {purpose: {name: titles[name] for name in names} for purpose, names in EXAMPLES.items()}
    return render_template("start.html", examples=offered, jobs=list(workspace().jobs.values()))


@pages.post("/jobs")
def open_new() -> Response:
    """Open a job with the dropped files, or with an empty form."""
    purpose = next((known for known in get_args(Purpose) if known == request.form.get("purpose")), None)
    if purpose is None:
        abort(400, "Choose what you want to do on the start page.")
    job = workspace().open(purpose)
    if form := request.form.get("form"):
        return redirect(url_for("form.show", job_id=job.id, name=form), 303)
    job.add_files(uploads())
    job.changed()
    return to_job(job)


@pages.post("/examples/<name>")
def open_example(name: str) -> Response:
    """Open a job with the files that the example's commands name."""
    purpose = next((purpose for purpose, names in EXAMPLES.items() if name in names), None)
    if purpose is None:
        abort(404, "There is no such example.")
    job = workspace().open(purpose)
    folder = job.folder / "example"
    rotorplan.new(name, folder)
    commands = [
        shlex.split(line, comments=True) for line in commands_of((folder / "README.md").read_text("utf-8"))
    ]
    if purpose == "audit":  # Each command audits other sheets. The one with the most options shows the most.
        commands = [max(commands, key=len)]
    named = [folder / word for command in commands for word in command]
    files: list[Path] = [
        file for path in named for file in (sorted(path.iterdir()) if path.is_dir() else [path])
    ]
    specs_first = sorted(dict.fromkeys(filter(Path.is_file, files)), key=lambda file: file.suffix != ".toml")
    with ExitStack() as opened:
        job.add_files((file.name, opened.enter_context(file.open("rb"))) for file in specs_first)
    if "--policy" in commands[0]:
        job.input.roles[commands[0][commands[0].index("--policy") + 1]] = "policy"
    shutil.rmtree(folder)
    job.changed()
    return to_job(job)


@pages.post("/jobs/<job_id>/close")
def close(job_id: str) -> Response:
    with open_job(job_id) as job:
        workspace().close(job)
    return redirect(url_for("start.show"), 303)
