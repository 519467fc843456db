"""The page's application: its limits, its error pages and its routes."""

from flask import Flask, render_template
from jinja2 import StrictUndefined
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from rotorplan.job import size_limits
from rotorplan.job.errors import InputError
from rotorplan.web import form_routes, forms, job_routes, start_routes
from rotorplan.web.guards import guard
from rotorplan.web.workspace import Workspace


def make_page(workspace: Workspace, port: int) -> Flask:
    app = Flask(__name__)
    app.config.update(
        WORKSPACE=workspace,
        MAX_CONTENT_LENGTH=size_limits.UPLOAD_BYTES,
        MAX_FORM_MEMORY_SIZE=size_limits.DOCUMENT_BYTES,
        MAX_FORM_PARTS=2 * size_limits.UPLOADED_FILES,
    )
    app.jinja_options = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.filters["sentence"] = lambda text: text[:1].upper() + text[1:]
    app.jinja_env.filters["labels"] = forms.with_labels
    app.jinja_env.globals.update(upload_bytes=size_limits.UPLOAD_BYTES, form_of=forms.form_of)
    guard(app, port)
    for routes in (start_routes, job_routes, form_routes):
        app.register_blueprint(routes.pages)
    app.register_error_handler(HTTPException, _http_error)
    app.register_error_handler(
        InputError, lambda error: (render_template("error.html", message=str(error)), 400)
    )
    return app


def _http_error(error: HTTPException) -> tuple[str, int]:
    message = error.description
    if isinstance(error, RequestEntityTooLarge):
        message = (
            f"That is too much at one time. The page takes up to {size_limits.UPLOADED_FILES} files with "
            f"{size_limits.UPLOAD_BYTES // 10**6} MB together. Go back, and give fewer or smaller files."
        )
    return render_template("error.html", message=message), error.code or 500
