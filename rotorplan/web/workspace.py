"""The jobs that are open on the page. Each one has its own folder inside the page's temporary folder."""

import re
import secrets
import shutil
import threading
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import IO

from rotorplan.job import size_limits
from rotorplan.job.errors import InputError, InputProblem, Place, Remedy
from rotorplan.web.inputs import Purpose, TypedForm, UserInput
from rotorplan.web.tasks import Task
from rotorplan.web.views import ReadingView, TaskResult

_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def safe_name(uploaded: str) -> str:
    """The name of an uploaded file without its folder, and without what Windows or Linux does not allow."""
    name = re.sub(r'[\x00-\x1f<>:"|?*]', "_", re.split(r"[/\\]", uploaded)[-1]).strip(" .")
    stem, suffix = Path(name).stem, Path(name).suffix
    name = stem.encode()[:150].decode(errors="ignore") + suffix[:10]
    return f"_{name}" if not name or _DEVICE.match(name) else name


class OpenJob:
    """What the user has given for one job, and the task that works on it.

    Every change of the input discards the result, so that a verdict is never shown beside other input.
    """

    def __init__(self, folder: Path, purpose: Purpose) -> None:
        self.id, self.folder = folder.name, folder
        self.input = UserInput(purpose)
        self.lock = threading.RLock()
        self.revision = 0
        self.task: Task | None = None
        self.reading: ReadingView | None = None
        self.refusals: list[InputProblem] = []
        """Uploads that were not taken. They are shown until the next upload."""
        self.inputs.mkdir(parents=True)

    @property
    def inputs(self) -> Path:
        return self.folder / "input"

    @property
    def is_busy(self) -> bool:
        return self.task is not None and self.task.is_running

    def result(self) -> TaskResult | None:
        """The result of the last task, if that has ended."""
        result = self.task.result() if self.task else None
        if result and result.reading:
            self.reading = result.reading
        return result

    def start(self, command: str) -> None:
        """Start a command. It replaces the task that ran before, and that task's files."""
        self.result()
        if self.task:
            self.task.cancel()
            shutil.rmtree(self.task.folder, ignore_errors=True)
        self.task = Task(command, self.input, self.inputs, self.folder / secrets.token_hex(4))

    def changed(self, command: str = "") -> None:
        """Read the input again, or run a command on it."""
        self.start(command or ("audit" if self.input.purpose == "audit" else "read"))
        self.reading = None
        self.revision += 1

    def add_files(self, files: Iterable[tuple[str, IO[bytes]]]) -> None:
        """A file replaces an earlier one of the same name."""
        self.refusals = []
        added: set[str] = set()
        for uploaded, stream in files:
            name, size = safe_name(uploaded), stream.seek(0, 2)
            if name.casefold() in added:
                self._refuse(
                    name, "two of these files have this name, and only the first was taken. Rename the other."
                )
            elif size > size_limits.FILE_BYTES:
                self._refuse(
                    name, f"it is larger than {size_limits.FILE_BYTES // 10**6} MB. Divide the file."
                )
            elif len(self.input.files) >= size_limits.UPLOADED_FILES:
                self._refuse(name, f"a job on the page has at most {size_limits.UPLOADED_FILES} files.")
            else:
                self.remove_file(name)
                stream.seek(0)
                with (self.inputs / name).open("wb") as file:
                    shutil.copyfileobj(stream, file)
                self.input.sources.append(name)
                added.add(name.casefold())

    def _refuse(self, name: str, message: str) -> None:
        self.refusals.append(InputProblem(message, Place(name)))

    def remove_file(self, name: str) -> None:
        if self.task:
            self.task.cancel()  # Windows does not delete a file that is open.
        for own in self.input.files:
            if own.casefold() == name.casefold():
                self.input.sources.remove(own)
                self.input.roles.pop(own, None)
                (self.inputs / own).unlink()

    def apply(self, remedy: Remedy) -> None:
        """Take one answer to a question."""
        given, options = self.input, self.input.reading
        if remedy.keyword == "decimal":
            given.reading = replace(options, decimal=str(remedy.value))
        elif remedy.keyword == "columns":
            given.reading = replace(options, columns={**options.columns, remedy.key: str(remedy.value)})
        elif remedy.keyword == "answers":
            given.reading = replace(options, answers={**options.answers, remedy.key: str(remedy.value)})
        elif remedy.keyword == "overrides":
            given.overrides[remedy.key] = str(remedy.value)

    def form(self, name: str) -> TypedForm:
        """The form to edit. It starts from the job as it was understood, unless it is the newest source itself."""
        self.result()
        own = [
            source for source in self.input.sources if isinstance(source, TypedForm) and source.name == name
        ]
        is_understood = self.reading is not None and not self.reading.problems and self.input.sources
        if own and (self.input.sources[-1] is own[-1] or not is_understood):
            return own[-1]
        if self.reading and is_understood:
            return TypedForm(name, self.reading.typed_tables, replaces=True)
        return TypedForm(name, {}, replaces=False)

    def keep_form(self, form: TypedForm) -> None:
        if not any(source is form for source in self.input.sources):
            if form.replaces:
                form.earlier_overrides, self.input.overrides = self.input.overrides, {}
            self.input.sources.append(form)


class Workspace:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.jobs: dict[str, OpenJob] = {}

    def open(self, purpose: Purpose) -> OpenJob:
        if len(self.jobs) >= size_limits.OPEN_JOBS:
            raise InputError(
                f"The page holds at most {size_limits.OPEN_JOBS} jobs. Close one on the start page."
            )
        job = OpenJob(self.folder / secrets.token_hex(8), purpose)
        self.jobs[job.id] = job
        return job

    def close(self, job: OpenJob) -> None:
        if job.task:
            job.task.cancel()
        self.jobs.pop(job.id, None)
        shutil.rmtree(job.folder, ignore_errors=True)

    def cancel_all(self) -> None:
        for job in list(self.jobs.values()):
            if job.task:
                job.task.cancel()
