"""Settings for learning from a series of rotors."""

from rotorplan.job.schema import Record, flag, integer, number, table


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
