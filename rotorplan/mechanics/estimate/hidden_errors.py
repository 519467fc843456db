"""The errors that no scale or gauge sees, and the typical values that stand in for errors that are not stated.

Every typical value here is our own assumption, unless its text names a source.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Part, Row
from rotorplan.mechanics import rings
from rotorplan.mechanics.rings import Layout, position_sigma_gmm
from rotorplan.mechanics.runout import Eccentricity
from rotorplan.mechanics.shaft.drawing import tubes_of
from rotorplan.mechanics.sources import Source, Spot, stated_or_left_out
from rotorplan.mechanics.uncertainty import last_digit
from rotorplan.mechanics.vectors import RAD_S_PER_RPM

LEAST_OWN_SIGMA_UM = 0.5
FIT_SIGMA_UM = 0.5
UNREAD_SEAT_SIGMA_UM = 1.5
GAUGE_SIGMA_UM = 0.5
GAUGE_BIAS_UM = 0.2
SEATING_SIGMA_UM = 10.0
MACHINE_SIGMA_UM = 0.02
CARRIER_PER_RING_MASS = 2.0
SHAFT_SEGMENTS = 5
SHAFT, MACHINE = "bare shaft", "balancing machine"

OURS = "our assumption"
_BY_GRADE = "balanced one grade finer than the rotor (ISO 21940-11); the distribution is our assumption"


@dataclass(frozen=True)
class Assumption:
    """A value that the job does not state. `column` would state it."""

    kind: str
    """The kind of the sources that rest on it."""
    what: str
    column: str
    value: float
    unit: str
    basis: str
    names: tuple[str, ...] = ()
    """The rows or components that it is used for."""


@dataclass
class HiddenErrors:
    """The hidden errors that the job states, and those that are assumed."""

    stated: list[Source] = field(default_factory=list)
    assumed: list[Source] = field(default_factory=list)
    assumptions: list[Assumption] = field(default_factory=list)

    def assume(
        self, sources: Sequence[Source], what: str, column: str, value: float, unit: str, basis: str = OURS
    ) -> None:
        """Add sources that rest on one assumed value. Equal assumptions are listed once."""
        sources = [source for source in sources if source.sigma_gmm or source.vector_gmm]
        if not sources:
            return
        self.assumed += sources
        names, value = tuple(dict.fromkeys(source.name for source in sources)), float(f"{value:.2g}")
        for k, other in enumerate(self.assumptions):
            if (other.what, other.value) == (what, value):
                names = (*other.names, *names)
                self.assumptions[k] = Assumption(other.kind, what, column, value, unit, basis, names)
                return
        self.assumptions.append(Assumption(sources[0].kind, what, column, value, unit, basis, names))


def glue_sigma_gmm(sigma_g: float, radius_mm: float, count: int) -> float:
    """The error of a row from the mass of glue under each of n parts: σ_U = σ r √(n / 2), on each axis.

    Source: the variance of a sum of independent errors, each of which acts along its own radius.

    >>> glue_sigma_gmm(0.01, 50, 8)
    1.0
    """
    return sigma_g * radius_mm * math.sqrt(count / 2)


def own_sigma_um(job: Job) -> tuple[float, str]:
    """The typical eccentricity of the centre of mass of a shaft or component, and the basis of that figure.

    A part that is balanced to e_per lies anywhere in a circle of that radius, so σ = e_per / 2 on each axis.
    """
    rotor = job.rotor
    grade = rotor.component_grade or (rotor.grade and rotor.grade / 2.5)
    if grade and rotor.speed_rpm:
        sigma_um = 1000 * grade / (rotor.speed_rpm * RAD_S_PER_RPM) / 2
        if sigma_um > LEAST_OWN_SIGMA_UM:
            return sigma_um, _BY_GRADE
    return LEAST_OWN_SIGMA_UM, OURS


def machine_sigma_gmm(job: Job, layout: Layout) -> float:
    """The typical error of a low-speed balancing machine in one plane, on each axis."""
    parts_kg = sum(_ring_g(row, layout[row.name]) for row in job.rows) / 1000
    known_kg = parts_kg + sum(c.mass_kg for c in job.components) + sum(kg for _, kg in _drawn_segments(job))
    return max(MACHINE_SIGMA_UM, own_sigma_um(job)[0] / 25) * (job.rotor.mass_kg or known_kg)


def machine_assumption(sigma_gmm: float) -> Assumption:
    """The error of a balancing machine, for a measurement that states none."""
    value = float(f"{sigma_gmm:.2g}")
    return Assumption(MACHINE, "error of the balancing machine", "measured.sigma_gmm", value, "g·mm", OURS)


def rotor_masses(job: Job, layout: Layout) -> list[Source]:
    """Every mass of the rotor, as the error that 1 µm of eccentricity gives it."""
    found = [Source("", SHAFT, z_mm, sigma_gmm=kg) for z_mm, kg in shaft_segments(job, layout)]
    found += [Source("", c.name, c.z_mm, sigma_gmm=c.mass_kg) for c in job.components]
    for row in job.rows:
        parts = layout[row.name]
        carrier_kg = (
            likely_carrier_kg(job, row, parts)[0] if row.carrier_mass_kg is None else row.carrier_mass_kg
        )
        found.append(Source("", row.name, row.z_mm, sigma_gmm=carrier_kg))
        found.append(Source("", row.name, row.z_mm, sigma_gmm=_ring_g(row, parts) / 1000, with_parts=1))
    return [source for source in found if source.sigma_gmm]


def shaft_segments(job: Job, layout: Layout) -> list[tuple[float, float]]:
    """The bare shaft as masses in kg at positions in mm. It is empty for a ring or wheel with no bearings.

    With no drawing, the mass that the parts and components leave over is spread evenly along the rotor.
    """
    if job.shaft:
        return _drawn_segments(job)
    if not job.bearings or job.rotor.mass_kg is None:
        return []
    parts_kg = sum(_ring_g(row, layout[row.name]) for row in job.rows) / 1000
    rest_kg = job.rotor.mass_kg - parts_kg - sum(component.mass_kg for component in job.components)
    tables = (job.bearings, job.planes, job.components, job.rows)
    places_mm = [item.z_mm for table in tables for item in table if item.z_mm is not None]
    start_mm, step_mm = min(places_mm), (max(places_mm) - min(places_mm)) / SHAFT_SEGMENTS
    if rest_kg <= 0:
        return []
    return [(start_mm + (k + 0.5) * step_mm, rest_kg / SHAFT_SEGMENTS) for k in range(SHAFT_SEGMENTS)]


def _drawn_segments(job: Job) -> list[tuple[float, float]]:
    """Each fifth of the drawn shaft with its sleeves, at its centre of mass."""
    if not job.shaft:
        return []
    sections, sleeves = tubes_of(job)
    step_mm, found = sections[-1].end_mm / SHAFT_SEGMENTS, []
    for k in range(SHAFT_SEGMENTS):
        pieces = [tube.mass_and_moment(k * step_mm, (k + 1) * step_mm) for tube in (*sections, *sleeves)]
        mass_kg, moment_kg_mm = map(math.fsum, zip(*pieces, strict=True))
        found.append((moment_kg_mm / mass_kg, mass_kg))
    return found


def _ring_g(row: Row, parts: Sequence[Part]) -> float:
    return sum(rings.mass_g(row, part) for part in parts)


def likely_carrier_kg(job: Job, row: Row, parts: Sequence[Part]) -> tuple[float, str]:
    """The mass under a seat whose `carrier_mass_kg` is not stated, and the basis of that figure.

    On a drawn shaft it is the steel over the pitch of the rows, and at most over the section that the row is on.
    """
    if not job.shaft or row.z_mm is None:
        return CARRIER_PER_RING_MASS * _ring_g(row, parts) / 1000, f"twice the mass of the parts, {OURS}"
    sections, z_mm = tubes_of(job)[0], row.z_mm
    section = next((tube for tube in sections if z_mm < tube.end_mm), sections[-1])
    gaps_mm = [abs(other.z_mm - z_mm) for other in job.rows if other.z_mm is not None and other.z_mm != z_mm]
    half_mm = min([*gaps_mm, section.end_mm - section.start_mm]) / 2
    return sum(
        tube.mass_and_moment(z_mm - half_mm, z_mm + half_mm)[0] for tube in sections
    ), "the shaft model"


def hidden_errors(job: Job, layout: Layout, seats: Mapping[str, Eccentricity], has_bow: bool) -> HiddenErrors:
    """The hidden errors of a build. With `has_bow`, the stack-up already counts the shaft's mass off its axis."""
    found, segments = HiddenErrors(), shaft_segments(job, layout)
    sigma_um, basis = own_sigma_um(job)
    stated_um = job.rotor.shaft_sigma_um
    shaft = [
        Source(SHAFT, SHAFT, z, sigma_gmm=kg * (sigma_um if stated_um is None else stated_um))
        for z, kg in segments
    ]
    if stated_um is None:
        found.assume(shaft, "eccentricity of the bare shaft", "rotor.shaft_sigma_um", sigma_um, "µm", basis)
    elif stated_um:
        found.stated += shaft
    for row in job.rows:
        _add_part_errors(found, job, row, layout[row.name])
        _add_carrier_errors(found, job, row, layout[row.name], seats.get(row.name), bool(segments), has_bow)
    for component in job.components:
        name, z_mm, kg = component.name, component.z_mm, component.mass_kg
        if component.unbalance_gmm is None:
            own = Source("own unbalance", name, z_mm, sigma_gmm=kg * sigma_um)
            found.assume(
                [own], "eccentricity of a component", "components.unbalance_gmm", sigma_um, "µm", basis
            )
        if component.fit_clearance_um is None:
            fit = Source("fit", name, z_mm, sigma_gmm=kg * FIT_SIGMA_UM)
            found.assume(
                [fit], "offset of a component on its fit", "components.fit_clearance_um", FIT_SIGMA_UM, "µm"
            )
    _add_gauge_errors(found, job, layout, seats)
    return found if job.rotor.assume == "typical" else HiddenErrors(found.stated)


