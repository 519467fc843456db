"""The tables of runout as it is measured, and of a bolted stack."""

import math
from collections.abc import Iterator
from functools import cached_property

from rotorplan.job import size_limits
from rotorplan.job.errors import InputProblem
from rotorplan.job.schema import Record, angle, flag, integer, number, record_class, table, text
from rotorplan.job.tables.assembly import words
from rotorplan.job.units import INDICATOR_UNITS, factors, squash

KINDS = {
    "outer": ("radial", "od", "outside", "spigot", "top spigot", "journal", "außen", "rundlauf"),
    "bore": ("id", "inner", "inside", "top bore", "bohrung", "innen"),
    "face": ("axial", "top face", "planlauf"),
    "bottom-face": ("base face", "back face", "lower face"),
    "base-outer": ("base spigot", "bottom spigot", "base radial"),
    "base-bore": ("bottom bore",),
    "seat": ("shaft seat", "sitz"),
}
KIND_OF = {squash(word): kind for kind, others in KINDS.items() for word in (kind, *others)}
LARGEST_READING_UM = 1e6


def _halves(record: Record, what: str, *pairs: tuple[str, str]) -> Iterator[InputProblem]:
    """A runout with no high spot. A runout of zero needs none."""
    for size, direction in pairs:
        if getattr(record, size) and getattr(record, direction) is None:
            yield record.problem(direction, f"{what} has {size} but no {direction}. Enter the angle.")
        if getattr(record, size) is None and getattr(record, direction) is not None:
            yield record.problem(size, f"{what} has {direction} but no {size}. Enter the runout.")


@record_class
class OnSurface(Record):
    """The columns that say which surface a line is about, and what the drawing says of it."""

    on: str = text(
        "A row, component, bearing (its journal) or stage; or, with z_mm, a station on the shaft.",
        "surface, name, row, reihe, stage, part, component, feature, location, station, "
        "stelle, messstelle, messpunkt, fläche",
        required=True,
    )
    kind: str = text(
        "A face looks towards rising z. The base is what a loose part is located by, and a seat is the "
        "shaft under a component.",
        "type, direction, art",
        default="outer",
        choices=KINDS,
    )
    z_mm: float | None = number("Where it was probed; for a stage, above its base.", "axial position")
    built: bool = flag("It was read with the part fitted and clocked, from the rotor's zero mark.", "fitted")
    serial: str | None = text("The rotor that it was measured on.", "serial no, s/n, rotor, seriennummer")
    diameter_mm: float | None = number(
        "Diameter at which a face was probed.", "dia, face diameter, durchmesser", positive=True
    )
    limit_um: float | None = number(
        "Drawing limit of the TIR.", "tolerance, max tir, tir limit, drawing limit, toleranz", positive=True
    )
    resolution_um: float | None = number("Smallest step of the gauge; by the readings if empty.", low=0)


@table("surfaces", key="on kind z_mm built serial", also="flächen", signs="on limit_um, on kind tir_um")
class Surface(OnSurface):
    """Drawing limits of runout, and the TIR of faces, journals and stations that have no trace."""

    tir_um: float | None = number("Total indicator reading.", "runout", low=0, high=20000, measured=True)
    high_spot_deg: float | None = angle("Angle of the highest reading.", "high, high point", measured=True)

    def problems(self) -> Iterator[InputProblem]:
        return _halves(self, self.on, ("tir_um", "high_spot_deg"))


