"""The residual unbalance check of API 610, 617 and 687: one trial unbalance at 6 or 12 positions."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

from rotorplan.mechanics.vectors import vector
from rotorplan.standards.verdict import Verdict

SOURCE = "API 617 residual unbalance check"


@dataclass(frozen=True)
class ResidualFit:
    """Amplitudes alone fit two residuals, one below the trial unbalance and one above it."""

    smaller_gmm: complex
    larger_gmm: complex
    residual_gmm: complex | None
    """The one that the other evidence points to; None if there is none. It points to the heavy side."""
    usual_gmm: float
    """trial · (max − min) / (max + min), which can pass a bad rotor."""
    misfit: float
    """Root mean square distance of the readings from the fit, over their mean."""

    def verdict(self, limit_gmm: float | None) -> Verdict:
        if limit_gmm is None:
            return "unknown"
        open_to = (self.smaller_gmm, self.larger_gmm) if self.residual_gmm is None else (self.residual_gmm,)
        within = [abs(residual) <= limit_gmm for residual in open_to]
        return "pass" if all(within) else "unknown" if any(within) else "fail"


def fit_residual(
    trial_gmm: float,
    angles_deg: Sequence[float],
    amplitudes: Sequence[float],
    *,
    phases_deg: Sequence[float] | None = None,
    bare_amplitude: float | None = None,
    in_gmm: bool = False,
) -> ResidualFit:
    """Fit reading² = a0 + a1 cos(θ − θ0). With ρ = a1 / a0, U / trial = (1 − √(1 − ρ²)) / ρ or its reciprocal.

    Which one holds is decided by the phases (in either sense), by a reading without the trial, or by the
    size of readings that are in g·mm. It raises ValueError for fewer than three different positions.
    """
    import numpy as np

    turns, read = np.radians(angles_deg), np.asarray(amplitudes, float)
    design = np.column_stack([np.ones(len(turns)), np.cos(turns), np.sin(turns)])
    (a0, cosine, sine), _, rank, _ = np.linalg.lstsq(design, read**2, rcond=1e-6)
    if rank < 3 or a0 <= 0:
        raise ValueError("the check needs readings above zero at three or more different positions")
    rho = min(1.0, max(1e-12, math.hypot(cosine, sine) / a0))
    ratio, heavy = rho / (1 + math.sqrt(1 - rho**2)), cmath.rect(trial_gmm, math.atan2(sine, cosine))
    smaller, larger = heavy * ratio, heavy / ratio
    high = math.sqrt(a0 / (1 + ratio**2))  # What the larger of trial and residual reads alone.
    trials = np.array([vector(trial_gmm, degrees) for degrees in angles_deg])
    is_smaller = None
    if phases_deg is not None:
        # The phase follows the trial round only if the trial is the larger.
        seen = read * np.exp(1j * np.radians(phases_deg))
        basis = np.column_stack([np.ones(len(turns)), trials / trial_gmm, trials.conj() / trial_gmm])
        still, *moving = abs(np.linalg.lstsq(basis, seen, rcond=None)[0])
        is_smaller = still < max(moving)
    elif bare_amplitude is not None:
        is_smaller = abs(bare_amplitude - ratio * high) < abs(bare_amplitude - high)
    elif in_gmm:
        is_smaller = abs(trial_gmm - high) < abs(trial_gmm - ratio * high)
    return ResidualFit(
        smaller,
        larger,
        None if is_smaller is None else smaller if is_smaller else larger,
        float(trial_gmm * np.ptp(read) / (read.max() + read.min())),
        float(np.sqrt(np.mean((high / trial_gmm * abs(smaller + trials) - read) ** 2)) / read.mean()),
    )
