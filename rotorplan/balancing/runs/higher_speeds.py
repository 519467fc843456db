"""Runs that go on to a higher speed after a lower speed was balanced."""

from dataclasses import replace

from rotorplan.balancing.runs.model import SpeedGroup


def split_at_higher_speeds(group: SpeedGroup) -> list[SpeedGroup]:
    """The balanced speeds and the new speeds as separate groups, so that trial sets can serve the new speeds.

    The group stays whole unless a corrected rotor reached the new speeds, and fewer trial runs follow than
    there are planes.
    """
    made = group.made
    for k, run in enumerate(made):
        earlier = [point.speed_rpm for each in made[:k] for point in each.readings if point.speed_rpm]
        tried = {w.plane for each in made[:k] for w in each.weights if w.kind == "trial"}
        if not (earlier and tried) or run.has_trial or not any(run.fitted_g.values()):
            continue
        top_rpm = max(earlier)
        is_faster = any(point.speed_rpm and point.speed_rpm > top_rpm for point in run.readings)
        if is_faster and sum(each.has_trial for each in made[k:]) < len(tried):
            later = replace(group, runs=group.runs[group.runs.index(run) :])
            return [_only(group, top_rpm, above=False), _only(later, top_rpm, above=True)]
    return [group]


def _only(group: SpeedGroup, top_rpm: float, above: bool) -> SpeedGroup:
    runs = []
    for run in group.runs:
        rows = {p: row for p, row in run.rows.items() if bool(p.speed_rpm and p.speed_rpm > top_rpm) == above}
        readings = {point: value for point, value in run.readings.items() if point in rows}
        runs += [replace(run, rows=rows, readings=readings)] if rows else []
    return replace(group, runs=tuple(runs))
