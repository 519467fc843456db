"""The measurements of a partly built rotor in the records, and the weights that corrected its core."""

from collections.abc import Iterator, Mapping
from typing import Any

from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Measured
from rotorplan.job.tables.balancing import Weight
from rotorplan.mechanics.estimate.observations import absent_names
from rotorplan.records.rotor_history import RotorHistory, Seat
from rotorplan.records.store import Entry


def core_entries(build: RotorHistory) -> list[Entry]:
    """The entries that put weights on the partly built rotor, each with all that its plane then holds."""
    return [entry for entry in build.all("placed") if "weights" in entry.data]


def core_weights(build: RotorHistory, before: int | None = None) -> list[Weight]:
    """The weights on the core, now or before the entry with that number."""
    by_plane = {
        e.data["plane"]: e.data["weights"] for e in core_entries(build) if before is None or e.id < before
    }
    weights = (Weight(**values) for listed in by_plane.values() for values in listed)
    return [weight for weight in weights if weight.mass_g]


def valid_measurements(build: RotorHistory) -> list[Entry]:
    """The last measurement of each stage, unless the core was corrected or one of its parts was changed since."""
    corrected = max((entry.id for entry in core_entries(build)), default=0)
    latest = {entry.data["stage"]: entry for entry in build.all("measurement") if entry.id > corrected}
    return [
        entry
        for entry in latest.values()
        if all(build.fitted.get(Seat(row, slot)) == name for row, slot, name in entry.data["fitted"])
    ]


def measured_lines(data: Mapping[str, Any]) -> Iterator[Measured]:
    for at, (size_gmm, degrees) in data["readings"].items():
        yield Measured(
            at=at, unbalance_gmm=size_gmm, angle_deg=degrees, stage=data["stage"], without=data["without"]
        )


def with_measurement_entry(job: Job, data: Mapping[str, Any]) -> Job:
    """The job with one more measurement, which replaces the lines of the same stage."""
    others = [line for line in job.all(Measured) if line.stage != data["stage"]]
    return job.having(Measured, [*others, *measured_lines(data)])


def rows_left(job: Job, measuring: Mapping[str, Any]) -> frozenset[str]:
    """The rows that must be empty for a measurement."""
    line = Measured(at="", angle_deg=0, without=measuring["without"])
    return absent_names(job, line).intersection(row.name for row in job.rows)


def can_be_measured(build: RotorHistory, job: Job, measuring: Mapping[str, Any]) -> bool:
    return rows_left(job, measuring).isdisjoint(seat.row for seat in build.fitted)
