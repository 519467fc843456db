"""The unbalance for API 617's shop test of the model (Ghasemi, section 2.4.4)."""

from collections.abc import Iterator, Sequence

import numpy as np

from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Plane
from rotorplan.limits.vibration import safe_limit_um
from rotorplan.mechanics.shaft.model import ShaftModel, shaft_model
from rotorplan.mechanics.shaft.modes import Mode
from rotorplan.mechanics.shaft.run_up import probes_of
from rotorplan.mechanics.shaft.statics import journal_loads_kg
from rotorplan.mechanics.shaft.sweep import sweep_speeds
from rotorplan.planning.model_based.simulated_balancing import noise_um
from rotorplan.planning.model_based.trial_masses import READABLE_TIMES_NOISE, watched
from rotorplan.planning.steps import Verification
from rotorplan.standards import api617


def verifications(
    job: Job, modes: Sequence[Mode], planes: Sequence[Plane], speed_rpm: float
) -> Iterator[Verification]:
    """For each mode, 6350 W / N in its most sensitive plane, and the peak that the test must not exceed."""
    model, probes = shaft_model(job), probes_of(job)
    sweep = sweep_speeds(model, speed_rpm)
    for number, mode in enumerate(modes, 1):
        plane = max(planes, key=lambda p: round(abs(mode.shape(p.required("z_mm"))), 9))
        z_mm = plane.required("z_mm")
        load_kg = _effective_load_kg(model, mode, z_mm)
        size = job.rotor.verification_factor * api617.journal_limit_gmm(load_kg, speed_rpm)
        near = sweep[np.abs(sweep / min(mode.speed_rpm, speed_rpm) - 1) < 0.25]
        seen = size * np.abs(model.effect(near, z_mm, probes)[:, :, 0])
        speed, probe = np.unravel_index(seen.argmax(), seen.shape)
        caution = None
        if size * np.abs(watched(job, sweep, [z_mm])).sum(axis=0).max() > safe_limit_um(job):
            caution = f"The unbalance for mode {number} would exceed the vibration limit. Use less."
        elif seen.max() < READABLE_TIMES_NOISE * noise_um(job):
            caution = f"The peak of mode {number} would be lost in the noise. Agree on a larger unbalance."
        peak = probes[probe].name, float(seen.max()), float(near[speed])
        yield Verification(number, plane, load_kg, size, *peak, caution)


def _effective_load_kg(model: ShaftModel, mode: Mode, z_mm: float) -> float:
    """W: the overhung mass for a plane outside the bearings; between them, the load of both journals, or of
    the nearer one if the mode has a node there. This reading of the standard is unconfirmed.
    """
    shaft, loads = model.drawing, journal_loads_kg(model)
    first, last = min(b.z_mm for b in shaft.bearings), max(b.z_mm for b in shaft.bearings)
    if not first <= z_mm <= last:
        return shaft.mass_between_kg(-1, first) if z_mm < first else shaft.mass_between_kg(last, np.inf)
    if any(first + 0.1 * (last - first) < node < last - 0.1 * (last - first) for node in mode.nodes_mm):
        return abs(loads[min(shaft.bearings, key=lambda bearing: abs(bearing.z_mm - z_mm)).name])
    return shaft.mass_kg
