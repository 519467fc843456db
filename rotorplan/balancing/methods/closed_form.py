"""The single-plane and two-plane corrections by the influence coefficient method, as they are worked out by hand.

With one trial run and one probe for each plane, the estimator and the least-squares solver give exactly these.
Readings are 1X vectors in any one unit, with the phase counted in the direction of the weights. Masses are in g.
"""


def influence_coefficient(initial: complex, with_trial: complex, trial_g: complex) -> complex:
    """The influence coefficient, which is the effect of 1 g at 0°: a = (V₁ − V₀) / T.

    Source: Singh and others, review of balancing methods.

    >>> influence_coefficient(4 + 0j, 4 + 2j, 10 + 0j)
    0.2j
    """
    return (with_trial - initial) / trial_g


def single_plane_correction(initial: complex, with_trial: complex, trial_g: complex) -> complex:
    """The single-plane correction in g: W = −V₀ / a = −T · V₀ / (V₁ − V₀).

    The trial mass comes off before W is fitted. Source: Singh and others, review of balancing methods.

    >>> single_plane_correction(4 + 0j, 4 + 2j, 10 + 0j).imag
    20.0
    """
    return -initial / influence_coefficient(initial, with_trial, trial_g)


def two_plane_correction(
    initial: tuple[complex, complex],
    with_first: tuple[complex, complex],
    with_second: tuple[complex, complex],
    trials_g: tuple[complex, complex],
) -> tuple[complex, complex]:
    """The two-plane correction in g: W₁ = (a₁₂ V₂ − a₂₂ V₁) / D and W₂ = (a₂₁ V₁ − a₁₁ V₂) / D,
    with D = a₁₁ a₂₂ − a₁₂ a₂₁.

    Each of the first three pairs has the readings of two probes in one run. Vᵢ is the initial reading of probe i, and
    aᵢⱼ is the influence coefficient of plane j at probe i. Each trial mass comes off after its run.
    Source: Cramer's rule for V + A·W = 0.

    >>> two_plane_correction((5, 5), (7, 6), (6, 8), (1, 1))
    (-2.0, -1.0)
    """
    a11, a21 = (influence_coefficient(initial[k], with_first[k], trials_g[0]) for k in (0, 1))
    a12, a22 = (influence_coefficient(initial[k], with_second[k], trials_g[1]) for k in (0, 1))
    determinant = a11 * a22 - a12 * a21
    first, second = initial
    return (a12 * second - a22 * first) / determinant, (a21 * first - a11 * second) / determinant
