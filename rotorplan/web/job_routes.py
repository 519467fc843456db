"""The page of one job: its files, its questions, its commands and their results."""

from collections.abc import Sequence
from dataclasses import replace
from inspect import signature
from typing import Any, get_args

from flask import Blueprint, abort, render_template, request, send_from_directory
from werkzeug.wrappers import Response

import rotorplan
from rotorplan.job.errors import InputProblem, Remedy
from rotorplan.job.schema import TABLES
from rotorplan.readers.answers import ReadingOptions
from rotorplan.web.forms import label
from rotorplan.web.requests import attachment, open_job, to_job, uploads
from rotorplan.web.tasks import OUTPUT
from rotorplan.web.workspace import OpenJob

pages = Blueprint("job", __name__, url_prefix="/jobs/<job_id>")

COMMANDS = {"build": ("read", "sort", "plan", "repair"), "balance": ("read", "balance"), "audit": ("audit",)}
ROLES = ("document", "spec", "policy", "map")
SHOWN_PROBLEMS = 30


def _problems(job: OpenJob) -> Sequence[InputProblem]:
    result = job.result()
    found = [*(job.reading.problems if job.reading else ()), *(result.problems if result else ())]
    return found[:SHOWN_PROBLEMS]


def choices_of(problem: InputProblem) -> list[Remedy]:
    """The remedies that the page can apply."""
    return [one for one in problem.remedies if one.keyword in ("columns", "answers", "decimal", "overrides")]


def needs_text(remedy: Remedy) -> bool:
    """Whether the remedy has a placeholder, such as VALUE or HEADER, for the user to fill in."""
    return remedy.key == "HEADER" or remedy.keyword == "overrides"


def wording(remedy: Remedy) -> str:
    """A choice as the page offers it."""
    if remedy.keyword != "overrides":
        return f"{remedy.purpose}{'. Its header is' if needs_text(remedy) else ''}"
    table, column = remedy.key.partition(".")[0], remedy.key.rpartition(".")[2]
    known = TABLES[table].columns.get(column) if table in TABLES else None
    return f"{remedy.purpose}. {label(known)}" if known else remedy.purpose


@pages.get("/")
def show(job_id: str) -> str:
    with open_job(job_id) as job:
        is_busy = job.is_busy
        return render_template(
            "job.html",
            job=job,
            is_busy=is_busy,
            result=None if is_busy else job.result(),
            problems=[] if is_busy else _problems(job),
            choices_of=choices_of,
            needs_text=needs_text,
            wording=wording,
            roles=ROLES,
            methods=get_args(signature(rotorplan.balance).parameters["method"].annotation),
        )


@pages.get("/progress")
def progress(job_id: str) -> dict[str, Any]:
    with open_job(job_id) as job:
        if job.task is None or not job.is_busy:
            return {"running": False}
        return {"running": True, "text": job.task.progress, "seconds": job.task.seconds}


@pages.post("/cancel")
def cancel(job_id: str) -> Response:
    with open_job(job_id) as job:
        if job.task:
            job.task.cancel()
        return to_job(job)


@pages.post("/files")
def change_files(job_id: str) -> Response:
    with open_job(job_id) as job:
        if name := request.form.get("remove"):
            job.remove_file(name)
        for k, own in enumerate(job.input.files if "roles" in request.form else ()):
            if (role := request.form.get(f"role-{k}")) in ROLES:
                job.input.roles[own] = role
        if "remove_forms" in request.form:
            job.input.sources = [*job.input.files]
        job.add_files(uploads())
        job.changed()
        return to_job(job)


@pages.post("/answers")
def answer(job_id: str) -> Response:
    """Apply the choices. They are known by their numbers, so the form must be that of the current task."""
    with open_job(job_id) as job:
        if job.task is None or request.form.get("task") != job.task.folder.name:
            return to_job(job)
        for k, problem in enumerate(_problems(job)):
            for n, remedy in enumerate(choices_of(problem)):
                text = request.form.get(f"text-{k}-{n}", "").strip()
                is_chosen = request.form.get(f"choice-{k}", str(n) if text else "") == str(n)
                if is_chosen and not needs_text(remedy):
                    job.apply(remedy)
                elif is_chosen and text:
                    job.apply(
                        replace(remedy, key=text) if remedy.key == "HEADER" else replace(remedy, value=text)
                    )
        job.changed(job.task.command)
        return to_job(job)


@pages.post("/answers/forget")
def forget_answers(job_id: str) -> Response:
    with open_job(job_id) as job:
        job.input.reading, job.input.overrides = ReadingOptions(), {}
        job.changed()
        return to_job(job)


@pages.get("/answers.toml")
def saved_answers(job_id: str) -> Response:
    with open_job(job_id) as job:
        return attachment(job.input.reading.as_toml(), "answers.toml")


@pages.post("/run")
def run(job_id: str) -> Response:
    with open_job(job_id) as job:
        command = request.form.get("command", "")
        if command not in COMMANDS[job.input.purpose]:
            abort(400, "This job has no such command.")
        job.input.units = "us" if request.form.get("units", job.input.units) == "us" else "metric"
        job.input.barcodes = "barcodes" in request.form
        if method := request.form.get("method"):
            job.input.options["method"] = method
        if code := request.form.get("confirm"):
            job.input.confirmed.add(code)
        job.start(command)
        return to_job(job)


@pages.get("/output/<task>/<path:name>")
def output(job_id: str, task: str, name: str) -> Response:
    with open_job(job_id) as job:
        if job.task is None or job.task.folder.name != task or job.result() is None:
            abort(404, "This result was replaced by a newer one. Go back, and load the job's page again.")
        return send_from_directory(
            job.task.folder / OUTPUT, name, as_attachment=not name.endswith((".html", ".png"))
        )
