"""The tables of the balancing runs."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from rotorplan.job.errors import InputProblem
from rotorplan.job.schema import Record, angle, flag, integer, number, table, text
from rotorplan.job.units import AMPLITUDE_UNITS


def _run() -> Any:
    return text("Name of the run.", "run no, lauf, messlauf", required=True)


def _probe() -> Any:
    return text(
        "Name of the probe; for a reading in g·mm, of the plane or bearing.",
        "sensor, messstelle, messpunkt, aufnehmer",
        required=True,
    )


def _plane() -> Any:
    return text("Name of the plane.", "ebene", required=True, refers=("planes",))


def _speed() -> Any:
    return number("Speed of the reading.", "rpm, drehzahl", positive=True)


def vibration_unit(help: str, shown: bool = False) -> Any:
    return text(help, "einheit", shown=shown, choices=_spellings_of_units())


@cache
def _spellings_of_units() -> dict[str, tuple[str, ...]]:
    spellings: dict[str, list[str]] = {}
    for spelling, unit in AMPLITUDE_UNITS.items():
        spellings.setdefault(unit, []).append(spelling)
    return {unit: tuple(own) for unit, own in spellings.items()}


def _unit(shown: bool = False) -> Any:
    return vibration_unit(
        "Unit and measure of the amplitude, if its header does not give them (amplitude_um_pk).", shown
    )


@table("readings", key="run probe speed_rpm", also="messwerte", signs="run probe")
class Reading(Record):
    """Once-per-turn vibration in each run."""

    run: str = _run()
    probe: str = _probe()
    speed_rpm: float | None = _speed()
    amplitude: float | None = number(
        "Amplitude.",
        "amp, amount, vibration, betrag, schwingung",
        low=0,
        measured=True,
        shown=True,
        unit_into="unit",
    )
    phase_deg: float | None = angle(
        "Phase.", "angle, phase angle, winkel, phasenwinkel", measured=True, shown=True
    )
    unit: str | None = _unit(shown=True)
    stop_above_um: float | None = number(
        "For the operator: the vibration, zero-to-peak, at which to go no faster. A plan gives it.", low=0
    )
    overall: float | None = number(
        "Unfiltered amplitude in the same unit, for the report.", low=0, measured=True
    )
    sigma: float | None = number(
        "Error of this reading in the same unit (standard deviation on each axis). A recording gives it.",
        low=0,
        measured=True,
    )


@table("weights", key="run plane angle_deg", also="trial weights, gewichte", signs="run plane mass_g")
class Weight(Record):
    """All the weights that are on the rotor in each run."""

    run: str = _run()
    plane: str = _plane()
    mass_g: float = number(
        "Mass.",
        "weight, trial mass, trial weight, masse, gewicht, testmasse, testgewicht",
        required=True,
        low=0,
        measured=True,
    )
    angle_deg: float = angle("Angle.", "winkel", required=True)
    kind: str = text(
        "A trial weight, or one fitted to stay.",
        default="trial",
        choices={"trial": (), "fitted": ()},
        shown=True,
    )
    radius_mm: float | None = number("Its radius, if that is not the plane's.", positive=True)


RUN_KINDS = {
    "reference": (),
    "trial": (),
    "check": (),
    "recheck": (),
    "slow-roll": ("runout",),
    "index": ("indexed",),
    "curve": ("run-down", "run-up", "coast-down"),
    "flexibility-0": (),
    "flexibility-a": (),
    "flexibility-b": (),
}


@table("runs", key="run", signs="run keeps_fitted")
class RunEntry(Record):
    """The runs in their order. Only a run with a special part to play needs a line here."""

    run: str = _run()
    kind: str | None = text(
        "A recheck follows a change of the rotor; in an index run it is turned by 180° on its tooling; "
        "a curve is a whole run-up or run-down.",
        choices=RUN_KINDS,
    )
    keeps_fitted: bool = flag("If the run lists no fitted weight, those of the run before are still on.")
    instruction: str | None = text("What to do in this run.")


@table(
    "coefficients", key="probe speed_rpm plane", also="influence coefficients", signs="probe plane amplitude"
)
class Coefficient(Record):
    """Influence coefficients: the effect of 1 g at 0°."""

    probe: str = _probe()
    speed_rpm: float | None = _speed()
    plane: str = _plane()
    amplitude: float = number("Amplitude.", required=True, low=0, measured=True, unit_into="unit")
    phase_deg: float | None = angle("Phase. Without it there is a verdict, but no correction.", measured=True)
    unit: str | None = _unit()
    scatter: float | None = number(
        "Root mean square distance of one rotor's coefficient from this one, in the same unit.", low=0
    )
    noise: float | None = number(
        "Noise of a reading at this probe and speed (root mean square), in the same unit. A series gives it.",
        low=0,
    )
    noise_percent: float | None = number(
        "Further error of a reading (root mean square), as a share of the reading. A series gives it.", low=0
    )


@table("targets", key="probe speed_rpm", signs="probe importance, probe hold_amplitude")
class Target(Record):
    """What matters most among the readings."""

    probe: str = _probe()
    speed_rpm: float | None = _speed()
    importance: float = number("Multiplies that residual.", default=1.0, low=0)
    hold_amplitude: float | None = number("The reading must end exactly here.", low=0)
    hold_deg: float | None = angle("Phase of the held reading.")
    max_amplitude: float | None = number("The reading must end at or below this.", "cap", positive=True)

    def problems(self) -> Iterator[InputProblem]:
        if self.hold_amplitude and self.hold_deg is None:
            yield self.problem("hold_amplitude", "a held reading above zero needs its phase. Give hold_deg.")
        if self.hold_amplitude is None and self.hold_deg is not None:
            yield self.problem("hold_deg", "hold_deg has no amplitude. Give hold_amplitude, or delete it.")


@table("sharing", key="plane asked", signs="plane asked factor")
class Share(Record):
    """How a two-plane low-speed correction is spread over more planes, so as to excite the bending modes less."""

    plane: str = _plane()
    asked: str = text("One of the two planes that had a trial run.", required=True, refers=("planes",))
    factor: float = number(
        "The g·mm to fit in `plane` for each g·mm asked; a negative one goes opposite.", required=True
    )


@table("balancing", single=True)
class Balancing(Record):
    """How readings are taken and judged, and how corrections are made."""

    unit: str | None = _unit()
    reading_error_percent: float | None = number(
        "Error of a reading that grows with it (root mean square). If empty, 5.8 is assumed until spare runs show it.",
        positive=True,
        high=50,
    )
    index_reference: str | None = text(
        "What carries the angle reference when the rotor is indexed.", choices={"rotor": (), "tooling": ()}
    )
    judged_by: str = text(
        "The maker takes the errors off the limit; a later checker adds them (ISO 21940-14).",
        default="maker",
        choices={"maker": ("manufacturer",), "checker": ("customer", "user")},
    )
    combine: bool = flag("Take the fitted weights off and fit the total, in place of adding to them.")


@table("errors", key="source at", signs="source error_gmm")
class MeasuringError(Record):
    """Errors of the low-speed measurement (ISO 21940-14), such as those of tooling, drive and fits."""

    source: str = text("What causes it.", required=True)
    at: str | None = text("A plane or bearing; every one if empty.", refers=("planes", "bearings"))
    error_gmm: float = number("Its largest effect.", required=True, low=0)


@table("drills", key="plane", signs="plane drill_mm")
class Drill(Record):
    """Planes that are corrected by drilling."""

    plane: str = _plane()
    drill_mm: float = number("Diameter of the drill.", required=True, positive=True)
    surface_radius_mm: float | None = number(
        "Radius of the surface, or of the circle of axial holes; the plane's by default.", positive=True
    )
    density_kg_m3: float = number("Density of what is drilled.", default=7850.0, low=100, high=25000)
    point_deg: float = number("Angle of the drill's point; 180 is flat.", default=118.0, low=60, high=180)
    max_depth_mm: float | None = number("Greatest depth, to the tip.", positive=True)
    direction: str = text(
        "Towards the axis, or into an end face and parallel to the shaft.",
        default="radial",
        choices={"radial": (), "axial": ()},
    )
    max_holes: int | None = integer(
        "Most holes for one correction. More are used only if fewer would be too deep.", low=1, high=60
    )
    spacing_deg: float | None = number(
        "Angle between neighbouring holes; by default they leave a wall of half a drill.", low=1, high=120
    )


@table("residual_check", also="six point check", signs="plane trial_gmm")
class CheckPoint(Record):
    """The API check: one trial unbalance at 6 or 12 positions in turn, and then at the first again."""

    plane: str = _plane()
    trial_gmm: float = number("The trial unbalance; 0 for a reading without it.", required=True, low=0)
    angle_deg: float | None = angle("Its position.")
    amplitude: float = number(
        "The reading.", "reading", required=True, low=0, measured=True, unit_into="unit"
    )
    phase_deg: float | None = angle("Phase of the reading.", measured=True)
    unit: str | None = _unit()


@table("resonances", key="mode", signs="mode modal_mass_kg")
class StatedMode(Record):
    """Bending modes, for modal balancing without a shaft model."""

    mode: int = integer("Number of the bending mode.", required=True, low=1)
    speed_rpm: float = number("Its critical speed.", "critical speed", required=True, positive=True)
    modal_mass_kg: float | None = number("Modal mass, on the scale of its shape factors.", positive=True)
    damping_ratio: float | None = number("Damping ratio, if it is not to be fitted.", positive=True, high=0.5)
    probe: str | None = text("The probe on the principal axis that gave the resonance vector.")
    amplitude: float | None = number("Resonance vector, if it is not to be fitted.", low=0, unit_into="unit")
    phase_deg: float | None = angle("Phase of the resonance vector.")
    unit: str | None = _unit()


@table("mode_shapes", key="mode at", signs="mode at factor")
class ShapeFactor(Record):
    """The shapes of the modes in `resonances`."""

    mode: int = integer("Number of the bending mode.", required=True, low=1)
    at: str = text("A plane or a probe.", "plane, probe", required=True)
    factor: float = number("Deflection there, with its sign.", "shape factor", required=True)
