"""The shaft model."""

from collections.abc import Sequence

from rotorplan.api.result import Result
from rotorplan.job.errors import refuse
from rotorplan.mechanics.measurement import with_measurement
from rotorplan.readers.load import Source, load

MOST_SPEEDS, MOST_RPM = 5_000, 2e6


def modes(*sources: Source, response_rpm: Sequence[float] = ()) -> Result:
    """The shaft's mass, natural frequencies, critical speeds, mode shapes and separation margins.

    At each speed of `response_rpm` it adds the response to the job's unbalance, and the influence coefficients.
    """
    from rotorplan.mechanics.shaft.model import shaft_model
    from rotorplan.mechanics.shaft.run_up import UnbalanceDistribution
    from rotorplan.mechanics.stackup import sources_so_far
    from rotorplan.reports.shaft.modes import modes_report

    job, speeds = with_measurement(load(*sources)), [float(rpm) for rpm in response_rpm]
    refuse(
        f"A response at {rpm:g} rpm is asked for. Give speeds from 1 to {MOST_RPM:.0f} rpm."
        for rpm in speeds
        if not 1 <= rpm <= MOST_RPM
    )
    refuse([f"Ask for the response at {MOST_SPEEDS} speeds or fewer."] * (len(speeds) > MOST_SPEEDS))
    return Result(modes_report(job, shaft_model(job), UnbalanceDistribution.of(sources_so_far(job)), speeds))
