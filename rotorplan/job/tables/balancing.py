"""The tables of the balancing runs."""

from typing import Any

from rotorplan.job.columns import Record, angle, number, table, text
from rotorplan.job.units import AMPLITUDE_UNITS


def _run() -> Any:
    return text("Name of the run.", "run no, lauf", required=True)


def _probe() -> Any:
    return text("Name of the probe.", "sensor, messstelle", required=True, refers=("probes",))


def _plane() -> Any:
    return text("Name of the plane.", "ebene", required=True, refers=("planes",))


def _speed() -> Any:
    return number("Speed of the reading.", "rpm, drehzahl", positive=True)


def _unit() -> Any:
    units = dict.fromkeys(AMPLITUDE_UNITS.values())
    return text(
        "Unit and measure of the amplitude, if its header does not give them (amplitude_um_pk).",
        "einheit",
        choices={unit: tuple(s for s, same in AMPLITUDE_UNITS.items() if same == unit) for unit in units},
    )


@table("readings", key="run probe speed_rpm", also="messwerte", signs="run probe")
class Reading(Record):
    """Once-per-turn vibration in each run."""

    run: str = _run()
    probe: str = _probe()
    speed_rpm: float | None = _speed()
    amplitude: float | None = number(
        "Amplitude.", "amp, amount, vibration, betrag", low=0, measured=True, shown=True, unit_into="unit"
    )
    phase_deg: float | None = angle("Phase.", "angle, winkel", measured=True, shown=True)
    unit: str | None = _unit()


@table("weights", key="run plane angle_deg", also="trial weights, gewichte", signs="run plane mass_g")
class Weight(Record):
    """All the weights that are on the rotor in each run."""

    run: str = _run()
    plane: str = _plane()
    mass_g: float = number("Mass.", "weight, masse, gewicht", required=True, low=0, measured=True)
    angle_deg: float = angle("Angle.", "winkel", required=True)
    kind: str = text(
        "A trial weight, or one fitted to stay.", default="trial", choices={"trial": (), "fitted": ()}
    )


@table(
    "coefficients", key="probe speed_rpm plane", also="influence coefficients", signs="probe plane amplitude"
)
class Coefficient(Record):
    """Influence coefficients: the effect of 1 g at 0°."""

    probe: str = _probe()
    speed_rpm: float | None = _speed()
    plane: str = _plane()
    amplitude: float = number("Amplitude.", required=True, low=0, measured=True, unit_into="unit")
    phase_deg: float = angle("Phase.", required=True, measured=True)
    unit: str | None = _unit()


@table("targets", key="probe speed_rpm", signs="probe importance, probe hold_amplitude")
class Target(Record):
    """What matters most among the readings."""

    probe: str = _probe()
    speed_rpm: float | None = _speed()
    importance: float = number("Multiplies that residual.", default=1.0, low=0)
    hold_amplitude: float | None = number("The reading must end exactly here.", low=0)
    hold_deg: float | None = angle("Phase of the held reading.")
