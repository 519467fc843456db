"""Keeping a job's measurements true when its parts are sorted or moved.

A measurement of a partly built rotor locks the parts that were on it. Where those parts may move, the difference
between the measurement and the prediction is kept in the offsets table, because that difference stays true.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from rotorplan.job.errors import InputError, listing
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Measured, Offset, Part
from rotorplan.mechanics.estimate.observations import (
    AFTER_ALL,
    REFITTED,
    Observation,
    is_kept_difference,
    observations_of,
)
from rotorplan.mechanics.rings import Layout, layout_as_built
from rotorplan.mechanics.stackup import layout_so_far, prior_estimate
from rotorplan.mechanics.vectors import angle_deg


def with_measurement(job: Job) -> Job:
    """The job in a form whose measurements stay true when the free parts are sorted."""
    if not job.measurements:
        return job
    found = [each for each in observations_of(job) if each.lines]
    for each in found:
        _check_fitted(job, each)
    fitted = {row.name for row in job.rows if any(row.name not in each.absent for each in found)}
    is_complete = any(not each.absent & each.rows for each in found)
    if is_complete or any(part.removed and part.slot and part.row in fitted for part in job.parts):
        job = _with_differences_kept(job, found)
    if is_complete:
        return job
    own = {part.id for part in job.parts if part.row in fitted and part.slot and not part.removed}
    return job.having(Part, (replace(p, locked=True) if p.id in own else p for p in job.all(Part)))


def _check_fitted(job: Job, each: Observation) -> None:
    """Refuse a measurement if a row that was on the rotor has an empty slot in the parts table."""
    if all(reading.difference_gmm is not None for reading in each.readings):
        return
    fitted = tuple(row for row in job.rows if row.name not in each.absent)
    try:
        layout_as_built(replace(job, tables={**job.tables, "rows": fitted}), with_removed=True)
    except InputError as error:
        needs = (
            "a measurement needs the rotor as it was measured: give each part's slot, also for removed ones. "
            "If some rows were not yet fitted, name them in the column `without`, or write `parts` there."
        )
        raise InputError(each.lines[0].problem("at", needs), *error.problems) from None


def _with_differences_kept(job: Job, found: Sequence[Observation]) -> Job:
    new = [each for each in found if any(reading.difference_gmm is None for reading in each.readings)]
    new = [each for each in new if not each.absent >= each.rows or not each.absent]
    offsets, notes = list(job.all(Offset)), []
    if any(not each.absent for each in new):  # The complete rotor was measured again.
        names = {reading.name for each in found for reading in each.readings}
        offsets = [o for o in offsets if o.name in names or not (is_kept_difference(o) or _is_refitted(o))]
    if new:
        sources = prior_estimate(job.having(Offset, offsets), layout_so_far(job, with_removed=True)).stated
    for each in new:
        for reading in (reading for reading in each.readings if reading.difference_gmm is None):
            station = reading.station
            difference = reading.vector_gmm - each.expected_gmm(sources, station)
            offsets.append(
                Offset(
                    name=reading.name,
                    z_mm=None if station.is_row else station.z_mm,
                    row=station.at if station.is_row else None,
                    unbalance_gmm=abs(difference),
                    angle_deg=angle_deg(difference),
                    sigma_gmm=reading.sigma_gmm,
                )
            )
        at = listing(reading.station.at for reading in each.readings)
        notes.append(f"What was measured at {at} beyond the prediction is now in the offsets table.")
    unnamed = [each for each in found if each.stage is None and not each.absent]
    if any(each not in new for each in unnamed):
        notes.append(
            "The measurement is in the offsets table already, from before parts were moved. It counts once."
        )
    lines = [line for each in found if each not in unnamed for line in each.lines]
    return replace(job.having(Measured, lines).having(Offset, offsets), notes=(*job.notes, *notes))


def _is_refitted(offset: Offset) -> bool:
    return offset.name.startswith(REFITTED)


def with_refitting_errors(job: Job, layout: Layout) -> Job:
    """The job with the errors of the measured parts that `layout` moves.

    A part that is fitted again loses the seating error that was measured and gets a new one: σ² counts twice.
    """
    found = observations_of(job)
    fitted = {row.name for row in job.rows if any(row.name not in each.absent for each in found)}
    if not fitted:
        return job
    estimate = prior_estimate(job, layout)
    seats = {(part.row, part.slot): part.id for part in job.parts if not part.removed}
    offsets = {offset.name: offset for offset in job.all(Offset)}
    for row in (row for row in job.rows if row.name in fitted):
        moved = sum(seats.get((row.name, k)) != part.id for k, part in enumerate(layout[row.name], 1))
        # The scale's error goes with the part to its new angle, so it is new as well.
        variance = sum(
            s.variance
            for s in estimate.stated
            if s.name == row.name and s.with_parts == 1 and s.kind != "gauge"
        )
        name = f"{REFITTED}{row.name}"
        if moved:
            earlier = offsets[name].sigma_gmm if name in offsets else None
            added = 2 * variance * moved / row.slots
            sigma_gmm = math.sqrt(added if earlier is None else added + earlier**2)
            offsets[name] = Offset(
                name=name,
                row=row.name,
                unbalance_gmm=0,
                angle_deg=0,
                sigma_gmm=sigma_gmm,
                after_stage=AFTER_ALL,
            )
    return job.having(Offset, offsets.values())
