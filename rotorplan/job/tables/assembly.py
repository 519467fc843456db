"""The tables that describe rings of parts and what was measured on one rotor."""

import re
from collections.abc import Iterator

from rotorplan.job import size_limits
from rotorplan.job.errors import InputProblem
from rotorplan.job.schema import Record, angle, flag, integer, number, table, text
from rotorplan.job.tables.rotor import Z_HELP, Z_SPELLINGS


def words(listed: str | None) -> list[str]:
    """The items of a list that is written in one cell."""
    return (listed or "").replace(",", " ").replace(";", " ").split()


@table("rows", key="name", also="rings, reihen", signs="name slots")
class Row(Record):
    """Rings of magnets or blades, and the rules for filling them."""

    name: str = text("Name of the row.", "row, ring, reihe", required=True)
    slots: int = integer(
        "Number of slots.",
        "number of slots, no of slots, slot count, nuten, plätze, nutzahl, anzahl nuten",
        required=True,
        low=1,
        high=size_limits.SLOTS_A_ROW,
    )
    z_mm: float | None = number(Z_HELP, Z_SPELLINGS)
    radius_mm: float | None = number("Radius of the parts' centres of mass.", "r", positive=True)
    first_slot_deg: float = angle("Angle of slot 1.", "first slot angle, erste nut", default=0.0)
    slot_angles: str | None = text(
        "For unequal spacing: each slot's angle in degrees from first_slot_deg, between spaces.",
        "slot angles deg",
    )
    nominal_mass_g: float | None = number(
        "Drawing mass of one part.", "nominal weight, nennmasse, sollmasse, sollgewicht", positive=True
    )
    mass_tolerance_g: float | None = number("Drawing tolerance (±) of one part's mass.", positive=True)
    seating_sigma_um: float | None = number(
        "Error in each part's position (standard deviation on each axis).", low=0
    )
    cm_sigma_um: float | None = number(
        "Error of the centre of mass within each part (standard deviation on each axis).", low=0
    )
    glue_sigma_g: float | None = number(
        "Scatter of the mass of glue under each part (standard deviation).", low=0
    )
    pull_n: float | None = number("Magnetic force that holds one part off its seat.", "magnetic force", low=0)
    carrier_mass_kg: float | None = number("Mass under the seat that runs out with it.", low=0)
    unbalance_gmm: float | None = number("Unbalance of the empty carrier.", "unwucht", low=0, measured=True)
    unbalance_deg: float | None = angle(
        "Heavy side of the empty carrier. Without it, the unbalance counts as uncertainty.",
        "unbalance angle",
        measured=True,
    )
    pattern: str | None = text(
        "Types in turn from slot 1: NS, NNSS, or longer names between spaces.", "muster, polfolge"
    )
    one_batch: bool = flag("All parts of the row come from one batch.")
    max_opposite_diff_g: float | None = number("Largest mass difference between opposite parts.", low=0)
    max_opposite_diff_gmm: float | None = number("The same, for moment weights.", low=0)
    min_neighbour_diff_hz: float | None = number(
        "Least frequency difference between neighbours.", "min neighbor diff", low=0
    )
    sectors: int | None = integer("Number of equal sectors from slot 1; 4 by default.", low=2, high=36)
    max_sector_diff_g: float | None = number("Largest difference between the sectors' total masses.", low=0)
    max_sector_diff_gmm: float | None = number("The same, for moment weights.", low=0)
    max_heavy_run: int | None = integer("Most heavy parts that may sit side by side.", low=1)
    heavy_above_g: float | None = number("A part above this is heavy; the lot's median by default.", low=0)
    heavy_above_gmm: float | None = number("The same, for moment weights.", low=0)
    max_unbalance_gmm: float | None = number("Limit for all that acts in the row's plane.", positive=True)
    strength_orders: str | None = text("Orders of the strength harmonics to make small, such as 1 3.")
    max_strength_percent: float | None = number(
        "Limit for each of those harmonics, as a share of the total strength of the row.", positive=True
    )
    max_axial_gmm: float | None = number("Limit for the vector sum of the axial moments.", positive=True)

    @property
    def angles_deg(self) -> list[float]:
        """The angle of each slot from the zero mark."""
        stated = [float(word) for word in words(self.slot_angles)]
        steps = stated or [360 * k / self.slots for k in range(self.slots)]
        return [(self.first_slot_deg + step) % 360 for step in steps]

    def problems(self) -> Iterator[InputProblem]:
        try:
            angles = self.angles_deg
        except ValueError:
            angles = []
        if len({a for a in angles if 0 <= a <= 360}) != self.slots or len(angles) != self.slots:
            yield self.problem(
                "slot_angles",
                f"row {self.name} needs {self.slots} different slot angles. "
                "Write them in degrees between spaces, with a decimal point.",
            )


