"""Where the shaft model and the spec disagree, and what the model cannot give."""

from collections.abc import Iterator

from rotorplan.job.model import Job
from rotorplan.job.tables.runout import Stage
from rotorplan.mechanics.shaft.model import CONVERGED, shaft_model

# The differences that need no warning, as shares of the mass, the length and the critical speed.
MASS_WITHIN, CENTRE_WITHIN, CRITICAL_WITHIN = 0.02, 0.01, 0.05


def model_warnings(job: Job) -> Iterator[str]:
    """A warning for each stated figure that the model does not match, and for each result that it cannot give."""
    rotor, model = job.rotor, shaft_model(job)
    if rotor.mass_kg and abs(model.mass_kg / rotor.mass_kg - 1) > MASS_WITHIN:
        yield (
            f"The shaft model has {model.mass_kg:.4g} kg, and the spec states {rotor.mass_kg:g} kg. "
            "Check the sections and the components; the allowance uses the stated mass."
        )
    if (
        rotor.cm_z_mm is not None
        and abs(model.cm_z_mm - rotor.cm_z_mm) > CENTRE_WITHIN * model.drawing.length_mm
    ):
        yield (
            f"The shaft model has its centre of mass at {model.cm_z_mm:.1f} mm, and the spec states "
            f"{rotor.cm_z_mm:g} mm. Check that the sections start at z = 0."
        )
    remedy = "" if rotor.scale_to_criticals else " If it is measured, set rotor.scale_to_criticals = true."
    for number, (stated, mode) in enumerate(zip(rotor.criticals_rpm, model.bending_modes, strict=False), 1):
        if abs(mode.speed_rpm / stated - 1) > CRITICAL_WITHIN:
            yield (
                f"The shaft model has bending critical speed {number} at {mode.speed_rpm:.0f} rpm, and the spec "
                f"states {stated:g} rpm. Check the shaft and the bearings.{remedy}"
            )
    if job.all(Stage):
        yield "The shaft model has no mass or stiffness from the stages table. Give the stack as shaft sections."
    if not model.is_damped:
        yield (
            "The shaft model has no damping, so it cannot give the vibration at a critical speed. "
            "Give bearings.damping_ns_per_m or rotor.modal_damping_percent."
        )
    if model.mesh_change >= CONVERGED:
        yield f"The finest mesh still moved a critical speed by {100 * model.mesh_change:.1f} %."
    if rotor.speed_rpm and model.modes[-1].speed_rpm < rotor.speed_rpm:
        yield f"Only the first {len(model.modes)} modes are found, and there are more below the service speed."
