"""The work budget of a solver.

Work is counted, not timed, so that a result does not depend on the load of the machine.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

Progress = Callable[[str], None]

PROGRESS_INTERVAL_S = 2
WORK_PER_SECOND = 1_000_000
"""One unit of work takes about a microsecond."""


@dataclass
class WorkBudget:
    """Counts the work that is done, and says when a solver must stop.

    A time limit ends any stage early, and lets the last stage run until the limit.

    >>> budget = WorkBudget()
    >>> with budget.stage(100):
    ...     budget.spend(150)
    ...     budget.is_exhausted
    True
    >>> budget.is_exhausted
    False
    """

    time_limit_s: float | None = None
    progress: Progress | None = None
    spent: float = 0.0
    interrupted: bool = False
    _stage_end: float = math.inf
    _started_s: float = field(default_factory=time.monotonic)
    _last_report_s: float = 0.0

    @property
    def seconds_left(self) -> float:
        if self.time_limit_s is None:
            return math.inf
        return self.time_limit_s - (time.monotonic() - self._started_s)

    @property
    def is_exhausted(self) -> bool:
        return self.interrupted or self.spent >= self._stage_end or self.seconds_left <= 0

    def for_last_stage(self, work: float) -> float:
        """The work to allow a last stage. With a time limit, only the clock ends that stage."""
        return work if self.time_limit_s is None else math.inf

    def spend(self, work: float) -> None:
        self.spent += work

    def report_progress(self, message: Callable[[], str]) -> None:
        """Show a line of progress, at most once in each interval."""
        elapsed_s = time.monotonic() - self._started_s
        if self.progress and elapsed_s > self._last_report_s + PROGRESS_INTERVAL_S:
            self._last_report_s = elapsed_s
            self.progress(f"{elapsed_s:.0f} s: {message()}")

    @contextmanager
    def stage(self, work: float) -> Iterator[None]:
        """Allow this much work. Ctrl-C ends this stage and all later ones, and keeps what was found."""
        outer_end = self._stage_end
        self._stage_end = min(outer_end, self.spent + work)
        try:
            yield
        except KeyboardInterrupt:
            self.interrupted = True
        finally:
            self._stage_end = outer_end
