"""The harmonics of magnet strength around a row. Low orders cause magnetic pull and cogging."""

import cmath
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from rotorplan.job.errors import InputError
from rotorplan.job.tables.assembly import Part, Row, words

MAX_ORDERS = 8
MAX_ORDER = 1000


def harmonic_percent(strengths: Sequence[float], angles_deg: Sequence[float], order: int) -> float:
    """The size of one harmonic as a share of the total strength: 100 · |Σ s · exp(i h θ)| / Σ s.

    The strengths s are in any one unit, θ is the angle of each slot, and h is the order.
    Source: the discrete Fourier transform of the strengths, divided by its term of order 0.

    >>> round(harmonic_percent([1.04, 1.0, 0.96, 1.0], [0, 90, 180, 270], order=1), 6)
    2.0
    """
    total = sum(
        s * cmath.exp(1j * order * math.radians(a)) for s, a in zip(strengths, angles_deg, strict=True)
    )
    return 100 * abs(total) / math.fsum(strengths)


def random_harmonic_percent(strengths: Sequence[float], angles_deg: Sequence[float], order: int) -> float:
    """The root mean square of `harmonic_percent` over all orders of the parts.

    With n parts of mean m, and P = Σ exp(i h θ), the mean square of the sum is
    m² · |P|² + Σ (s − m)² · (n − |P|² / n) / (n − 1). Source: the variance of a linear permutation statistic.

    >>> round(random_harmonic_percent([1.04, 1.0, 0.96, 1.0], [0, 90, 180, 270], order=1), 3)
    1.633
    """
    count, total = len(strengths), math.fsum(strengths)
    mean = total / count
    layout_square = abs(sum(cmath.exp(1j * order * math.radians(angle)) for angle in angles_deg)) ** 2
    mean_square = mean**2 * layout_square
    if count > 1:
        scatter = math.fsum((strength - mean) ** 2 for strength in strengths)
        mean_square += scatter * max(0.0, count - layout_square / count) / (count - 1)
    return 100 * math.sqrt(mean_square) / total


def strength_of(part: Part) -> float | None:
    """The size of the part's strength. Some meters give the polarity as a sign, which does not count here."""
    if part.strength == 0:
        raise InputError(part.problem("strength", f"part {part.id} has a strength of 0. Measure it again."))
    return None if part.strength is None else abs(part.strength)


def strength_orders(row: Row) -> tuple[int, ...]:
    """The orders that the row asks for. A limit without orders applies to order 1, the magnetic pull."""
    listed = words(row.strength_orders)
    if not listed:
        return () if row.max_strength_percent is None else (1,)
    is_readable = all(word.isdecimal() and len(word) < 10 and 1 <= int(word) <= MAX_ORDER for word in listed)
    if not is_readable or len(listed) > MAX_ORDERS:
        message = (
            f"found {row.strength_orders!r}. Write up to {MAX_ORDERS} whole numbers from 1 to {MAX_ORDER}"
        )
        raise InputError(row.problem("strength_orders", f"{message} between spaces, such as 1 3."))
    orders = tuple(sorted({int(word) for word in listed}))
    for order in orders:
        if order % row.slots == 0 and not row.slot_angles:
            message = (
                f"order {order} is 100 % for any arrangement of {row.slots} slots. Leave this order out."
            )
            raise InputError(row.problem("strength_orders", message))
    return orders


@dataclass(frozen=True)
class StrengthHarmonic:
    row: str
    order: int
    percent: float
    limit_percent: float | None
    random_percent: float
    """The root mean square for the same parts in a random order."""


def harmonic_name(row: str, order: int) -> str:
    return f"strength order {order} in row {row}"


def strength_harmonics(
    rows: Sequence[Row], layout: Mapping[str, Sequence[Part]]
) -> Iterator[StrengthHarmonic]:
    """Each harmonic that a row asks for. A row in which a strength is missing gives none."""
    for row in rows:
        orders = strength_orders(row)
        if not orders:
            continue
        strengths = [strength for strength in map(strength_of, layout[row.name]) if strength is not None]
        if len(strengths) < row.slots:
            continue
        for order in orders:
            yield StrengthHarmonic(
                row=row.name,
                order=order,
                percent=harmonic_percent(strengths, row.angles_deg, order),
                limit_percent=row.max_strength_percent,
                random_percent=random_harmonic_percent(strengths, row.angles_deg, order),
            )
