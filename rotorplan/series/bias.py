"""What the first run shows beyond the stack-up, rotor after rotor."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import median

from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Offset
from rotorplan.mechanics.stackup import Stackup
from rotorplan.mechanics.vectors import angle_deg, vector
from rotorplan.records.store import Entry, Store

NAME = "series difference"
LAST_ROTORS, LEAST_ROTORS = 30, 5
CHANCE = 0.01
OUTLIER_TIMES = 4.0


@dataclass(frozen=True)
class Bias:
    """Measured less predicted unbalance at a bearing, or in the only row of a rotor without bearings."""

    at: str
    rotors: int
    mean_gmm: complex
    scatter_gmm: float
    """Root mean square distance of one rotor from the mean."""

    @property
    def is_consistent(self) -> bool:
        """n |mean|² / scatter² follows F(2, 2n − 2) by chance, and that tail has a closed form."""
        if self.rotors < LEAST_ROTORS or not self.mean_gmm:
            return False
        ratio = self.rotors * abs(self.mean_gmm) ** 2 / (self.scatter_gmm**2 or 1e-300)
        return (1 - self.rotors) * math.log1p(ratio / (self.rotors - 1)) < math.log(CHANCE)


def as_pairs(vectors: Mapping[str, complex]) -> dict[str, list[float]]:
    return {name: [round(abs(value), 6), round(angle_deg(value), 4)] for name, value in vectors.items()}


def predicted_gmm(stackup: Stackup) -> dict[str, complex]:
    """Without an earlier offer, so that the next offer is again the whole difference.

    A measurement during the build has replaced the offer, so the prediction of such a rotor is kept whole.
    """
    is_measured = bool(stackup.estimate.updates)
    places = stackup.bearings or (stackup.rows if len(stackup.rows) == 1 else {})
    return {
        name: sum(
            (
                s.vector_gmm * weight
                for s, weight in predicted.shares
                if is_measured or not s.name.startswith(NAME)
            ),
            0j,
        )
        for name, predicted in places.items()
    }


def differences(signed: Entry) -> dict[str, complex]:
    predicted, measured = signed.data["predicted"], signed.data["measured"]
    return {at: vector(*measured[at]) - vector(*predicted[at]) for at in predicted if at in measured}


def bias_of(at: str, values: Sequence[complex]) -> Bias:
    centre = complex(median(v.real for v in values), median(v.imag for v in values))
    limit = OUTLIER_TIMES * median(abs(value - centre) for value in values)
    kept = [value for value in values if abs(value - centre) <= limit or len(values) < LEAST_ROTORS]
    mean = sum(kept) / len(kept)
    return Bias(at, len(kept), mean, math.sqrt(sum(abs(v - mean) ** 2 for v in kept) / max(1, len(kept) - 1)))


def biases(store: Store, rotor_type: str | None, setup: str, is_measured: bool = False) -> list[Bias]:
    """The differences of the rotors that were built blind, or of those that were measured while they were built."""
    by_place: dict[str, list[complex]] = {}
    for signed in store.standing("rotor_type = ? AND kind = 'signature'", rotor_type, last=LAST_ROTORS):
        is_alike = signed.data["setup"] == setup and bool(signed.data.get("measured_stages")) == is_measured
        for at, difference in differences(signed).items() if is_alike else ():
            by_place.setdefault(at, []).append(difference)
    return [bias_of(at, values) for at, values in by_place.items()]


def offered(job: Job, found: Sequence[Bias]) -> list[Offset]:
    """The consistent differences as lines of the `offsets` table."""
    z_mm = {bearing.name: bearing.z_mm for bearing in job.bearings}
    # With no bearings, the only row may have no place. It is then the origin.
    z_mm = z_mm or {row.name: 0.0 if row.z_mm is None else row.z_mm for row in job.rows}
    return [
        Offset(
            name=f"{NAME} at {bias.at}",
            z_mm=z_mm[bias.at],
            unbalance_gmm=float(f"{abs(bias.mean_gmm):.4g}"),
            angle_deg=round(angle_deg(bias.mean_gmm), 1),
            sigma_gmm=float(f"{bias.scatter_gmm / math.sqrt(2 * bias.rotors):.3g}"),
        )
        for bias in found
        if bias.is_consistent and bias.at in z_mm
    ]
