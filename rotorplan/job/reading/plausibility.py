"""Values that can be used but are probably slips."""

from collections.abc import Iterator
from statistics import median

from rotorplan.job.model import Job
from rotorplan.job.problems import Problem
from rotorplan.job.tables.assembly import Part


def doubts(job: Job) -> Iterator[Problem]:
    yield from _odd_weighings(job)


def _odd_weighings(job: Job) -> Iterator[Problem]:
    """A part far from the others of its row and type."""
    for column in ("mass_g", "moment_gmm"):
        groups: dict[tuple[str | None, str | None], list[float]] = {}
        weighed = [part for part in job.all(Part) if getattr(part, column)]
        for part in weighed:
            groups.setdefault((part.row, part.type), []).append(getattr(part, column))
        usual = {key: median(values) for key, values in groups.items() if len(values) > 2}
        for part in weighed:
            value = getattr(part, column)
            typical = usual.get((part.row, part.type), value)
            if not typical / 7 < value < typical * 7:
                yield part.problem(
                    column,
                    f"part {part.id} has {column} {value:g}, and the others about {typical:g}. "
                    "Check its decimal point and unit.",
                )