def _is_glued(row: Row, parts: Sequence[Part]) -> bool:
    """Magnets are glued, and blades are not. A polarity pattern, a pull or a strength shows a magnet."""
    is_polarity = bool(row.pattern) and set(str(row.pattern).casefold()) <= set("ns+-, ")
    return is_polarity or bool(row.pull_n) or any(part.strength is not None for part in parts)


def _add_part_errors(found: HiddenErrors, job: Job, row: Row, parts: Sequence[Part]) -> None:
    """The errors that come with the parts of a row: weighing, seating, centre of mass and glue."""

    def source(kind: str, sigma_gmm: float) -> list[Source]:
        return [Source(kind, row.name, row.z_mm, sigma_gmm=sigma_gmm, with_parts=1)] if sigma_gmm else []

    rotor, masses_g = job.rotor, [rings.mass_g(row, part) for part in parts]
    typical_g = sum(masses_g) / len(masses_g)
    # A moment scale weighs the centre of mass too.
    pan_weighed_g = [mass for mass, part in zip(masses_g, parts, strict=True) if not part.moment_gmm]
    if pan_weighed_g and rotor.scale_resolution_g is None and rotor.scale_sigma_g is None:
        step_g = last_digit(pan_weighed_g)
        scale = source("scale", rings.weighing_sigma_gmm(job, row, parts, (step_g, 0)))
        found.assume(scale, "step of the scale", "rotor.scale_resolution_g", step_g, "g", "the last digit")
    if not pan_weighed_g and rotor.moment_resolution_gmm is None and rotor.moment_sigma_gmm is None:
        step = last_digit([rings.radial_gmm(row, part) for part in parts])
        scale = source("scale", rings.weighing_sigma_gmm(job, row, parts, (0, step)))
        found.assume(
            scale, "step of the moment scale", "rotor.moment_resolution_gmm", step, "g·mm", "the last digit"
        )
    if row.seating_sigma_um is None:
        seating = source("seating", position_sigma_gmm(masses_g, SEATING_SIGMA_UM))
        found.assume(
            seating, "position of a part on its seat", "rows.seating_sigma_um", SEATING_SIGMA_UM, "µm"
        )
    if row.cm_sigma_um is None:
        sigma_um = 3 * typical_g ** (1 / 3)  # It grows with the size of the part: 10 µm at 37 g.
        centres = source("centre of mass", position_sigma_gmm(pan_weighed_g, sigma_um))
        found.assume(centres, "centre of mass within a part", "rows.cm_sigma_um", sigma_um, "µm")
    else:
        found.stated += source("centre of mass", position_sigma_gmm(pan_weighed_g, row.cm_sigma_um))
    if not typical_g:
        return
    radius_mm = sum(rings.radial_gmm(row, part) for part in parts) / sum(masses_g)
    if row.glue_sigma_g is not None:
        found.stated += source("glue", glue_sigma_gmm(row.glue_sigma_g, radius_mm, row.slots))
    elif _is_glued(row, parts):
        sigma_g = 0.001 * typical_g ** (2 / 3)  # It grows with the area of the part: 0.011 g at 37 g.
        glue = source("glue", glue_sigma_gmm(sigma_g, radius_mm, row.slots))
        found.assume(glue, "mass of glue under a part", "rows.glue_sigma_g", sigma_g, "g")


