"""A rotor that ROSS has saved as TOML or JSON. ROSS uses SI units and rad/s, and turns from x to y as we do."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rotorplan.job.errors import InputError, InputProblem, Place, listing
from rotorplan.job.tables.machine import COEFFICIENT_COLUMNS
from rotorplan.readers.drafts import Draft, Log
from rotorplan.readers.machines.elements import (
    BeamElement,
    disc_drafts,
    draft_of,
    position_mm,
    refused,
    shaft_drafts,
)

BEARINGS = (
    "BearingElement",
    "BallBearingElement",
    "RollerBearingElement",
    "CylindricalBearing",
    "BearingFluidFlow",
    "PlainJournal",
    "TiltingPad",
    "MagneticBearingElement",
)
SEALS = ("SealElement", "LabyrinthSeal", "HolePatternSeal", "HybridSeal", "SqueezeFilmDamper")
MASSES = ("DiskElement", "PointMass")
_NOT_ELEMENTS = ("ross_version", "parameters", "_note")
_SHAFT_LOADS = {
    "axial_force": "an axial force",
    "torque": "a torque",
    "alpha": "proportional damping",
    "beta": "proportional damping",
}
_ALWAYS_MODELLED = ("shear_effects", "rotary_inertia", "gyroscopic")
_RPM_PER_RAD_S = 30 / math.pi


@dataclass(frozen=True)
class _Element:
    kind: str
    name: str
    values: Mapping[str, Any]
    place: Place

    def numbers(self, key: str) -> list[float]:
        """A value that may be a list over speed. It is empty if the element does not have it."""
        value = self.values.get(key)
        found = [] if value is None else value if isinstance(value, list) else [value]
        if not all(isinstance(each, int | float) and abs(each) < 1e300 for each in found):
            raise refused(self.place, f"{key} is not a number. Save the rotor from ROSS again.")
        return [float(each) for each in found]

    def number(self, key: str) -> float:
        if len(found := self.numbers(key)) != 1:
            raise refused(self.place, f"it needs one value of {key}. Save the rotor from ROSS again.")
        return found[0]

    @property
    def node(self) -> int:
        return int(self.number("n"))

    @property
    def link(self) -> int | None:
        return int(self.number("n_link")) if self.numbers("n_link") else None


def is_ross_file(content: Mapping[str, Any]) -> bool:
    kinds = "|".join(("ShaftElement", *BEARINGS, *SEALS))
    return "ross_version" in content or any(re.match(f"({kinds})_", key) for key in content)


def read_ross_file(content: Mapping[str, Any], file: str, log: Log) -> list[Draft]:
    """The job's tables. A file with bearings and no shaft gives only their coefficients."""
    elements = list(_elements(content, file))
    if problems := list(_not_modelled(elements)):
        raise InputError(*problems[:20])
    beams, supports = _of_kind(elements, "ShaftElement"), _of_kind(elements, *BEARINGS, *SEALS)
    _warn_of_differences(beams, supports, Place(file), log)
    if not beams:
        if not supports or len(supports) < len(elements):
            raise refused(Place(file), "this ROSS file has no shaft elements. Save the whole rotor.")
        return [draft for support in supports for draft in _coefficients(support, log)]
    drafts, nodes_mm = shaft_drafts([_beam(element) for element in beams], log)
    off_shaft = [each for each in _of_kind(elements, *MASSES, *BEARINGS, *SEALS) if each.node not in nodes_mm]
    for mass in (each for each in _of_kind(elements, *MASSES) if each.node in nodes_mm):
        drafts += disc_drafts(mass.name, nodes_mm[mass.node], _inertias(mass), mass.place, log)
    links = [support.link for support in supports if support.node in nodes_mm]
    for support in (each for each in supports if each.node in nodes_mm):
        values = {"name": support.name, "z_mm": nodes_mm[support.node]}
        if support.link is not None:
            if support.kind in SEALS or support.link in nodes_mm or links.count(support.link) > 1:
                raise refused(support.place, "only a bearing on a pedestal of its own can have an n_link.")
            values |= _pedestal(support, [each for each in off_shaft if each.node == support.link])
        drafts.append(draft_of("seals" if support.kind in SEALS else "bearings", values, support.place, log))
        drafts += _coefficients(support, log)
    for element in (each for each in off_shaft if each.node not in links):
        position_mm(nodes_mm, element.node, element.place)
    log.note(Place(file), "it was read as a ROSS rotor, with z = 0 at its first node.")
    return [*drafts, *_service_speeds(content.get("parameters"), file, log)]


def _of_kind(elements: Sequence[_Element], *kinds: str) -> list[_Element]:
    return [element for element in elements if element.kind in kinds]


def _elements(content: Mapping[str, Any], file: str) -> Iterator[_Element]:
    """Each key is the element's class, an underscore and its tag. A tag that is not unique gets the class."""
    keys = [key for key in content if key not in _NOT_ELEMENTS]
    tags = Counter(key.partition("_")[2] for key in keys)
    for key in keys:
        (kind, _, tag), place = key.partition("_"), Place(file, cell=f"[{key}]")
        if not isinstance(content[key], Mapping) or not tag:
            raise refused(
                place, "this is no element of a ROSS rotor. Put rotorplan's tables in another file."
            )
        yield _Element(kind, tag if tags[tag] == 1 else f"{kind} {tag}", content[key], place)


