"""Limits on unbalance, vibration and critical speeds by API 610, 617, 684 and 687."""

SOURCE = "the API rule 4W/N"
FLOOR_RPM = 25_000


def journal_limit_gmm(journal_load_kg: float, speed_rpm: float) -> float:
    """The permissible residual unbalance at one journal in g·mm: U = 6350 W / N.

    W is the static load on that journal in kg, and N is the speed in rpm. From 25 000 rpm upwards, the limit
    stays at a mass eccentricity of 0.254 µm. Source: API 617, where it is 4 W / N in oz·in.

    >>> journal_limit_gmm(100, 10_000)
    63.5
    """
    return 6350 * abs(journal_load_kg) / min(speed_rpm, FLOOR_RPM)


def shaft_vibration_limit_um_pp(speed_rpm: float) -> float:
    """The limit on shaft vibration in µm peak-to-peak: A = min(25.4, 25.4 √(12000 / N)), with N in rpm.

    Source: API 617.

    >>> shaft_vibration_limit_um_pp(48_000)
    12.7
    """
    return 25.4 * min(1.0, float((12_000 / speed_rpm) ** 0.5))


def required_margin_percent(amplification: float, is_above_range: bool) -> float:
    """The separation margin in % that a critical speed needs, from its amplification factor AF.

    Below the service range it is min(16, 17 (1 − 1 / (AF − 1.5))). Above the range it is min(26, 10 + 17 (1 −
    1 / (AF − 1.5))). No margin is needed for AF below 2.5. Source: API 617.

    >>> required_margin_percent(3.5, is_above_range=False), required_margin_percent(3.5, is_above_range=True)
    (8.5, 18.5)
    """
    if amplification < 2.5:
        return 0.0
    sharpness = 17 * (1 - 1 / (amplification - 1.5))
    return min(26.0, 10 + sharpness) if is_above_range else min(16.0, sharpness)


def margin_percent(critical_rpm: float, lowest_rpm: float, highest_rpm: float) -> float:
    """The separation margin: the distance of a critical speed from the service range, in % of the nearer end.

    It is 100 (1 − N_c / N_min) below the range, 100 (N_c / N_max − 1) above it, and 0 inside it. Source: API
    617.

    >>> margin_percent(3000, lowest_rpm=4000, highest_rpm=6000)
    25.0
    """
    return 100 * max(0.0, 1 - critical_rpm / lowest_rpm, critical_rpm / highest_rpm - 1)
