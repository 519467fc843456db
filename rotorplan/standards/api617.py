"""Residual unbalance by API 610, 617, 684 and 687."""

SOURCE = "API 617 (4W/N)"
FLOOR_RPM = 25_000


def journal_limit_gmm(journal_load_kg: float, speed_rpm: float) -> float:
    """U = 6350 W / N, where W is that journal's static load. From 25 000 rpm up it stays at 0.254 µm."""
    return 6350 * abs(journal_load_kg) / min(speed_rpm, FLOOR_RPM)


def shaft_vibration_limit_um_pp(speed_rpm: float) -> float:
    """min(25.4, 25.4 √(12000 / N)) µm peak-to-peak."""
    return 25.4 * min(1.0, float((12_000 / speed_rpm) ** 0.5))
