"""Housing vibration of industrial machines: the zones of ISO 20816-3, formerly ISO 10816-3.

The figures are those on which several public implementations agree. They are not confirmed against the standard.
"""

SOURCE = "ISO 20816-3"
ZONE_ENDS_MM_S = {
    "group-1-rigid": {"A": 2.3, "B": 4.5, "C": 7.1},
    "group-1-flexible": {"A": 3.5, "B": 7.1, "C": 11.0},
    "group-2-rigid": {"A": 1.4, "B": 2.8, "C": 4.5},
    "group-2-flexible": {"A": 2.3, "B": 4.5, "C": 7.1},
}
"""Broadband velocity in mm/s rms. Group 1 is above 300 kW, and group 2 from 15 to 300 kW; then comes the support."""


def zone(velocity_mm_s_rms: float, group: str) -> str:
    """The zone: A for a new machine, B for long-term service, C for a limited time, and D where damage is likely.

    >>> zone(3.0, "group-2-rigid")
    'C'
    """
    return next((name for name, end in ZONE_ENDS_MM_S[group].items() if velocity_mm_s_rms <= end), "D")