@table(
    "traces",
    key="on kind z_mm built serial first_sample angle_deg",
    also="trace, dial readings, runout traces, messreihen",
    signs="angle_deg reading_um, angles_deg readings",
)
class Trace(OnSurface):
    """Dial readings round a surface: one a line, with the angles across the columns, or as lists."""

    angle_deg: float | None = angle("Angle of the reading, or of a list's first.", "theta, winkel")
    reading_um: float | None = number(
        "The reading, which rises as the surface pushes the plunger in.",
        "dial, dial reading, indicator, deviation, value, messwert",
        low=-LARGEST_READING_UM,
        high=LARGEST_READING_UM,
        measured=True,
    )
    angles_deg: str | None = text("Several angles, between spaces.", "angles", measured=True)
    readings: str | None = text("The readings at those angles.", unit_into="unit", measured=True)
    unit: str | None = text(
        "Unit of the readings that state none.", "units, einheit", choices=INDICATOR_UNITS
    )
    turns: float | None = number(
        "For a list with no angles: how many turns the trace covers. It is found from the readings if empty.",
        low=1,
        high=1000,
    )
    first_sample: int | None = integer(
        "For a trace of several lists with no angles: where this list starts.", low=1
    )

    @property
    def has_no_angles(self) -> bool:
        """Whether the record is a list of readings at even steps."""
        return self.readings is not None and self.angles_deg is None

    @cached_property
    def listed_um(self) -> list[float]:
        size = factors("um")[self.unit or "um"]
        return [size * float(reading) for reading in (self.readings or "").split()]

    @cached_property
    def points(self) -> list[tuple[float, float]]:
        """Each angle with its reading in µm."""
        if self.readings is None:
            return [(self.required("angle_deg"), self.required("reading_um"))]
        return list(zip(map(float, (self.angles_deg or "").split()), self.listed_um, strict=True))

    def problems(self) -> Iterator[InputProblem]:
        if self.readings is None:
            if self.angle_deg is None or self.reading_um is None:
                empty = "angle_deg" if self.angle_deg is None else "reading_um"
                yield self.problem(
                    empty, f"a point of {self.on} has no {empty}. Enter it, or delete the line."
                )
            elif self.unit not in (None, "um"):
                yield self.problem("unit", f"name the unit with the reading here, as in reading_{self.unit}.")
        elif self.unit not in INDICATOR_UNITS or self.reading_um is not None:
            yield self.problem(
                "readings", f"give the list of {self.on} alone, as readings_um, readings_mm or readings_mils."
            )
        elif not self._is_readable():
            yield self.problem(
                "readings",
                f"{self.on} needs as many angles (-360 to 720) as readings, or no angles at all. "
                "Write both between spaces, with a decimal point.",
            )

    def _is_readable(self) -> bool:
        try:
            if self.has_no_angles:
                return all(abs(reading) <= LARGEST_READING_UM for reading in self.listed_um)
            return all(-360 <= a <= 720 and abs(r) <= LARGEST_READING_UM for a, r in self.points)
        except ValueError:
            return False


_RUNOUTS = (("radial_tir_um", "radial_high_deg"), ("face_tir_um", "face_high_deg"))


