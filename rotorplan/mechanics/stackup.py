"""The stack-up: every source of unbalance, summed to each row and to each bearing."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from rotorplan.job.errors import InputProblem, listing, refuse, setting
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Offset, Part
from rotorplan.mechanics import body, rings
from rotorplan.mechanics.components import component_sources
from rotorplan.mechanics.rings import Layout
from rotorplan.mechanics.runout import eccentricities, has_surfaces
from rotorplan.mechanics.shaft.drawing import part_mass_g
from rotorplan.mechanics.sources import Prediction, Source, combine_sources, predict


@dataclass(frozen=True)
class Stackup:
    """The unbalance of one build. Sizes are in g·mm, or in g at the parts' radius if `in_grams`."""

    layout: Layout
    sources: tuple[Source, ...]
    rows: Mapping[str, Prediction]
    bearings: Mapping[str, Prediction]
    static: Prediction
    couple: Prediction | None
    """In g·mm² about `couple_z_mm`; its angle is the heavy side at the higher z."""
    couple_z_mm: float | None
    in_grams: bool
    unknown: tuple[str, ...]
    """The errors and sources that the job does not state, and that are therefore left out."""

    @property
    def error_kinds(self) -> list[str]:
        """The kinds of source that add to the uncertainty."""
        return list(dict.fromkeys(s.kind for s in self.sources if s.sigma_gmm or s.bound_gmm))

    @property
    def unit(self) -> str:
        return "g" if self.in_grams else "g·mm"


def stack_up(job: Job, layout: Layout) -> Stackup:
    """Sum the unbalance of the rotor with its parts placed as in `layout`."""
    in_grams = is_in_grams(job, layout)
    refuse(_input_problems(job, layout, in_grams))
    seats = eccentricities(job)
    by_row = {
        row.name: rings.row_sources(job, row, layout[row.name], seats.get(row.name)) for row in job.rows
    }
    sources = (*(source for found in by_row.values() for source in found), *component_sources(job))
    centre = _couple_centre(job, sources)
    return Stackup(
        layout=layout,
        sources=sources,
        rows={
            name: combine_sources((s, 1) for s in found if not s.is_couple) for name, found in by_row.items()
        },
        bearings={name: predict(sources, share) for name, share in body.bearing_shares(job).items()},
        static=predict(sources, lambda _: 1),
        couple=None if centre is None else predict(sources, lambda z: z - centre),
        couple_z_mm=centre,
        in_grams=in_grams,
        unknown=tuple(_unstated_errors(job, layout, set(seats))),
    )


def sources_so_far(job: Job) -> tuple[Source, ...]:
    """The sources of the rotor as it is built. Until all parts are placed, the parts of a row count as equal."""
    placed = [part for part in job.parts if part.slot and not part.removed]
    if len(placed) == sum(row.slots for row in job.rows):
        return stack_up(job, rings.layout_as_built(job)).sources
    equal = {row.name: [Part(id="", mass_g=part_mass_g(job, row))] * row.slots for row in job.rows}
    return stack_up(job, equal).sources


def is_in_grams(job: Job, layout: Layout) -> bool:
    """Whether some part has neither a moment weight nor a radius."""
    return any(not rings.has_radius(row, part) for row in job.rows for part in layout[row.name])


def _couple_centre(job: Job, sources: tuple[Source, ...]) -> float | None:
    """The position that the couple is taken about: the centre of mass, or else the middle of the bearings."""
    if any(source.z_mm is None for source in sources):
        return None
    centre = body.cm_z_mm(job)
    if centre is None and job.bearings:
        return sum(bearing.z_mm for bearing in job.bearings) / len(job.bearings)
    return centre


def _needs_gmm(job: Job, layout: Layout, has_runout: bool) -> bool:
    """Whether the job has a value in g·mm, to which a mass with no radius cannot be added."""
    if job.bearings or job.components or has_runout or job.all(Offset):
        return True
    for row in job.rows:
        if row.unbalance_gmm or row.max_unbalance_gmm or row.seating_sigma_um:
            return True
        if any(rings.has_radius(row, part) or part.tangential_gmm for part in layout[row.name]):
            return True
    return False


def _input_problems(job: Job, layout: Layout, in_grams: bool) -> Iterator[InputProblem]:
    """The values that the stack-up needs and that the job does not have."""
    seats = eccentricities(job)
    has_mixed_units = in_grams and _needs_gmm(job, layout, bool(seats))
    for row in job.rows:
        parts = layout[row.name]
        if has_mixed_units and not all(rings.has_radius(row, part) for part in parts):
            problem = row.problem(
                "radius_mm", f"row {row.name} needs radius_mm to turn its masses into g·mm. Add it."
            )
            remedy = setting("give the radius without changing the file", "rows.radius_mm")
            yield replace(problem, code="missing-value", subject="rows.radius_mm", remedies=(remedy,))
        if job.bearings and row.z_mm is None:
            yield row.problem("z_mm", f"row {row.name} needs z_mm to be shared between the bearings. Add it.")
        is_off_axis = row.name in seats or row.seating_sigma_um
        if is_off_axis and not all(rings.mass_g(row, part) for part in parts):
            yield row.problem(
                "nominal_mass_g",
                f"runout and seating move the mass of row {row.name}, which is not known. "
                "Give nominal_mass_g or radius_mm.",
            )
    if not job.rows and not job.components:
        for runout in job.runouts:
            yield runout.problem("on", f"the job has no row or component {runout.on}. Add the rotor's spec.")


def _unstated_errors(job: Job, layout: Layout, measured: set[str]) -> Iterator[str]:
    """A phrase for each error or source that the job does not state. `measured` has the names with a runout."""
    rotor, rows, components = job.rotor, job.rows, job.components
    parts = [part for placed in layout.values() for part in placed]
    if rotor.scale_resolution_g is None and any(not part.moment_gmm for part in parts):
        yield "the scale's resolution (rotor.scale_resolution_g)"
    if rotor.moment_resolution_gmm is None and any(part.moment_gmm for part in parts):
        yield "the moment scale's resolution (rotor.moment_resolution_gmm)"
    if rotor.runout_sigma_um is None and (job.runouts or has_surfaces(job)):
        yield "the runout gauge's error (rotor.runout_sigma_um)"
    names_by_phrase = {
        "the runout of {} (runouts)": [
            n for n in (*layout, *(c.name for c in components)) if n not in measured
        ],
        "the seating error in {} (rows.seating_sigma_um)": [
            row.name for row in rows if row.seating_sigma_um is None
        ],
        "the mass that runs out under {} (rows.carrier_mass_kg)": [
            row.name for row in rows if row.name in measured and row.carrier_mass_kg is None
        ],
        "the unbalance of the empty carrier of {} (rows.unbalance_gmm)": [
            row.name for row in rows if row.unbalance_gmm is None
        ],
        "the own unbalance of {} (components.unbalance_gmm)": [
            c.name for c in components if c.unbalance_gmm is None
        ],
        "the fit of {} (components.fit_clearance_um)": [
            c.name for c in components if c.fit_clearance_um is None
        ],
        "the couple from the axial moments in {} (rows.radius_mm)": [
            row.name
            for row in rows
            if job.bearings and not row.radius_mm and any(p.axial_gmm for p in layout[row.name])
        ],
    }
    for phrase, names in names_by_phrase.items():
        if len(names) > 2 and names == list(layout):
            yield phrase.format("every row")
        elif names:
            yield phrase.format(listing(names, 4))
