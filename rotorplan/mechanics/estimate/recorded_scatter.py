"""The recorded scatter of a rotor type in place of the assumed errors."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from rotorplan.job.tables.series import RecordedScatter
from rotorplan.mechanics.estimate.observations import AFTER_ALL
from rotorplan.mechanics.estimate.state import Estimate
from rotorplan.mechanics.sources import Source

ASSUMPTION_AS_ROTORS = 4
"""The assumed errors count as much as this many recorded rotors."""
EVIDENCE_FROM_ROTORS = 5
"""From this number of rotors, their scatter counts like a stated error, and so in the verdict."""
KIND = "series scatter"

Places = Mapping[str, tuple[float | None, Callable[[Source], complex]]]
"""For each bearing, or the only row: its position, and what a unit of a source adds to it."""


def record_weight(rotors: int) -> float:
    """The share of n recorded rotors in the variance: w = n / (n + 4), so σ² = (1 − w) σ²_assumed + w σ²_recorded.

    Source: the conjugate prior of a normal variance, with the assumption counted as four rotors.

    >>> record_weight(12)
    0.75
    """
    return rotors / (rotors + ASSUMPTION_AS_ROTORS)


def with_recorded_scatter(estimate: Estimate, records: Sequence[RecordedScatter], places: Places) -> Estimate:
    """The estimate whose errors agree with the records at each place.

    The assumed errors are scaled together as far as every place allows, so the bending modes follow the records.
    What a place has beyond that is added there.
    """
    records = [record for record in records if record.at in places]
    if not records:
        return estimate

    def variance(sources: Sequence[Source], at: str) -> float:
        return sum(source.variance * abs(places[at][1](source)) ** 2 for source in sources)

    rotors = min(record.rotors for record in records)
    weight = record_weight(rotors)
    excess = {r.at: max(r.rms_gmm**2 / 2 - variance(estimate.stated, r.at), 0) for r in records}
    assumed = {at: variance(estimate.assumed, at) for at in excess}
    ratio = min((excess[at] / assumed[at] for at in excess if assumed[at]), default=0.0)
    recorded = [
        replace(source.scaled(math.sqrt(weight * ratio)), kind=KIND, vector_gmm=0j)
        for source in estimate.assumed
        if ratio and source.variance
    ]
    for at in excess:
        rest = weight * (excess[at] - ratio * assumed[at])
        if rest > 1e-12:
            # Nothing says that it is in the core, so no measurement before the last part removes it.
            recorded.append(Source(KIND, at, places[at][0], sigma_gmm=math.sqrt(rest), after_stage=AFTER_ALL))
    kept = math.sqrt(1 - weight)
    left = [replace(source.scaled(kept), vector_gmm=kept * source.vector_gmm) for source in estimate.assumed]
    if rotors >= EVIDENCE_FROM_ROTORS:
        return replace(
            estimate, stated=(*estimate.stated, *recorded), assumed=tuple(left), recorded_rotors=rotors
        )
    return replace(estimate, assumed=(*left, *recorded), recorded_rotors=rotors)
