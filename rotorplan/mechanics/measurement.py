"""A measured unbalance in the stack-up. The difference from the prediction is kept as an offset."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from rotorplan.job.errors import InputError, listing, refuse
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Measured, Offset
from rotorplan.mechanics.lever_rule import lever_share
from rotorplan.mechanics.rings import layout_as_built
from rotorplan.mechanics.sources import predict
from rotorplan.mechanics.stackup import Stackup, stack_up
from rotorplan.mechanics.vectors import angle_deg, vector

_MEASURED_PREFIX = "measured at "


def _offset_name(reading: Measured) -> str:
    """The name of the offset that keeps a measurement. It is stored, and shows that the measurement is counted."""
    return f"{_MEASURED_PREFIX}{reading.at}: {reading.unbalance_gmm:.10g} g·mm at {reading.angle_deg:.10g}°"


def unplaced_gmm(job: Job) -> float:
    """The sum of the measured unbalance that the prediction does not explain.

    It was measured at bearings or planes, but it may lie anywhere along the shaft.
    """
    by_place: dict[float, complex] = {}
    for offset in job.all(Offset):
        if offset.name.startswith(_MEASURED_PREFIX) and offset.z_mm is not None:
            unbalance_gmm = vector(offset.unbalance_gmm, offset.angle_deg)
            by_place[offset.z_mm] = by_place.get(offset.z_mm, 0) + unbalance_gmm
    return sum(map(abs, by_place.values()))


def with_measurement(job: Job) -> Job:
    """The job with each measurement replaced by an offset: the measured less the predicted unbalance.

    Unlike the measurement, the offset stays true when parts are moved.
    """
    readings = job.all(Measured)
    if not readings:
        return job
    if {_offset_name(reading) for reading in readings} <= {offset.name for offset in job.all(Offset)}:
        note = (
            "The measurement is in the offsets table already, from before parts were moved. It counts once."
        )
        return replace(job.having(Measured, ()), notes=(*job.notes, note))
    try:
        stackup = stack_up(job, layout_as_built(job, with_removed=True))
    except InputError as error:
        needs = (
            "a measurement needs the rotor as it was measured: give each part's slot, also for removed ones."
        )
        raise InputError(readings[0].problem("at", needs), *error.problems) from None
    offsets = []
    for reading, (z_mm, predicted) in zip(readings, _predictions(job, stackup, readings), strict=True):
        difference = vector(reading.unbalance_gmm, reading.angle_deg) - predicted
        offsets.append(
            Offset(
                name=_offset_name(reading),
                z_mm=z_mm,
                row=reading.at if z_mm is None else None,
                unbalance_gmm=abs(difference),
                angle_deg=angle_deg(difference),
                sigma_gmm=reading.sigma_gmm,
            )
        )
    at = listing(reading.at for reading in readings)
    note = f"What was measured at {at} beyond the prediction is now in the offsets table."
    job = job.having(Measured, ()).having(Offset, (*job.all(Offset), *offsets))
    return replace(job, notes=(*job.notes, note))


def _predictions(
    job: Job, stackup: Stackup, readings: Sequence[Measured]
) -> Iterator[tuple[float | None, complex]]:
    """For each reading, its position (None in a row) and the unbalance that the stack-up predicts there."""
    named = [item for table in (job.rows, job.planes, job.bearings) for item in table]
    refuse(
        reading.problem(
            "at", f"{reading.at} is the name of two things at different places. Rename one of them."
        )
        for reading in readings
        if len({item.z_mm for item in named if item.name == reading.at} - {None}) > 1
    )
    if all(reading.at in stackup.rows for reading in readings):
        yield from ((None, stackup.rows[reading.at].vector) for reading in readings)
        return
    places = {item.name: item.z_mm for item in named if item.z_mm is not None}
    stations = [places[reading.at] for reading in readings if reading.at in places]
    if len(readings) == 1 and not job.bearings:
        # A rotor with no axial positions is one plane, which is put at z = 0.
        yield (stations[0] if stations else 0.0), stackup.static.vector
    elif len(readings) == len(set(stations)) == 2 and all(s.z_mm is not None for s in stackup.sources):
        for own, other in (stations, stations[::-1]):
            yield own, predict(stackup.sources, partial(lever_share, own_z_mm=own, other_z_mm=other)).vector
    else:
        message = "a measurement must be at both bearings, at two planes with z_mm, or at rows. Complete it."
        raise InputError(readings[0].problem("at", message))
