"""Settings for learning from a series of rotors."""

from rotorplan.job.schema import Record, flag, integer, number, table, text


@table("series", single=True)
class SeriesRules(Record):
    """When the influence coefficients of earlier rotors may replace the trial runs."""

    min_rotors: int = integer("Fewest rotors with trial runs that must agree.", default=4, low=2, high=50)
    max_scatter_percent: float = number(
        "Largest scatter of the coefficients in any one trial run.", default=40.0, positive=True, high=100
    )
    planned_trials_only: bool = flag(
        "Keep the speeds and trial runs of a single rotor, and do not suit them to the series."
    )


@table("scatter", key="at measured_in_build")
class RecordedScatter(Record):
    """How far earlier rotors of this type were from their predictions. `plan` fills it from the records."""

    at: str = text("The bearing, or the only row.", required=True, refers=("bearings", "rows"))
    rotors: int = integer("Number of rotors.", required=True, low=1)
    rms_gmm: float = number(
        "Root mean square of the measured less the predicted unbalance.", required=True, low=0
    )
    measured_in_build: bool = flag("Those rotors were measured while they were built.")