def _not_modelled(elements: Sequence[_Element]) -> Iterator[InputProblem]:
    for element in elements:
        what = None
        if element.kind == "ShaftElement":
            loads = (f"{words} ({key})" for key, words in _SHAFT_LOADS.items() if any(element.numbers(key)))
            what = next(loads, None)
        elif element.kind not in (*MASSES, *BEARINGS, *SEALS):
            what = f"a {element.kind}"
        elif element.kind not in MASSES and not element.numbers("kxx"):
            what = f"a {element.kind} that is saved without its coefficients"
        if what:
            message = (
                f"rotorplan does not model {what}. Remove or replace {element.name} in ROSS, and save again."
            )
            yield InputProblem(message, element.place, "not-modelled")


def _warn_of_differences(
    beams: Sequence[_Element], supports: Sequence[_Element], place: Place, log: Log
) -> None:
    if off := [key for key in _ALWAYS_MODELLED if any(beam.values.get(key) is False for beam in beams)]:
        log.warn(place, f"{listing(off)} is switched off in the file, and rotorplan always includes it.")
    if any(beam.values.get("shear_method_calc", "cowper") != "cowper" for beam in beams):
        log.warn(place, "rotorplan takes Cowper's shear coefficient, and the file asks for another.")
    if magnetic := [support.name for support in supports if support.kind == "MagneticBearingElement"]:
        log.warn(
            place,
            f"the coefficients of {listing(magnetic)} hold for a vibration at once per turn. The unbalance "
            "response is right, but the damped modes do not show whether the controller is stable.",
        )


def _beam(element: _Element) -> BeamElement:
    values = element.values.get("material")
    material = _Element(
        "material", element.name, values if isinstance(values, Mapping) else {}, element.place
    )
    outer, inner = ((element.number(f"{name}l"), element.number(f"{name}r")) for name in ("od", "id"))
    moduli_and_density = map(material.number, ("E", "G_s", "rho"))
    return BeamElement(element.place, element.node, element.number("L"), outer, inner, *moduli_and_density)


def _inertias(element: _Element) -> tuple[float, float, float]:
    if element.kind == "DiskElement":
        return element.number("m"), element.number("Ip"), element.number("Id")
    masses_kg = {*element.numbers("mx"), *element.numbers("my")} or {element.number("m")}
    if len(masses_kg) > 1:
        raise refused(element.place, "rotorplan does not model a PointMass that differs in x and y.")
    return masses_kg.pop(), 0.0, 0.0


def _coefficients(support: _Element, log: Log) -> Iterator[Draft]:
    speeds = support.numbers("frequency")
    count = max(len(speeds), 1)
    columns: dict[str, list[float]] = {}
    for key, column in COEFFICIENT_COLUMNS.items():
        values = support.numbers(key)
        if len(values) not in (0, 1, count):
            raise refused(
                support.place, f"{key} has {len(values)} values for {len(speeds)} speeds. Correct it."
            )
        # An empty yy would be read as xx, so it is kept even if it is 0.
        if values and (any(values) or key == "kxx" or any(support.numbers(key.replace("yy", "xx")))):
            columns[column] = values * (count // len(values))
    for k in range(count):
        line = {"bearing": support.name, "speed_rpm": speeds[k] * _RPM_PER_RAD_S if speeds else None}
        values_at_speed = {column: values[k] for column, values in columns.items()}
        yield draft_of("bearing_coefficients", line | values_at_speed, support.place, log)


def _pedestal(bearing: _Element, at_link: Sequence[_Element]) -> dict[str, float]:
    """The mass at a bearing's linked node, and the one constant, round spring from there to the ground."""
    springs = _of_kind(at_link, *BEARINGS, *SEALS)
    if len(springs) != 1 or springs[0].link is not None:
        raise refused(bearing.place, f"node {bearing.link} must have one BearingElement to the ground.")
    spring = springs[0]
    stiffness, damping = ({*spring.numbers(f"{name}xx"), *spring.numbers(f"{name}yy")} for name in "kc")
    others = (key for key in COEFFICIENT_COLUMNS if key not in ("kxx", "kyy", "cxx", "cyy"))
    if len(stiffness) > 1 or len(damping) > 1 or any(any(spring.numbers(key)) for key in others):
        message = (
            "rotorplan does not model a pedestal that differs in x and y, couples them or changes with speed."
        )
        raise refused(spring.place, message)
    return {
        "support_mass_kg": sum(_inertias(mass)[0] for mass in _of_kind(at_link, *MASSES)),
        "support_stiffness_n_per_m": stiffness.pop(),
        "support_damping_ns_per_m": sum(damping),
    }


def _service_speeds(parameters: Any, file: str, log: Log) -> list[Draft]:
    place = Place(file, cell="[parameters]")
    stated = _Element("parameters", "", parameters if isinstance(parameters, Mapping) else {}, place)
    highest, lowest = [*stated.numbers("max_w"), *stated.numbers("rated_w")], stated.numbers("min_w")
    ends = {"speed_rpm": highest, "min_speed_rpm": lowest}
    values = {column: max(speeds) * _RPM_PER_RAD_S for column, speeds in ends.items() if any(speeds)}
    return [draft_of("rotor", values, place, log)] if values else []