@table(
    "parts",
    key="id",
    also="weighings, weighing, magnets, blades, teile, wägungen, wägung, wiegeprotokoll, schaufeln, magnete",
    signs="mass_g, moment_gmm, id slot",
)
class Part(Record):
    """The weighings: one line a magnet or blade."""

    id: str = text(
        "The part's marking; parts are numbered from 1 if there is no such column.",
        "blade, magnet, part, serial, serial no, serial number, s/n, no, nr, number, blade no, blade id, "
        "blade number, blade s/n, magnet no, magnet id, part no, part id, teil, teil nr, teilenummer, "
        "schaufel, schaufel nr, magnet nr, seriennummer, name, "
        "serien nr, nummer, lfd nr, kennung, marking, blade serial, part serial, magnet s/n, item",
        required=True,
    )
    mass_g: float | None = number(
        "Mass. Give this or the moment weight.",
        "weight, wt, masse, gewicht, pan weight, blade weight, magnet weight, blade mass, magnet mass, "
        "part mass, part weight, magnetmasse, magnetgewicht, schaufelmasse, schaufelgewicht, teilegewicht",
        positive=True,
        measured=True,
    )
    moment_gmm: float | None = number(
        "Radial moment weight about the rotor's axis.",
        "moment weight, radial moment, momentgewicht, momentengewicht, radialmoment, weight, gewicht",
        positive=True,
        measured=True,
    )
    tangential_gmm: float | None = number(
        "Tangential moment, positive towards rising angles.",
        "tangential moment, tangentialmoment",
        measured=True,
    )
    axial_gmm: float | None = number(
        "Axial moment about the row's plane, positive towards rising z.",
        "axial moment, axialmoment",
        measured=True,
    )
    radius_mm: float | None = number(
        "Radius of this part's centre of mass, in place of the row's.", positive=True, measured=True
    )
    type: str | None = text(
        "Type or polarity, for the row's pattern.",
        "polarity, pole, typ, polarität, pol, polung",
        measured=True,
    )
    batch: str | None = text("Batch or lot.", "lot, charge, chargen nr, los", measured=True)
    frequency_hz: float | None = number(
        "Natural frequency.", "freq, natural frequency, frequenz, eigenfrequenz", positive=True, measured=True
    )
    strength: float | None = number("Flux, remanence or magnetic moment, in any one unit.", measured=True)
    row: str | None = text("The row that it must stay in.", "ring, reihe", refers=("rows",))
    slot: int | None = integer("The slot where it sits now.", "pos, position, nut, platz", low=1)
    rotor: str | None = text("The serial number of the rotor that `kit` gave it to.", "kit")
    locked: bool = flag("It must stay in that slot.", "lock, fixed, gesperrt, fest, fixiert")
    allowed_slots: str | None = text("The only slots that it may take, such as 1-4 9.")
    removed: bool = flag(
        "It is scrapped or must come out, and is not fitted again.", "scrap, scrapped, rejected, ausschuss"
    )
    removal_reason: str | None = text("Why it is removed. The build sheet shows this.")

    @property
    def slots_allowed(self) -> set[int] | None:
        """The slot numbers of `allowed_slots`."""
        if not self.allowed_slots:
            return None
        spans = [[int(end) for end in word.split("-", 1)] for word in words(self.allowed_slots)]
        return {k for span in spans for k in range(span[0], min(span[-1], size_limits.SLOTS_A_ROW) + 1)}

    def problems(self) -> Iterator[InputProblem]:
        if self.mass_g is None and self.moment_gmm is None and (self.slot or not self.removed):
            column = "moment_gmm" if "moment_gmm" in self.places else "mass_g"
            remedy = "Enter it, or delete the line."
            if column not in self.places:
                remedy = "Give its column the header mass_g or moment_gmm."
            yield self.problem(column, f"part {self.id} has no mass or moment weight. {remedy}")
        if self.locked and self.slot is None:
            yield self.problem("slot", f"part {self.id} is locked but has no slot. Give its slot.")
        if self.locked and self.removed:
            yield self.problem("locked", f"part {self.id} is both locked and removed. Clear one of them.")
        try:
            readable = self.slots_allowed != set()
        except ValueError:
            readable = False
        if not readable:
            yield self.problem("allowed_slots", f"found {self.allowed_slots!r}. Write slots like 1-4 9.")


