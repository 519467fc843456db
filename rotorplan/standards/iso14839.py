"""Vibration of rotors on magnetic bearings: ISO 14839-2:2004, as in Ghasemi's table 3."""

SOURCE = "ISO 14839-2:2004"
ZONE_ENDS = {"A": 0.3, "B": 0.4, "C": 0.5}
"""Where each zone ends, as a share of the least radial clearance, zero-to-peak."""


def zone(amplitude_um_pk: float, clearance_um: float) -> str:
    """The vibration zone, by the displacement in µm zero-to-peak over the least radial clearance.

    Zone A, below 0.3, is for a new machine. Zone B, below 0.4, is for long-term service. Zone C, below 0.5,
    is for a limited time. In zone D, damage is likely. Source: ISO 14839-2, as in Ghasemi's table 3.

    >>> zone(70, clearance_um=200)
    'B'
    """
    return next((name for name, end in ZONE_ENDS.items() if amplitude_um_pk < end * clearance_um), "D")
