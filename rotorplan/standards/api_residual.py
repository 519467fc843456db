"""The residual unbalance check of API 610, 617 and 687: one trial unbalance at 6 or 12 positions."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

from rotorplan.mechanics.vectors import vector
from rotorplan.standards.verdict import Verdict

SOURCE = "API residual unbalance check"


@dataclass(frozen=True)
class ResidualFit:
    """Amplitudes alone fit two residuals, one below the trial unbalance and one above it."""

    smaller_gmm: complex
    larger_gmm: complex
    residual_gmm: complex | None
    """The residual that the other evidence selects, or None. Its angle is the heavy spot."""
    usual_gmm: float
    """The worksheet formula, trial · (max − min) / (max + min). It can accept a bad rotor."""
    misfit: float
    """Root mean square distance of the readings from the fit, over their mean."""

    def verdict(self, limit_gmm: float | None) -> Verdict:
        """The verdict is unknown if one possible residual is within the limit and the other is not."""
        if limit_gmm is None:
            return "unknown"
        possible = [self.smaller_gmm, self.larger_gmm] if self.residual_gmm is None else [self.residual_gmm]
        within = [abs(residual) <= limit_gmm for residual in possible]
        if all(within):
            return "pass"
        return "unknown" if any(within) else "fail"


def fit_residual(
    trial_gmm: float,
    angles_deg: Sequence[float],
    amplitudes: Sequence[float],
    *,
    phases_deg: Sequence[float] | None = None,
    bare_amplitude: float | None = None,
    in_gmm: bool = False,
) -> ResidualFit:
    """The residual unbalance U in g·mm, from the amplitudes with one trial unbalance T at several angles θ.

    The fit is amplitude² = a₀ + a₁ cos(θ − θ₀). With ρ = a₁ / a₀, U / T is (1 − √(1 − ρ²)) / ρ or its reciprocal.
    The choice between the two needs the phases (in either direction), a reading without the trial unbalance, or
    readings that are in g·mm. It raises ValueError for fewer than three different positions.
    Source: the law of cosines, applied to the check of API 617.

    >>> fit = fit_residual(40, [0, 90, 180, 270], [70, 50, 10, 50], in_gmm=True)
    >>> round(abs(fit.residual_gmm), 6), round(abs(fit.larger_gmm), 1)
    (30.0, 53.3)
    """
    import numpy as np

    theta, readings = np.radians(angles_deg), np.asarray(amplitudes, float)
    design = np.column_stack([np.ones(len(theta)), np.cos(theta), np.sin(theta)])
    (a0, cosine, sine), _, rank, _ = np.linalg.lstsq(design, readings**2, rcond=1e-6)
    if rank < 3 or a0 <= 0:
        raise ValueError("the check needs readings above zero at three or more different positions")
    rho = min(1.0, max(1e-12, math.hypot(cosine, sine) / a0))
    ratio = rho / (1 + math.sqrt(1 - rho**2))
    trial_at_heavy_spot = cmath.rect(trial_gmm, math.atan2(sine, cosine))
    smaller, larger = trial_at_heavy_spot * ratio, trial_at_heavy_spot / ratio
    # The amplitudes that the larger and the smaller of the trial and the residual would each give alone.
    high = math.sqrt(a0 / (1 + ratio**2))
    low = ratio * high
    trials = np.array([vector(trial_gmm, degrees) for degrees in angles_deg])

    is_smaller = None
    if phases_deg is not None:
        # The phase follows the trial unbalance around the rotor only if the trial is the larger of the two.
        vectors = readings * np.exp(1j * np.radians(phases_deg))
        basis = np.column_stack([np.ones(len(theta)), trials / trial_gmm, trials.conj() / trial_gmm])
        fixed, *following = abs(np.linalg.lstsq(basis, vectors, rcond=None)[0])
        is_smaller = fixed < max(following)
    elif bare_amplitude is not None:
        is_smaller = abs(bare_amplitude - low) < abs(bare_amplitude - high)
    elif in_gmm:
        is_smaller = abs(trial_gmm - high) < abs(trial_gmm - low)
    residual = None
    if is_smaller is not None:
        residual = smaller if is_smaller else larger

    fitted = high / trial_gmm * abs(smaller + trials)
    return ResidualFit(
        smaller_gmm=smaller,
        larger_gmm=larger,
        residual_gmm=residual,
        usual_gmm=float(trial_gmm * np.ptp(readings) / (readings.max() + readings.min())),
        misfit=float(np.sqrt(np.mean((fitted - readings) ** 2)) / readings.mean()),
    )
