"""How far the earlier rotors of a type were from their predictions. It replaces the assumed errors of the next."""

import math
from dataclasses import replace

from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Offset
from rotorplan.job.tables.series import RecordedScatter
from rotorplan.mechanics.vectors import vector
from rotorplan.records.store import Store
from rotorplan.series.bias import NAME, Bias, biases
from rotorplan.series.storage import setup_of


def rms_gmm(bias: Bias, counted_gmm: complex = 0j) -> float:
    """The root mean square miss of n rotors: √(|mean − counted|² + s² (n − 1) / n).

    `counted_gmm` is the part of the mean that the job already has in its offsets.

    >>> rms_gmm(Bias("DE", 1, 3 + 4j, 0.0))
    5.0
    """
    return math.sqrt(
        abs(bias.mean_gmm - counted_gmm) ** 2 + bias.scatter_gmm**2 * (bias.rotors - 1) / bias.rotors
    )


def with_scatter(job: Job, store: Store) -> Job:
    """The job with the recorded scatter of its type, for blind builds and for measured builds apart."""
    counted = {offset.name: vector(offset.unbalance_gmm, offset.angle_deg) for offset in job.all(Offset)}
    places = {item.name for table in (job.bearings, job.rows) for item in table}
    records = [
        RecordedScatter(
            at=bias.at,
            rotors=bias.rotors,
            rms_gmm=float(
                f"{rms_gmm(bias, 0j if is_measured else counted.get(f'{NAME} at {bias.at}', 0j)):.4g}"
            ),
            measured_in_build=is_measured,
        )
        for is_measured in (False, True)
        for bias in biases(store, job.rotor.name, setup_of(job), is_measured)
        if bias.at in places
    ]
    if not records:
        return job
    sizes = ", ".join(
        f"{each.rms_gmm:.3g} g·mm at {each.at}" for each in records if not each.measured_in_build
    )
    note = (
        f"Earlier rotors missed their predictions by {sizes} (root mean square). The odds use that scatter."
    )
    return replace(job.having(RecordedScatter, records), notes=(*job.notes, *([note] if sizes else [])))
