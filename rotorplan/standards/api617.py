"""Residual unbalance by API 610, 617, 684 and 687."""

SOURCE = "API 617 (4W/N)"
FLOOR_RPM = 25_000


def journal_limit_gmm(journal_load_kg: float, speed_rpm: float) -> float:
    """U = 6350 W / N, where W is that journal's static load. From 25 000 rpm up it stays at 0.254 µm."""
    return 6350 * abs(journal_load_kg) / min(speed_rpm, FLOOR_RPM)


def shaft_vibration_limit_um_pp(speed_rpm: float) -> float:
    """min(25.4, 25.4 √(12000 / N)) µm peak-to-peak."""
    return 25.4 * min(1.0, float((12_000 / speed_rpm) ** 0.5))


def required_margin_percent(amplification: float, is_above_range: bool) -> float:
    """The separation margin that a critical speed needs; none below an amplification factor of 2.5."""
    if amplification < 2.5:
        return 0.0
    sharpness = 17 * (1 - 1 / (amplification - 1.5))
    return min(26.0, 10 + sharpness) if is_above_range else min(16.0, sharpness)


def margin_percent(critical_rpm: float, lowest_rpm: float, highest_rpm: float) -> float:
    """How far a critical speed is from the nearer end of the service range; 0 within it."""
    return 100 * max(0.0, 1 - critical_rpm / lowest_rpm, critical_rpm / highest_rpm - 1)
