"""Where the shaft model and the spec disagree, and what the model cannot give."""

from collections.abc import Iterator, Sequence

from rotorplan.job.errors import listing
from rotorplan.job.model import Job
from rotorplan.job.tables.runout import Stage
from rotorplan.mechanics.shaft.drawing import ShaftDrawing
from rotorplan.mechanics.shaft.model import ShaftModel, has_tuning_tables, shaft_model
from rotorplan.mechanics.shaft.refinement import BEYOND_SERVICE, CONVERGED
from rotorplan.mechanics.shaft.supports import coefficient_tables
from rotorplan.mechanics.vectors import GRAVITY_M_S2

# The differences that need no warning, as shares of the mass, the length and the critical speed.
MASS_WITHIN, CENTRE_WITHIN, CRITICAL_WITHIN = 0.02, 0.01, 0.05
TABLE_ENDS_WITHIN = 0.001
"""A speed that was converted from rad/s may miss the end of its table by this share."""
MOST_SAG_UM, LEAST_FILM_SAG_UM = 1000.0, 0.1
"""The usual range of a bearing's deflection under the rotor's weight. Only an oil film has a lower limit."""


def model_warnings(job: Job, speeds_rpm: Sequence[float] = ()) -> Iterator[str]:
    """A warning for each stated figure that the model does not match, and for each result that it cannot give.

    `speeds_rpm` are speeds, besides those of the job, at which the model is used.
    """
    rotor, model = job.rotor, shaft_model(job)
    yield from drawing_warnings(job, model.drawing, model.mesh_change)
    remedy = "" if rotor.scale_to_criticals else " If it is measured, set rotor.scale_to_criticals = true."
    for number, (stated, mode) in enumerate(zip(rotor.criticals_rpm, model.bending_modes, strict=False), 1):
        if abs(mode.speed_rpm / stated - 1) > CRITICAL_WITHIN:
            yield (
                f"The shaft model has bending critical speed {number} at {mode.speed_rpm:.0f} rpm, and the spec "
                f"states {stated:g} rpm. Check the shaft and the bearings.{remedy}"
            )
    if not model.is_damped:
        yield (
            "The shaft model has no damping, so it cannot give the vibration at a critical speed. "
            "Give bearings.damping_ns_per_m or rotor.modal_damping_percent."
        )
    if rotor.speed_rpm and model.modes[-1].speed_rpm < rotor.speed_rpm:
        yield f"Only the first {len(model.modes)} modes are found, and there are more below the service speed."
    yield from _table_warnings(job, model, speeds_rpm)
    yield from _stiffness_warnings(model.drawing)


def _stiffness_warnings(drawing: ShaftDrawing) -> Iterator[str]:
    """A stiffness in the wrong unit shows in how far the rotor's weight would press into the bearing."""
    load_n = drawing.mass_kg * GRAVITY_M_S2 / len(drawing.bearings)
    by_doubt: dict[str, list[str]] = {}
    for bearing in drawing.bearings:
        sag_um = 1e6 * load_n / max(bearing.springs_n_per_m)
        if sag_um > MOST_SAG_UM:
            doubt = f"very low: the rotor would sink by about {sag_um / 1000:.2g} mm"
        elif sag_um < LEAST_FILM_SAG_UM and bearing.range_rpm and not bearing.is_passive:
            doubt = f"very high for an oil film: the rotor would sink by only {sag_um:.2g} µm"
        else:
            continue
        by_doubt.setdefault(doubt, []).append(bearing.name)
    for doubt, names in by_doubt.items():
        yield f"The stiffness of {listing(names, 4)} is {doubt} under its weight. Check the unit."


def drawing_warnings(job: Job, drawing: ShaftDrawing, mesh_change: float) -> Iterator[str]:
    """The warnings that do not depend on the bearings."""
    rotor = job.rotor
    if rotor.mass_kg and abs(drawing.mass_kg / rotor.mass_kg - 1) > MASS_WITHIN:
        yield (
            f"The shaft model has {drawing.mass_kg:.4g} kg, and the spec states {rotor.mass_kg:g} kg. "
            "Check the sections and the components; the allowance uses the stated mass."
        )
    if rotor.cm_z_mm is not None and abs(drawing.cm_z_mm - rotor.cm_z_mm) > CENTRE_WITHIN * drawing.length_mm:
        yield (
            f"The shaft model has its centre of mass at {drawing.cm_z_mm:.1f} mm, and the spec states "
            f"{rotor.cm_z_mm:g} mm. Check that the sections start at z = 0."
        )
    if job.all(Stage):
        yield "The shaft model has no mass or stiffness from the stages table. Give the stack as shaft sections."
    if mesh_change >= CONVERGED:
        yield f"The finest mesh still moved a critical speed by {100 * mesh_change:.1f} %."
    if has_tuning_tables(job):
        from rotorplan.mechanics.shaft.tuning.fit import disagreements, tuning_of

        yield from disagreements(tuning_of(job))


def _table_warnings(job: Job, model: ShaftModel, speeds_rpm: Sequence[float]) -> Iterator[str]:
    """Constant values that a table replaces, and the speeds that matter and lie outside a table."""
    tables = coefficient_tables(job)
    twice = [b.name for b in job.bearings if b.name in tables and (b.stiffness_n_per_m or b.damping_ns_per_m)]
    if twice:
        yield f"The bearing_coefficients of {listing(twice)} replace the stiffness and damping in the bearings table."
    service = [rpm for rpm in (job.rotor.min_speed_rpm, job.rotor.speed_rpm) if rpm]
    criticals = [mode.speed_rpm for mode in model.bending_modes]
    # A critical speed that is not far above the service speed counts too, for its margin.
    counted = [rpm for rpm in criticals if rpm < BEYOND_SERVICE * max(service)] if service else criticals[:2]
    wanted = sorted({*speeds_rpm, *service, *counted})
    by_range: dict[tuple[float, float], list[str]] = {}
    for support in model.drawing.supports:
        if support.range_rpm:
            by_range.setdefault(support.range_rpm, []).append(support.name)
    for (low, high), names in by_range.items():
        below = [rpm for rpm in wanted if rpm < low * (1 - TABLE_ENDS_WITHIN)]
        above = [rpm for rpm in wanted if rpm > high * (1 + TABLE_ENDS_WITHIN)]
        if outside := [f"{rpm:.0f}" for rpm in (*below[:1], *above[-1:])]:
            yield (
                f"The table of {listing(names, 4)} covers {low:.0f} to {high:.0f} rpm, and the model is used at "
                f"{' and '.join(outside)} rpm. Outside that range the nearest line is taken. Extend the table."
            )
