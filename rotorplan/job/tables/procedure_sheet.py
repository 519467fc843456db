"""The tables in which a procedure sheet makes its statements."""

from collections.abc import Iterator
from typing import Any

from rotorplan.job.errors import InputProblem
from rotorplan.job.schema import Record, angle, flag, integer, number, table, text
from rotorplan.job.tables.assembly import words
from rotorplan.job.tables.rotor import Rotor
from rotorplan.job.units import AMPLITUDE_UNITS


def _at(help: str) -> Any:
    return text(help, "plane, bearing, ebene, lager", required=True)


def _kind() -> Any:
    return text(
        "What `at` names, where the name alone does not say.",
        choices=dict.fromkeys(("bearing", "plane", "component", "rotor", "mode"), ()),
    )


def _radius() -> Any:
    return number("The radius that the sheet uses here.", "correction radius", positive=True)


def _verdict(help: str = "The stated verdict.", also: str = "") -> Any:
    passed = ("ok", "i.O.", "passed", "accepted", "in tolerance", "yes", "ja", "bestanden", "in ordnung")
    failed = ("n.i.O.", "nok", "not ok", "failed", "rejected", "out of tolerance", "no", "nein")
    choices = {"pass": passed, "fail": (*failed, "nicht bestanden", "nicht in ordnung")}
    return text(help, f"result, ergebnis, bewertung, {also}", choices=choices, shown=True)


def _vibration_unit(of: str) -> Any:
    spellings = {
        unit: tuple(s for s, same in AMPLITUDE_UNITS.items() if same == unit)
        for unit in dict.fromkeys(AMPLITUDE_UNITS.values())
    }
    return text(f"Unit and measure of the {of}, if its header does not give them.", choices=spellings)


@table("limits", key="at kind speed_rpm grade", signs="at limit_gmm")
class StatedLimit(Record):
    """The limits that a procedure sheet states."""

    at: str = _at("A bearing, a plane, a component, or the whole rotor.")
    kind: str | None = _kind()
    limit_gmm: float | None = number("Permissible residual unbalance.", "allowance", positive=True)
    limit_g: float | None = number("The same as a mass at the radius.", "allowance", positive=True)
    radius_mm: float | None = _radius()
    speed_rpm: float | None = number("For a modal limit: the speed at which it holds.", positive=True)
    grade: float | None = number(
        "The grade of this limit, if it is not the rotor's.", positive=True, prefix=r"^g\s*"
    )
    journal_load_kg: float | None = number("For API: the static load that the sheet uses.", positive=True)

    def problems(self) -> Iterator[InputProblem]:
        if self.limit_gmm is None and self.limit_g is None:
            yield self.problem(
                "limit_gmm", f"the limit at {self.at} is empty. Fill it in, or delete the line."
            )


@table("steps", key="step", signs="step kind")
class StatedStep(Record):
    """The steps that a procedure sheet states."""

    step: int = integer("Number of the step.", "schritt", required=True)
    kind: str = text("Kind of step, such as low-speed, overspeed, recheck or high-speed.", required=True)
    title: str | None = text("What is done.")
    speed_rpm: float | None = number("Its speed, or the highest of them.", "drehzahl", positive=True)
    other_speeds: str | None = text("Its other speeds in rpm, between spaces.", "other speeds rpm")
    planes: str | None = text("The planes that it corrects in, between semicolons.", "ebenen")
    corrected: bool = flag("Mass was added or removed in this step.", "korrigiert", shown=True)
    done_by: str | None = text("Who did it.", shown=True)

    @property
    def speeds_rpm(self) -> tuple[float, ...]:
        others = map(float, words(self.other_speeds))
        return tuple(sorted({*others, *([self.speed_rpm] if self.speed_rpm else [])}))

    def problems(self) -> Iterator[InputProblem]:
        try:
            readable = "," not in (self.other_speeds or "").replace(", ", " ") and all(
                10 < speed < 2e6 for speed in map(float, words(self.other_speeds))
            )
        except ValueError:
            readable = False
        if not readable:
            yield self.problem("other_speeds", f"found {self.other_speeds!r}. Write speeds like 9000 17300.")


@table("corrections", key="plane hole", signs="plane mass_g angle_deg")
class StatedCorrection(Record):
    """The corrections that a procedure sheet states."""

    plane: str = text("Name of the plane.", "ebene", required=True)
    hole: int | None = integer("Its hole, where a correction is split over several lines.", "bohrung", low=1)
    mass_g: float | None = number("Mass. Give this or the unbalance.", "weight, masse", low=0)
    angle_deg: float = angle("Angle.", "winkel", required=True)
    action: str = text(
        "Whether that mass is added or removed at that angle.",
        default="add",
        choices={"add": ("added", "ansetzen"), "remove": ("removed", "drill", "drilled", "abtragen")},
    )
    radius_mm: float | None = _radius()
    unbalance_gmm: float | None = number("The same as an unbalance.", low=0)

    def problems(self) -> Iterator[InputProblem]:
        if self.mass_g is None and self.unbalance_gmm is None:
            yield self.problem("mass_g", f"the correction in {self.plane} has no mass. Fill it in.")


