"""A rotor as numbered finite elements, turned into the job's shaft, sleeves and components."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from rotorplan.job.errors import InputError, InputProblem, Place
from rotorplan.job.schema import TABLES
from rotorplan.readers.drafts import Draft, Log
from rotorplan.readers.headers.fill import fill
from rotorplan.readers.headers.match import match

LEAST_YOUNGS_PA, LEAST_DENSITY_KG_M3 = 1e8, 1.0
"""Models give a layer a token value, such as 1 psi, where it is to have no stiffness or no mass."""


@dataclass(frozen=True)
class BeamElement:
    """A tube from node `node` to the next one, in SI units. Diameters are at the left and at the right."""

    place: Place
    node: int
    length_m: float
    outer_m: tuple[float, float]
    inner_m: tuple[float, float]
    youngs_pa: float
    shear_pa: float
    density_kg_m3: float


def refused(place: Place, message: str) -> InputError:
    return InputError(InputProblem(message, place, "not-modelled"))


def draft_of(table_name: str, values: Mapping[str, Any], place: Place, log: Log) -> Draft:
    """A record whose values are checked like typed ones. A value of None is left out."""
    table = TABLES[table_name]
    draft = Draft(table, places={"": place})
    for column, value in values.items():
        header = match(table, column)
        assert header is not None  # The callers use the table's own names.
        if value is not None:
            fill(draft, header, float(f"{value:.12g}") if isinstance(value, float) else value, place, log)
    return draft


def shaft_drafts(elements: Sequence[BeamElement], log: Log) -> tuple[list[Draft], dict[int, float]]:
    """The sections and sleeves, and the position of each node in mm.

    Of the elements between two nodes, the innermost stiff one is the shaft. The others are sleeves.
    """
    layers: dict[int, list[BeamElement]] = {}
    for element in sorted(elements, key=lambda e: (e.node, e.youngs_pa < LEAST_YOUNGS_PA, e.inner_m)):
        layers.setdefault(element.node, []).append(element)
    first = min(layers)
    edges_mm = accumulate((1000 * core.length_m for core, *_ in layers.values()), initial=0.0)
    nodes_mm = {node: round(z_mm, 9) for node, z_mm in enumerate(edges_mm, first)}
    drafts = []
    for expected, (node, (core, *others)) in enumerate(layers.items(), first):
        if node != expected:
            message = (
                f"no shaft element joins node {expected} to the next. Only one unbroken shaft is modelled."
            )
            raise refused(core.place, message)
        drafts.append(draft_of("shaft", _shape(core) | _elasticity(core) | _density(core), core.place, log))
        for number, layer in enumerate(others, 2):
            if abs(layer.length_m - core.length_m) > 1e-6:
                message = "two elements between the same nodes differ in length. Correct one of them."
                raise refused(layer.place, message)
            adds = _elasticity(layer) if layer.youngs_pa >= LEAST_YOUNGS_PA else {}
            adds |= _density(layer) if layer.density_kg_m3 >= LEAST_DENSITY_KG_M3 else {}
            where = {"name": f"element {node} layer {number}", "start_mm": nodes_mm[node]}
            if adds:
                drafts.append(draft_of("sleeves", where | _shape(layer) | adds, layer.place, log))
    return drafts, nodes_mm


def position_mm(nodes_mm: Mapping[int, float], node: int, place: Place) -> float:
    if node not in nodes_mm:
        raise refused(place, f"node {node} is not on the shaft. Correct its number.")
    return nodes_mm[node]


def disc_drafts(name: str, z_mm: float, inertias: Sequence[float], place: Place, log: Log) -> list[Draft]:
    """`inertias` are the mass and the polar and the diametral moment. A disc with none of them is left out."""
    values = dict(zip(("mass_kg", "polar_kg_m2", "diametral_kg_m2"), inertias, strict=True))
    return (
        [draft_of("components", {"name": name, "z_mm": z_mm} | values, place, log)] if any(inertias) else []
    )


def _shape(element: BeamElement) -> dict[str, float | None]:
    shape: dict[str, float | None] = {"length_mm": 1000 * element.length_m}
    for name, (left, right) in (("outer", element.outer_m), ("inner", element.inner_m)):
        shape |= {f"{name}_mm": 1000 * left, f"{name}_end_mm": None if left == right else 1000 * right}
    return shape


def _elasticity(element: BeamElement) -> dict[str, float | None]:
    if not 2 * element.shear_pa <= element.youngs_pa <= 3 * element.shear_pa or not element.shear_pa:
        message = "the shear modulus gives a Poisson's ratio outside 0 to 0.5, which is not modelled. Check E and G."
        raise refused(element.place, message)
    return {"youngs_gpa": element.youngs_pa / 1e9, "poisson": element.youngs_pa / (2 * element.shear_pa) - 1}


def _density(element: BeamElement) -> dict[str, float | None]:
    return {"density_kg_m3": element.density_kg_m3}
