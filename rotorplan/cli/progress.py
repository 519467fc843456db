"""A progress bar for files that take long to read."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

QUIET_S = 0.3
"""Work that ends sooner shows no bar."""


@contextmanager
def file_progress() -> Iterator[Callable[[str, float], None]]:
    """A function that takes a file's name and the share of it that is done. It draws only on a terminal."""
    start, is_terminal = time.monotonic(), sys.stderr.isatty()
    bar: Progress | None = None
    with ExitStack() as stack:

        def tell(name: str, share: float) -> None:
            nonlocal bar
            if bar is None and is_terminal and time.monotonic() - start > QUIET_S:
                bar = stack.enter_context(_bar())
            if bar is not None:
                printable = "".join(letter if letter.isprintable() else "?" for letter in name)
                bar.update(bar.task_ids[0], description=printable, completed=share)

        yield tell


def _bar() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = TextColumn("Reading {task.description}", markup=False), BarColumn(), TaskProgressColumn()
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    bar.add_task("", total=1.0)
    return bar
