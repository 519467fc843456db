"""The stack-up: every source of unbalance, summed to each row and to each bearing."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from rotorplan.job.errors import InputProblem, listing, refuse, setting
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Offset, Part
from rotorplan.job.tables.series import RecordedScatter
from rotorplan.mechanics import body, rings
from rotorplan.mechanics.components import component_sources
from rotorplan.mechanics.estimate.hidden_errors import (
    hidden_errors,
    likely_carrier_kg,
    machine_assumption,
    machine_sigma_gmm,
    rotor_masses,
)
from rotorplan.mechanics.estimate.observations import AFTER_ALL, REFITTED, observations_of
from rotorplan.mechanics.estimate.recorded_scatter import Places, with_recorded_scatter
from rotorplan.mechanics.estimate.state import Estimate, StageUpdate
from rotorplan.mechanics.rings import Layout
from rotorplan.mechanics.row_sources import row_sources
from rotorplan.mechanics.runout import eccentricities, has_surfaces
from rotorplan.mechanics.shaft.drawing import part_mass_g
from rotorplan.mechanics.sources import Prediction, Source, combine_sources, predict, row_weights, weight_of


@dataclass(frozen=True)
class Stackup:
    """The unbalance of one build. Sizes are in g·mm, or in g at the parts' radius if `in_grams`."""

    layout: Layout
    estimate: Estimate
    rows: Mapping[str, Prediction]
    bearings: Mapping[str, Prediction]
    static: Prediction
    couple: Prediction | None
    """In g·mm² about `couple_z_mm`; its angle is the heavy side at the higher z."""
    couple_z_mm: float | None
    in_grams: bool
    unknown: tuple[str, ...]
    """The errors and sources that the job does not state, and that are therefore left out of the ±."""
    warnings: tuple[str, ...] = ()

    @property
    def sources(self) -> tuple[Source, ...]:
        """The known unbalance and the stated errors."""
        return self.estimate.stated

    @property
    def error_kinds(self) -> list[str]:
        """The kinds of source that add to the uncertainty."""
        return list(dict.fromkeys(s.kind for s in self.sources if s.sigma_gmm or s.bound_gmm))

    @property
    def unit(self) -> str:
        return "g" if self.in_grams else "g·mm"


def stack_up(job: Job, layout: Layout) -> Stackup:
    """Sum the unbalance of the rotor with its parts placed as in `layout`, and with what was measured on it."""
    estimate = estimate_of(job, layout)
    sources = estimate.stated
    centre = _couple_centre(job, sources)
    in_rows: dict[str, list[tuple[Source, complex]]] = {row.name: [] for row in job.rows}
    for source in sources:
        for name, weight in row_weights(source).items():
            if name in in_rows:
                in_rows[name].append((source, weight))
    return Stackup(
        layout=layout,
        estimate=estimate,
        rows={name: combine_sources(shares) for name, shares in in_rows.items()},
        bearings={name: predict(sources, share) for name, share in body.bearing_shares(job).items()},
        static=predict(sources, lambda _: 1),
        couple=None if centre is None else predict(sources, lambda z: z - centre),
        couple_z_mm=centre,
        in_grams=is_in_grams(job, layout),
        unknown=tuple(_unstated_errors(job, layout, set(eccentricities(job)))),
        warnings=(
            *filter(None, (each.warning for each in estimate.updates)),
            *_carrier_warnings(job, layout, estimate),
        ),
    )


def prior_estimate(job: Job, layout: Layout) -> Estimate:
    """The sources before any measurement of unbalance."""
    in_grams = is_in_grams(job, layout)
    refuse(_input_problems(job, layout, in_grams))
    seats = eccentricities(job)
    sources = [s for row in job.rows for s in row_sources(job, row, layout[row.name], seats.get(row.name))]
    sources += component_sources(job)
    if in_grams:
        return Estimate(tuple(sources))
    hidden = hidden_errors(job, layout, seats, _has_bow(sources))
    return Estimate((*sources, *hidden.stated), tuple(hidden.assumed), tuple(hidden.assumptions))


