"""The pages on which a rotor type and the balancing runs are typed."""

from dataclasses import replace
from itertools import islice

from flask import Blueprint, abort, render_template, request
from markupsafe import Markup
from werkzeug.wrappers import Response

from rotorplan.job.errors import InputError
from rotorplan.job.schema import TABLES
from rotorplan.readers.answers import ReadingOptions
from rotorplan.readers.load import ReadingResult, read_sources
from rotorplan.readers.plausibility import doubts
from rotorplan.web import forms
from rotorplan.web.forms import FORMS, FormLayout
from rotorplan.web.inputs import TypedForm, TypedTables
from rotorplan.web.pictures import pictures_of
from rotorplan.web.requests import attachment, open_job, to_job
from rotorplan.web.workspace import OpenJob

pages = Blueprint("form", __name__, url_prefix="/jobs/<job_id>/forms/<name>")


def _layout(name: str) -> FormLayout:
    if name not in FORMS:
        abort(404, "There is no such form.")
    return FORMS[name]


def _read(name: str, typed: TypedTables) -> ReadingResult:
    return read_sources([forms.as_source(_layout(name), typed)], ReadingOptions(), {})


def _preview(name: str, typed: TypedTables) -> Markup:
    reading = _read(name, typed)
    try:
        pictures = pictures_of(name, reading.job)
    except InputError:
        pictures = []
    drawn = [(caption, Markup(svg)) for caption, svg in pictures]  # Figures escape their own text.
    problems = reading.problems[:5] or list(islice(doubts(reading.job), 5))
    return Markup(render_template("preview.html", name=name, pictures=drawn, problems=problems))


def _page(job: OpenJob, form: TypedForm, notice: str = "") -> str:
    return render_template(
        "form.html",
        job=job,
        form=form,
        layout=_layout(form.name),
        schemas=TABLES,
        columns_of=forms.columns_of,
        label=forms.label,
        choice_label=forms.choice_label,
        preview=_preview(form.name, form.tables),
        notice=notice,
    )


@pages.get("/")
def show(job_id: str, name: str) -> str | Response:
    _layout(name)
    with open_job(job_id) as job:
        if job.is_busy:
            return to_job(job)
        form, result = job.form(name), job.result()
        if "next_run" in request.args and name == "runs" and result and "next" in result.data:
            weights, run = result.data["next_run_weights"], result.data["next"]["run"]
            form = replace(form, tables=forms.with_next_run(form.tables, weights, run))
            return _page(job, form, "The next run was added. Check that its weights are those on the rotor.")
        return _page(job, form)


@pages.post("/preview")
def preview(job_id: str, name: str) -> str:
    return _preview(name, forms.from_fields(_layout(name), request.form))


@pages.post("/")
def save(job_id: str, name: str) -> str | Response:
    typed = forms.from_fields(_layout(name), request.form)
    with open_job(job_id) as job:
        form = job.form(name)
        if request.form.get("do") == "download":
            reading = _read(name, typed)
            if reading.problems or not reading.job.tables:
                return _page(
                    job, replace(form, tables=typed), "There is no spec yet. Complete the form first."
                )
            return attachment(forms.as_spec(reading.job), "spec.toml")
        # If the job has changed since the form was shown, the form must not replace what it never showed.
        if form.replaces and request.form.get("revision") != str(job.revision):
            form = TypedForm(name, {}, replaces=False)
        form.tables = typed
        job.keep_form(form)
        job.changed(
            "balance" if job.input.purpose == "balance" and (name == "runs" or _has_runs(job)) else ""
        )
        return to_job(job)


def _has_runs(job: OpenJob) -> bool:
    return job.reading is not None and "readings" in job.reading.counts