def _add_carrier_errors(
    found: HiddenErrors,
    job: Job,
    row: Row,
    parts: Sequence[Part],
    seat: Eccentricity | None,
    is_on_shaft: bool,
    has_bow: bool,
) -> None:
    """The steel under a seat that runs out, and the own unbalance of a carrier that is not part of a shaft."""
    carrier_kg = row.carrier_mass_kg
    if carrier_kg is None:
        carrier_kg, basis = likely_carrier_kg(job, row, parts)
        if seat and not has_bow:
            unbalance_gmm = 1000 * carrier_kg * seat.vector_mm
            doubt = 0.2 if job.shaft else 0.5
            sources = [
                Source("carrier mass", row.name, row.z_mm, unbalance_gmm),
                Source("carrier mass", row.name, row.z_mm, sigma_gmm=doubt * abs(unbalance_gmm)),
            ]
            found.assume(sources, "mass under a seat", "rows.carrier_mass_kg", carrier_kg, "kg", basis)
    if row.unbalance_gmm is None and not is_on_shaft:
        sigma_um, basis = own_sigma_um(job)
        own = Source("own unbalance", row.name, row.z_mm, sigma_gmm=carrier_kg * sigma_um)
        found.assume([own], "eccentricity of an empty carrier", "rows.unbalance_gmm", sigma_um, "µm", basis)


