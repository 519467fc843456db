"""The order of the runs, and which weights are on the rotor in each."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from rotorplan.job.errors import refuse
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import RunEntry, Weight

FLEXIBILITY_RUNS = ("flexibility-0", "flexibility-a", "flexibility-b")
ASIDE = ("slow-roll", "curve", *FLEXIBILITY_RUNS)
"""The kinds of run that give no coefficients."""


def _ordering(job: Job, names: Sequence[str]) -> list[str]:
    """A short runs table only marks the special runs; one that has most of them gives their order too."""
    listed = [entry.run for entry in job.all(RunEntry) if entry.run in names]
    return listed if 2 * len(listed) > len(names) else list(names)


def in_order(job: Job, names: Sequence[str]) -> list[str]:
    return list(dict.fromkeys([*_ordering(job, names), *names]))


def sharing_speeds(speeds: Mapping[str, set[float | None]]) -> list[list[str]]:
    """The runs in groups that are linked by a common speed."""
    groups: list[set[float | None]] = []
    for own in speeds.values():
        groups = [*(g for g in groups if not g & own), own.union(*(g for g in groups if g & own))]
    members = [[name for name in speeds if speeds[name] & group] for group in groups]
    return sorted(members, key=lambda names: list(speeds).index(names[0]))


def within_groups(
    job: Job, order: Sequence[str], groups: Sequence[Sequence[str]], as_read: Sequence[str]
) -> list[str]:
    """A run that the runs table lacks follows the run of its own stage that is above it in the readings."""
    placed = _ordering(job, as_read)
    for group in groups:
        own = sorted(group, key=as_read.index)
        for above, name in zip([None, *own], own, strict=False):
            if name not in placed:
                first = min((placed.index(other) for other in own if other in placed), default=len(placed))
                placed.insert(placed.index(above) + 1 if above else first, name)
    return list(dict.fromkeys([*placed, *order]))


def left_out(earlier: Sequence[Weight], later: Sequence[Weight]) -> list[Weight]:
    """The fitted weights of one run whose places a later run does not mention."""
    places = {(w.plane, round(w.angle_deg % 360, 6)) for w in later}
    fitted = (w for w in earlier if w.kind == "fitted" and w.mass_g)
    return [w for w in fitted if (w.plane, round(w.angle_deg % 360, 6)) not in places]


def weights_on(
    job: Job, order: Sequence[str], kinds: Mapping[str, str]
) -> Iterator[tuple[str, tuple[Weight, ...]]]:
    """Each run lists all its weights; but in a plan's workbook, one with no fitted weight keeps those before it."""
    keeps = {entry.run: entry.keeps_fitted for entry in job.all(RunEntry)}
    listed: dict[str, list[Weight]] = {name: [] for name in order}
    for weight in job.all(Weight):
        # The kind is easily left blank, and these runs never have a trial mass.
        is_settled = kinds.get(weight.run) in ("reference", "check", "recheck")
        listed[weight.run].append(replace(weight, kind="fitted") if is_settled else weight)
    fitted: list[Weight] = []
    for name, own in listed.items():
        own_fitted = [weight for weight in own if weight.kind == "fitted"]
        if not own_fitted and keeps.get(name, any(keeps.values()) and kinds.get(name) != "curve"):
            yield name, (*fitted, *own)
            continue
        refuse(
            own_fitted[0].problem(
                "run",
                f"run {name!r} lists fitted weights, but not the {w.mass_g:g} g at {w.angle_deg:g}° in "
                f"{w.plane} of run {w.run!r}. List it again, with a mass of 0 if it came off.",
            )
            for w in (left_out(fitted, own_fitted) if keeps.get(name) else ())
        )
        fitted = fitted if kinds.get(name) in (*ASIDE, "index") else own_fitted
        yield name, tuple(own)