def estimate_of(job: Job, layout: Layout) -> Estimate:
    """The sources after the job's measurements, and with the scatter of earlier rotors that were built alike."""
    estimate, observations = prior_estimate(job, layout), observations_of(job)
    is_staged = any(each.absent for each in observations)
    alike = [record for record in job.all(RecordedScatter) if record.measured_in_build and is_staged]
    if not alike:
        blind = [record for record in job.all(RecordedScatter) if not record.measured_in_build]
        estimate = _with_scatter(job, estimate, blind)
    if not observations:
        return estimate
    from rotorplan.mechanics.estimate.update import updated  # It imports numpy.

    machine_gmm = machine_sigma_gmm(job, layout) if job.rotor.assume == "typical" else 0.0
    refitted = {offset.row for offset in job.all(Offset) if offset.name.startswith(REFITTED)}
    again = [
        replace(s, after_stage=AFTER_ALL)
        for s in estimate.assumed
        if s.name in refitted and s.with_parts == 1 and s.variance
    ]
    estimate = replace(estimate, assumed=(*estimate.assumed, *again))
    estimate = updated(estimate, observations, rotor_masses(job, layout), machine_gmm)
    if machine_gmm and any(reading.sigma_gmm is None for each in observations for reading in each.readings):
        assumption = machine_assumption(machine_gmm)
        estimate = replace(estimate, assumptions=(*estimate.assumptions, assumption))
    return _with_scatter(job, estimate, alike)


def _with_scatter(job: Job, estimate: Estimate, records: Sequence[RecordedScatter]) -> Estimate:
    if not records:
        return estimate
    shares = body.bearing_shares(job)
    places: Places = {b.name: (b.z_mm, partial(weight_of, weighting=shares[b.name])) for b in job.bearings}
    if len(job.rows) == 1 and not places:
        name = job.rows[0].name
        places = {name: (job.rows[0].z_mm, lambda source: row_weights(source).get(name, 0.0))}
    return with_recorded_scatter(estimate, records, places)


def layout_so_far(job: Job, with_removed: bool = False) -> Layout:
    """The rows that have all their parts as they are built. In the other rows the parts count as equal."""
    seats = {(part.row, part.slot): part for part in job.parts if not part.removed}
    if with_removed:
        seats |= {(part.row, part.slot): part for part in job.parts if part.removed}
    layout = {}
    for row in job.rows:
        placed = [seats[row.name, k] for k in range(1, row.slots + 1) if (row.name, k) in seats]
        is_full = len(placed) == row.slots
        layout[row.name] = placed if is_full else [Part(id="", mass_g=part_mass_g(job, row))] * row.slots
    return layout


def sources_so_far(job: Job) -> tuple[Source, ...]:
    """The sources of the rotor as far as it is built."""
    return estimate_of(job, layout_so_far(job)).stated


def stage_updates(job: Job) -> tuple[StageUpdate, ...]:
    """Each measurement beside what was expected. It needs no sort."""
    return estimate_of(job, layout_so_far(job)).updates


def _has_bow(sources: Sequence[Source]) -> bool:
    return any(source.kind == "bow" for source in sources)


def _carrier_warnings(job: Job, layout: Layout, estimate: Estimate) -> Iterator[str]:
    """A warning if seats run out, the mass under them is not stated, and no measurement has seen it."""
    seats = eccentricities(job)
    rows = [r for r in job.rows if r.carrier_mass_kg is None and r.name in seats and seats[r.name].vector_mm]
    if not rows or estimate.updates or _has_bow(estimate.stated):
        return
    likely_kg, _ = likely_carrier_kg(job, rows[0], layout[rows[0].name])
    hint = f" The shaft model has {likely_kg:.3g} kg under {rows[0].name}." if job.shaft else ""
    yield (
        f"The seats of {listing((row.name for row in rows), 4)} run out, and the mass under them is not stated. "
        f"The predicted unbalance leaves that mass out. State rows.carrier_mass_kg.{hint}"
    )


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
