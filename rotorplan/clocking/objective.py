"""The measures of unbalance that clocking minimises: each bearing's share, and each mode in the range of speed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from statistics import fmean

from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Part, Row
from rotorplan.limits.assessment import Assessment, assess
from rotorplan.mechanics import body
from rotorplan.mechanics.lever_rule import lever_share
from rotorplan.mechanics.rings import Layout
from rotorplan.mechanics.sources import Weighting
from rotorplan.mechanics.stackup import stack_up
from rotorplan.standards.verdict import Check


@dataclass(frozen=True)
class Measure:
    weighting: Weighting
    check: Check
    is_mode: bool = False


def _expected_parts(job: Job, row: Row) -> Sequence[Part]:
    locked = sorted((p for p in job.parts if p.row == row.name and p.locked), key=lambda part: part.slot or 0)
    if len(locked) == row.slots:
        return locked
    own = [part for part in job.parts if part.row in (None, row.name)]
    mass_g = row.nominal_mass_g or fmean([part.mass_g for part in own if part.mass_g] or [0])
    moment_gmm = fmean([part.moment_gmm for part in own if part.moment_gmm] or [0])
    return [Part(id="", mass_g=mass_g or None, moment_gmm=moment_gmm or None)] * row.slots


def assess_before_sorting(job: Job) -> Assessment:
    """The rotor with equal parts in each row, unless all of a row's are locked."""
    layout: Layout = {row.name: _expected_parts(job, row) for row in job.rows}
    return assess(job, stack_up(job, layout))


def measures(job: Job, sample: Assessment) -> list[Measure]:
    """With no bearings, the static unbalance stands for them."""
    found = [
        Measure(partial(lever_share, own_z_mm=own.z_mm, other_z_mm=other.z_mm), sample.bearings[own.name])
        for own, other in body.bearing_pairs(job)
    ]
    modes = [Measure(mode.weighting, mode.check, True) for mode in sample.modes if mode.in_range]
    return [*(found or [Measure(lambda _: 1, sample.static)]), *modes]
