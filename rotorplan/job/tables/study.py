"""The tables of the tolerance study."""

from rotorplan.job.schema import Record, flag, number, table, text


@table("tolerances", key="on", also="toleranzen", signs="on max_tir_um")
class Tolerance(Record):
    """How far rows and components vary from rotor to rotor. Sizes are drawn evenly from 0 to the limit."""

    on: str = text("The row or component.", "name", required=True, refers=("rows", "components"))
    max_tir_um: float = number("Largest radial runout.", default=0.0, low=0, high=20000)
    max_unbalance_gmm: float = number(
        "Largest own unbalance of the component or carrier.", default=0.0, low=0
    )
    unbalance_measured: bool = flag("That unbalance is measured before the sort.")


@table("study", single=True)
class StudySettings(Record):
    """Settings of the tolerance study."""

    mass_distribution: str = text(
        "How the parts' masses spread: normal with the tolerance as three standard deviations, or even.",
        default="normal",
        choices={"normal": (), "uniform": ("even",)},
    )
    correction_sigma_gmm: float = number(
        "Error of the low-speed correction in each plane (standard deviation on each axis).",
        default=0.0,
        low=0,
    )
    yield_percent: float = number(
        "The share of rotors that should be within grade.", default=95.0, low=1, high=99.9
    )