@table("residuals", key="at kind speed_rpm", signs="at unbalance_gmm")
class StatedResidual(Record):
    """The residual unbalances that a procedure sheet states."""

    at: str = _at("A bearing, a plane, a component, or the whole rotor.")
    kind: str | None = _kind()
    speed_rpm: float | None = number("For a modal unbalance: its speed.", positive=True)
    unbalance_gmm: float | None = number("Amount.", "residual, restunwucht", low=0, measured=True, shown=True)
    angle_deg: float | None = angle("Heavy side.", "winkel", measured=True, shown=True)
    verdict: str | None = _verdict()
    mass_g: float | None = number("The amount as a mass at the radius.", "residual", low=0, measured=True)
    radius_mm: float | None = _radius()
    initial_gmm: float | None = number("Unbalance as found.", "as found, urunwucht", low=0, measured=True)
    initial_deg: float | None = angle("Heavy side as found.", "initial angle", measured=True)


@table("vibrations", key="at speed_rpm")
class StatedVibration(Record):
    """The vibration of the finished rotor that a procedure sheet states, and its limit."""

    at: str = text("Where it is measured.", "probe, bearing", required=True)
    speed_rpm: float | None = number("Speed of the reading; empty for the whole range.", positive=True)
    limit: float | None = number("Permissible vibration.", positive=True, unit_into="limit_unit")
    limit_unit: str | None = _vibration_unit("limit")
    amplitude: float | None = number(
        "Largest vibration measured.", low=0, measured=True, shown=True, unit_into="unit"
    )
    unit: str | None = _vibration_unit("amplitude")
    verdict: str | None = _verdict()


@table("build_record", key="row slot")
class FittedPart(Record):
    """The build record: the part that was found in each slot. The parts table holds the plan."""

    row: str | None = text("The row; it may be left out where there is one.", "ring, reihe")
    slot: int = integer("The slot.", "pos, position, nut, platz", required=True, low=1)
    id: str | None = text(
        "The marking read off the fitted part.", "part, magnet, blade, teil", measured=True, shown=True
    )
    type: str | None = text("Its polarity, if it was tested.", "polarity, polarität", measured=True)
    mass_g: float | None = number("Its mass, if the record has it.", "weight", positive=True, measured=True)


@table("paperwork", single=True)
class Paperwork(Record):
    """What a procedure sheet states about the job as a whole, and who answers for it."""

    behaviour: str | None = text(
        "How the sheet classes the rotor.",
        "behavior, rotor behaviour, rotor behavior, rotor class, rotorverhalten",
        choices={"rigid": ("starr",), "borderline": (), "flexible": ("flexibel", "nachgiebig", "elastisch")},
    )
    procedure: str | None = text("Its ISO 11342 procedure letters.", "iso 11342 procedure")
    verdict: str | None = _verdict("The verdict on the whole rotor.", "overall result, gesamtergebnis")
    error_gmm: float | None = number(
        "Measuring error ΔU in each plane, in place of an errors table.",
        "measuring error, measurement uncertainty, uncertainty, messunsicherheit, messfehler",
        low=0,
        shown=True,
    )
    repeatability_gmm: float | None = number(
        "What machine and tooling can repeat in each plane.",
        "tooling repeatability, wiederholbarkeit",
        low=0,
        shown=True,
    )
    hub_key_convention: str | None = text(
        "How the keyway of the mating hub is filled for its balance.",
        "hub key",
        choices=Rotor.table.columns["key_convention"].choices,
    )
    shaft_id: str | None = text("The id of the shaft.", "shaft serial, shaft no, wellennummer", shown=True)
    curves: str | None = text(
        "Where the run-up and run-down curves are kept.", "run-up curves, hochlaufkurve", shown=True
    )
    machine: str | None = text("The balancing machine.", "balancing machine, auswuchtmaschine", shown=True)
    calibrated_on: str | None = text(
        "Date of its last calibration, as 2025-03-31.",
        "calibrated, calibration date, last calibration, kalibriert am, kalibrierdatum",
        shown=True,
    )
    calibration_due: str | None = text(
        "Date on which that runs out.", "next calibration, nächste kalibrierung, kalibriert bis", shown=True
    )
    balanced_by: str | None = text(
        "Who balanced the rotor.", "operator, technician, bearbeiter, bediener, gewuchtet von", shown=True
    )
    balanced_on: str | None = text(
        "Date of the balance.", "date, test date, balancing date, datum, prüfdatum", shown=True
    )
    approved_by: str | None = text(
        "Who checked and released it.",
        "inspector, checked by, approved, prüfer, geprüft von, freigabe, freigegeben von",
        shown=True,
    )
    approved_on: str | None = text("Date of the release.", "approval date, freigegeben am", shown=True)