def _moved_masses(job: Job, layout: Layout) -> Iterator[tuple[Spot, float | None, float]]:
    """Each seat with its stated position and the mass in kg that is known to run out with it."""
    for row in job.rows:
        ring_kg = _ring_g(row, layout[row.name]) / 1000
        total_kg = ring_kg + stated_or_left_out(row.carrier_mass_kg)
        if total_kg:
            yield Source("", row.name, row.z_mm, with_parts=ring_kg / total_kg).spot, row.z_mm, total_kg
    for component in job.components:
        yield Spot(component.name, component.z_mm), component.z_mm, component.mass_kg


def _add_gauge_errors(
    found: HiddenErrors, job: Job, layout: Layout, seats: Mapping[str, Eccentricity]
) -> None:
    """Seats that nobody read, the gauge's scatter, and one bias that the gauge has on every seat."""
    read = []
    for spot, z_mm, kg in _moved_masses(job, layout):
        if spot.name not in seats:
            unread = Source(
                "unread runout", spot.name, z_mm, 0j, kg * UNREAD_SEAT_SIGMA_UM, with_parts=spot.with_parts
            )
            found.assume(
                [unread],
                "eccentricity of a seat that was not read",
                "runouts.tir_um",
                UNREAD_SEAT_SIGMA_UM,
                "µm",
            )
            continue
        read.append((spot, z_mm, kg))
        if job.rotor.runout_sigma_um is None and not seats[spot.name].sigma_mm:
            gauge = Source("gauge", spot.name, z_mm, 0j, kg * GAUGE_SIGMA_UM, with_parts=spot.with_parts)
            found.assume([gauge], "error of the runout gauge", "rotor.runout_sigma_um", GAUGE_SIGMA_UM, "µm")
    stated_um = job.rotor.runout_bias_um
    if not read or stated_um == 0:
        return
    pattern = tuple((spot, kg) for spot, _, kg in read)
    bias = Source("gauge bias", read[0][0].name, read[0][1], 0j, stated_um or GAUGE_BIAS_UM, pattern=pattern)
    if stated_um is None:
        found.assume([bias], "bias of the gauge on every seat", "rotor.runout_bias_um", GAUGE_BIAS_UM, "µm")
    else:
        found.stated.append(bias)