def id_order(part: Part) -> tuple[list[str], str]:
    """A sort key that puts B2 before B10."""
    return [word.zfill(30) if word.isdigit() else word for word in re.split(r"(\d+)", part.id)], part.id


@table("runouts", key="on serial", also="runout, rundlauf", signs="tir_um")
class Runout(Record):
    """Radial runout of a row's seat or of a component, against the journals."""

    on: str = text(
        "The row or component.",
        "surface, seat, name, location, stelle, messstelle, fläche, row, component, bauteil",
        required=True,
        refers=("rows", "components"),
    )
    tir_um: float = number(
        "Total indicator reading, which is twice the eccentricity.",
        "runout, runout tir, radial runout, rundlauf, rundlauf tir, rundlauffehler, schlag",
        required=True,
        low=0,
        high=20000,
        measured=True,
    )
    high_spot_deg: float = angle(
        "Angle of the high spot.",
        "high, high point, high spot angle, angle, hochpunkt, winkel, winkellage",
        required=True,
        measured=True,
    )
    serial: str | None = text("The rotor that it was measured on.", "serial no, s/n, rotor, seriennummer")


@table("measured", key="at stage index_deg", also="measured unbalance")
class Measured(Record):
    """Unbalance measured at low speed on the partly or fully built rotor, with its parts as in the parts table."""

    at: str = text(
        "Both bearings, two planes, or a row.",
        "bearing, plane, row, ebene",
        required=True,
        refers=("bearings", "planes", "rows"),
    )
    unbalance_gmm: float | None = number(
        "Amount. Give this, or the mass.", "amount, betrag, unwucht", low=0, measured=True, shown=True
    )
    angle_deg: float | None = angle("Heavy side.", "winkel", measured=True, shown=True)
    sigma_gmm: float | None = number("Measuring error (standard deviation on each axis).", low=0)
    stage: str | None = text(
        "A name for this measurement, such as core. A stage with no amount and no angle is not yet measured."
    )
    without: str | None = text(
        "The rows and components that were not yet fitted, or `parts` for the parts of every row.", "ohne"
    )
    index_deg: float | None = angle("For an index run: how far the rotor was turned on the tooling.")
    mass_g: float | None = number("The amount as a mass at the radius.", low=0, measured=True)
    radius_mm: float | None = number(
        "The radius of that mass; that of the plane or row by default.", positive=True
    )

    @property
    def is_planned(self) -> bool:
        """Whether this is an empty line that a plan has prepared."""
        return self.stage is not None and (self.unbalance_gmm, self.mass_g, self.angle_deg) == (None,) * 3

    def problems(self) -> Iterator[InputProblem]:
        if self.is_planned:
            return
        if self.angle_deg is None:
            yield self.problem("angle_deg", f"the measurement at {self.at} has no angle_deg. Enter it.")
        if self.unbalance_gmm is None and self.mass_g is None:
            yield self.problem(
                "unbalance_gmm", f"the measurement at {self.at} has no unbalance_gmm. Enter it."
            )


@table("offsets", key="name", signs="mass_g radius_mm angle_deg")
class Offset(Record):
    """Other known unbalance: what a measurement showed beyond the stack-up, or a fixture's own, or a known mass."""

    name: str = text("What it is.", required=True)
    z_mm: float | None = number("Where it acts. Give this or the row.", Z_SPELLINGS)
    row: str | None = text("The row in whose plane it acts.", refers=("rows",))
    unbalance_gmm: float = number(
        "Amount. Give this, or the mass and its radius.", required=True, low=0, measured=True
    )
    angle_deg: float = angle("Heavy side.", required=True, measured=True)
    sigma_gmm: float | None = number("Its error (standard deviation on each axis).", low=0)
    mass_g: float | None = number("A known mass.", low=0, measured=True)
    radius_mm: float | None = number("The radius of that mass.", low=0, measured=True)
    after_stage: str | None = text(
        "For a weight that was added after a measurement: the stage of that measurement, or `all`."
    )

    def problems(self) -> Iterator[InputProblem]:
        if (self.z_mm is None) == (self.row is None):
            yield self.problem("z_mm", f"offset {self.name} needs either z_mm or row. Give one of them.")
