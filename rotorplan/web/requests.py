"""What the routes have in common."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from flask import abort, current_app, redirect, request, url_for
from werkzeug.wrappers import Response

from rotorplan.web.workspace import OpenJob, Workspace


def workspace() -> Workspace:
    own: Workspace = current_app.config["WORKSPACE"]
    return own


@contextmanager
def open_job(job_id: str) -> Iterator[OpenJob]:
    """The job, for one request at a time."""
    job = workspace().jobs.get(job_id)
    if job is None:
        abort(404, "This job is no longer open. Jobs last only while the page's program is running.")
    with job.lock:
        yield job


def uploads() -> list[tuple[str, IO[bytes]]]:
    return [(file.filename, file.stream) for file in request.files.getlist("files") if file.filename]


def to_job(job: OpenJob) -> Response:
    return redirect(url_for("job.show", job_id=job.id), 303)


def attachment(text: str, name: str) -> Response:
    return Response(
        text, mimetype="application/toml", headers={"Content-Disposition": f"attachment; filename={name}"}
    )