@table("stages", also="stack, stufen", signs="height_mm positions")
class Stage(Record):
    """A bolted stack, bottom first. Runouts are those of the top spigot and face, from the stage's base."""

    name: str = text("Name of the stage. Lines of one name are candidates.", "stage, stufe", required=True)
    part: str | None = text("The marking of this candidate.", "id, serial, serial no, s/n, candidate")
    height_mm: float = number("From base to top face.", "höhe", required=True, positive=True)
    positions: int | None = integer(
        "Positions on the joint below; 1 for a keyed joint.",
        "holes, bolt holes",
        low=1,
        high=size_limits.HOLES,
    )
    allowed_holes: str | None = text("The only holes that its mark may go to, between spaces.")
    clocking_deg: float | None = angle("For a fixed joint: its turn against the stage below.", "clocking")
    radial_tir_um: float | None = number(
        "Radial runout of the top spigot, if it has no trace.", low=0, high=2e4
    )
    radial_high_deg: float | None = angle("Its high spot; for a bore, the side opposite.", "radial high spot")
    face_tir_um: float | None = number("Runout of the top face, if it has no trace.", low=0, high=2e4)
    face_high_deg: float | None = angle("Its high spot.", "face high spot")
    face_diameter_mm: float | None = number("Diameter at which the face was probed.", positive=True)
    mass_kg: float | None = number("Mass, with all that it carries.", "weight, masse", positive=True)
    cm_height_mm: float | None = number("Height of its centre of mass above its base; half way if empty.")
    polar_kg_m2: float | None = number("Polar moment of inertia, for the couple of its tilt.", low=0)
    diametral_kg_m2: float | None = number("Diametral moment of inertia.", low=0)
    unbalance_gmm: float | None = number("Its own unbalance, about the axis of its base.", low=0)
    unbalance_deg: float | None = angle("Heavy side of that unbalance. Without it, it counts as uncertainty.")

    @property
    def label(self) -> str:
        return f"{self.name} ({self.part})" if self.part else self.name

    def problems(self) -> Iterator[InputProblem]:
        yield from _halves(self, f"stage {self.label}", *_RUNOUTS)
        count = self.positions or 1
        if not all(w.isdecimal() and len(w) < 5 and 1 <= int(w) <= count for w in words(self.allowed_holes)):
            yield self.problem("allowed_holes", f"write holes from 1 to {count} between spaces, like 1 4 7.")
        holes = None if self.clocking_deg is None else self.clocking_deg * count / 360
        if count > 1 and holes is not None and not math.isclose(holes, round(holes), abs_tol=count / 3600):
            yield self.problem(
                "clocking_deg",
                f"{self.clocking_deg:g}° is between the {count} holes of stage {self.label}. "
                f"Give a multiple of {360 / count:g}°.",
            )
        if (self.polar_kg_m2 is None) != (self.diametral_kg_m2 is None):
            yield self.problem(
                "polar_kg_m2", f"stage {self.label} needs both moments of inertia, or neither."
            )


@table("stacking", single=True, also="stack settings")
class Stacking(Record):
    """Limits and errors of a bolted stack and of traces."""

    runout_limit_um: float | None = number(
        "Largest TIR of any top spigot about the axis of the finished stack.", "max tir", positive=True
    )
    joint_sigma_um: float | None = number(
        "How well a joint seats: its shift, and half the TIR of its tilt (standard deviation on each axis).",
        low=0,
    )
    window_um: float = number(
        "Least difference in TIR from the expected reading that counts as a bad seating.", default=3.0, low=0
    )
    closure_um: float | None = number(
        "Largest drift over one turn of a trace; a tenth of its TIR by default, and at least 1 µm.", low=0
    )


@table("planned", also="planned build")
class Planned(Record):
    """The build that `clock` or `plan` chose. `stackup` judges it, and `clock` chooses it afresh."""

    stage: str = text("Name of the stage.", required=True, refers=("stages",))
    part: str | None = text("The candidate to use.")
    hole: int = integer("The hole of the stage below that takes its mark.", required=True, low=1)


@table("built", key="stage", also="built stack", signs="stage hole")
class Built(Record):
    """Stages that are bolted on, and what was read on them from the first base and the first stage's mark."""

    stage: str = text("Name of the stage.", "name, stufe", required=True, refers=("stages",))
    part: str | None = text("The candidate that was used; the planned one if empty.", "id, candidate")
    hole: int | None = integer("The hole that its mark went to; the planned one if empty.", low=1, shown=True)
    radial_tir_um: float | None = number(
        "Runout of its top spigot.", low=0, high=2e4, measured=True, shown=True
    )
    radial_high_deg: float | None = angle("Its highest reading.", measured=True, shown=True)
    face_tir_um: float | None = number("Runout of its top face.", low=0, high=2e4, measured=True, shown=True)
    face_high_deg: float | None = angle("Its high spot.", measured=True, shown=True)

    def problems(self) -> Iterator[InputProblem]:
        return _halves(self, f"stage {self.stage}", *_RUNOUTS)
