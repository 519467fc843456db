"""The tables that refine the shaft model: bearing coefficients, seals, and tuning to measurements."""

from rotorplan.job.schema import Record, angle, integer, number, table, text
from rotorplan.job.tables.rotor import Z_HELP, Z_SPELLINGS

DIRECTIONS = ("xx", "xy", "yx", "yy")
COEFFICIENT_COLUMNS = {
    f"{kind}{direction}": f"{kind}{direction}_{unit}"
    for kind, unit in (("k", "n_per_m"), ("c", "ns_per_m"), ("m", "kg"))
    for direction in DIRECTIONS
}
"""From the usual symbol of each coefficient, such as kxy, to its column."""


@table(
    "bearing_coefficients",
    key="bearing speed_rpm",
    also="seal coefficients, lagerkoeffizienten",
    signs="speed_rpm kxx_n_per_m",
)
class BearingCoefficients(Record):
    """The coefficients of bearings and seals over speed.

    The rotor turns from x to y, a probe at 0° reads x, and the force on the shaft is −K q − C q' − M q''.
    """

    bearing: str = text(
        "The bearing or seal. Give several between commas, or `all` for every bearing.",
        "seal, name, lager",
        required=True,
    )
    speed_rpm: float | None = number(
        "Rotor speed. A single line holds at every speed.",
        "rotor speed, shaft speed, drehzahl",
        low=0,
        high=2e6,
    )
    kxx_n_per_m: float = number("Direct stiffness in x.", required=True)
    kxy_n_per_m: float | None = number("Stiffness in x for a displacement in y; 0 if empty.")
    kyx_n_per_m: float | None = number("Stiffness in y for a displacement in x; 0 if empty.")
    kyy_n_per_m: float | None = number("Direct stiffness in y; as in x if empty.")
    cxx_ns_per_m: float | None = number("Direct damping in x; 0 if empty.", "bxx, dxx")
    cxy_ns_per_m: float | None = number("Damping in x for a velocity in y; 0 if empty.", "bxy, dxy")
    cyx_ns_per_m: float | None = number("Damping in y for a velocity in x; 0 if empty.", "byx, dyx")
    cyy_ns_per_m: float | None = number("Direct damping in y; as in x if empty.", "byy, dyy")
    mxx_kg: float | None = number("Added mass of the fluid in x; 0 if empty.")
    mxy_kg: float | None = number("Added mass in x for an acceleration in y; 0 if empty.")
    myx_kg: float | None = number("Added mass in y for an acceleration in x; 0 if empty.")
    myy_kg: float | None = number("Added mass in y; as in x if empty.")


@table("seals", key="name", also="dichtungen")
class Seal(Record):
    """Seals and dampers. They act on the shaft by their `bearing_coefficients`, and carry no load."""

    name: str = text("Name of the seal.", "seal, dichtung", required=True)
    z_mm: float = number(Z_HELP, Z_SPELLINGS, required=True)


@table("tuning")
class TuningParameter(Record):
    """The values of the shaft model that are fitted to `tuning_frequencies` and `tuning_run_up`."""

    parameter: str = text(
        "What is multiplied by a fitted factor.",
        required=True,
        choices={
            "shaft-stiffness": ("youngs modulus",),
            "sleeve-stiffness": (),
            "bearing-stiffness": (),
            "bearing-damping": (),
            "support-stiffness": ("pedestal stiffness",),
            "modal-damping": (),
        },
    )
    of: str | None = text("The sleeve or bearing. If it is empty, one factor holds for all of them.")


@table("tuning_frequencies", key="test mode", also="hammer test", signs="mode frequency_hz")
class MeasuredFrequency(Record):
    """Measured bending frequencies, which the shaft model is compared with or tuned to."""

    test: str = text(
        "A hammer test of the rotor hung in slings, or a critical speed in a run-up on the job's bearings.",
        default="free-free",
        choices={"free-free": ("free", "hammer"), "run-up": ("critical speed",)},
    )
    mode: int = integer("Number of the bending mode.", required=True, low=1, high=12)
    frequency_hz: float = number("Frequency.", "natural frequency", required=True, positive=True)
    sigma_percent: float = number("Its error (standard deviation).", default=1.0, low=0.01, high=20)


@table("tuning_run_up", key="probe speed_rpm")
class RunUpReading(Record):
    """The 1X displacement in one run-up, which the shaft model is tuned to. The unbalance need not be known."""

    probe: str = text("The probe.", "sensor", required=True, refers=("probes",))
    speed_rpm: float = number("Speed.", "drehzahl", required=True, positive=True, high=2e6)
    amplitude_um: float = number("Amplitude, zero-to-peak or peak-to-peak throughout.", required=True, low=0)
    phase_deg: float = angle("Phase, counted as `rotor.phase` and `rotor.angles` say.", required=True)
