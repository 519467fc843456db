"""How long a solver may work."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

Progress = Callable[[str], None]

NEWS_EVERY_S = 2
WORK_PER_SECOND = 1_000_000
"""Work is counted in units of about a microsecond, so that the result does not depend on the machine's load."""


@dataclass
class WorkBudget:
    """A count of the work done. A time limit ends any stage early, and lets the last one run until then."""

    time_limit_s: float | None = None
    progress: Progress | None = None
    spent: float = 0.0
    interrupted: bool = False
    _until: float = math.inf
    _start: float = field(default_factory=time.monotonic)
    _told: float = 0.0

    @property
    def seconds_left(self) -> float:
        return math.inf if self.time_limit_s is None else self.time_limit_s - (time.monotonic() - self._start)

    @property
    def is_over(self) -> bool:
        return self.interrupted or self.spent >= self._until or self.seconds_left <= 0

    def to_the_end(self, work: float) -> float:
        """The work for a last stage, which with a time limit runs until then."""
        return work if self.time_limit_s is None else math.inf

    def spend(self, work: float) -> None:
        self.spent += work

    def report_progress(self, news: Callable[[], str]) -> None:
        """Show progress now and then."""
        elapsed = time.monotonic() - self._start
        if self.progress and elapsed > self._told + NEWS_EVERY_S:
            self._told = elapsed
            self.progress(f"{elapsed:.0f} s: {news()}")

    @contextmanager
    def stage(self, work: float) -> Iterator[None]:
        """Allow this much work. Ctrl-C ends the stage and all later ones, and keeps what was found."""
        outer, self._until = self._until, min(self._until, self.spent + work)
        try:
            yield
        except KeyboardInterrupt:
            self.interrupted = True
        finally:
            self._until = outer


Effort = WorkBudget
