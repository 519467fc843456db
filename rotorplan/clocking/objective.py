"""The unbalances that clocking minimises: the share of each bearing, and each mode in the speed range."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean

from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Part, Row
from rotorplan.limits.assessment import Assessment, assess
from rotorplan.mechanics import body
from rotorplan.mechanics.rings import Layout
from rotorplan.mechanics.sources import Weighting
from rotorplan.mechanics.stackup import stack_up
from rotorplan.standards.verdict import Check


@dataclass(frozen=True)
class UnbalanceTerm:
    """A weighted sum of the unbalance along the shaft, with its limit."""

    weighting: Weighting
    check: Check
    is_mode: bool = False


def _mean_of_known(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def _expected_parts(job: Job, row: Row) -> Sequence[Part]:
    """The row's parts if all of them are locked. Otherwise an average part in every slot."""
    locked = {part.slot: part for part in job.parts if part.row == row.name and part.locked and part.slot}
    if len(locked) == row.slots:
        return [locked[slot] for slot in sorted(locked)]
    candidates = [part for part in job.parts if part.row in (None, row.name)]
    mass_g = row.nominal_mass_g
    if mass_g is None:
        mass_g = _mean_of_known(part.mass_g for part in candidates)
    moment_gmm = _mean_of_known(part.moment_gmm for part in candidates)
    return [Part(id="", mass_g=mass_g, moment_gmm=moment_gmm)] * row.slots


def assess_before_sorting(job: Job) -> Assessment:
    """Assess the rotor with equal parts in each row that is still to be sorted."""
    layout: Layout = {row.name: _expected_parts(job, row) for row in job.rows}
    return assess(job, stack_up(job, layout))


def unbalance_terms(job: Job, sample: Assessment) -> list[UnbalanceTerm]:
    """The bearings and then the modes. With no bearings, the static unbalance takes their place."""
    shares = body.bearing_shares(job)
    terms = [UnbalanceTerm(share, sample.bearings[name]) for name, share in shares.items()]
    if not terms:
        terms.append(UnbalanceTerm(lambda _: 1, sample.static))
    modes = [
        UnbalanceTerm(mode.weighting, mode.check, is_mode=True) for mode in sample.modes if mode.in_range
    ]
    return terms + modes
