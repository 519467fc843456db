"""Runs whose speed is too far from that of the others for a comparison."""

from collections.abc import Iterator, Sequence

from rotorplan.balancing.runs.model import Run, SpeedGroup
from rotorplan.balancing.runs.speeds import MOST_DRIFT

MEANT_AS_SAME = 0.2
"""A run within this share of the speed of other runs was probably meant to be compared with them."""


def stray_runs(groups: Sequence[SpeedGroup]) -> Iterator[tuple[Run, str]]:
    """Each run that is not compared with any run at a nearby speed, with a message."""
    begun = [group for group in groups if group.made]
    for group in begun:
        trials = sum(run.has_trial for run in group.made)
        if 0 < trials < len(group.made) or not group.slowest_rpm:
            continue
        for other in begun:
            has_more_runs = (len(other.made), -begun.index(other)) > (len(group.made), -begun.index(group))
            if not other.slowest_rpm or not has_more_runs:
                continue
            if (share := abs(group.slowest_rpm / other.slowest_rpm - 1)) < MEANT_AS_SAME:
                for run in group.made:
                    message = (
                        f"run {run.name!r} is at {group.slowest_rpm:g} rpm, which is {100 * share:.1f} % from the "
                        f"{other.slowest_rpm:g} rpm of run {other.made[0].name!r}. Runs are compared only if all their "
                        f"speeds are within {100 * MOST_DRIFT:.0f} %, so this run is not used for their coefficients. "
                        "Check its speed, or make it again."
                    )
                    yield run, message
                break
