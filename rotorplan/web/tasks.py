"""A command that runs in a process of its own, so that the page stays alive and can cancel it."""

import os
import pickle
import subprocess
import sys
import time
from pathlib import Path

from rotorplan.job.errors import InputProblem
from rotorplan.web.inputs import UserInput
from rotorplan.web.views import TaskResult

REQUEST, RESULT, PROGRESS, ERRORS = "request.pickle", "result.pickle", "progress.txt", "errors.txt"
"""The files by which the page and the task talk. They are in a folder that no upload can reach."""
OUTPUT = "output"


class Task:
    def __init__(self, command: str, given: UserInput, inputs: Path, folder: Path) -> None:
        self.command, self.folder, self.is_cancelled = command, folder, False
        self._started = time.monotonic()
        self._result: TaskResult | None = None
        (folder / OUTPUT).mkdir(parents=True)
        (folder / REQUEST).write_bytes(pickle.dumps((command, given)))
        temporary = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(folder))
        with (folder / ERRORS).open("wb") as errors:
            # It runs among the uploads, so that messages have their plain names. -P keeps them from being imported.
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "rotorplan.web.worker", str(folder)],
                cwd=inputs,
                env={**os.environ, **temporary, "PYTHONPATH": _import_path()},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=errors,
            )

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None

    @property
    def seconds(self) -> int:
        return int(time.monotonic() - self._started)

    @property
    def progress(self) -> str:
        """The task's newest line of news."""
        try:
            return (self.folder / PROGRESS).read_text("utf-8", errors="replace").splitlines()[-1]
        except (OSError, IndexError):
            return "Starting."

    def cancel(self) -> None:
        if self.is_running:
            self.is_cancelled = True
            self._process.kill()
            self._process.wait()

    def result(self) -> TaskResult | None:
        """None while the task runs, and after it was cancelled."""
        if self._result is None and not self.is_running and not self.is_cancelled:
            if self._process.returncode == 0:
                self._result = pickle.loads((self.folder / RESULT).read_bytes())
            else:
                cause = (
                    (self.folder / ERRORS).read_text("utf-8", errors="replace").strip().rpartition("\n")[2]
                )
                message = (
                    f"The program stopped because of a fault of its own ({cause[:200] or 'no cause is known'}). "
                    "There is no result. Please report the fault, together with your files."
                )
                self._result = TaskResult(problems=[InputProblem(message)])
        return self._result


def _import_path() -> str:
    """PYTHONPATH with whole paths only, since the task runs in another folder."""
    entries = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    return os.pathsep.join(str(Path(entry).resolve()) for entry in entries)
