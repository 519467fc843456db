"""Vibration of rotors on magnetic bearings: ISO 14839-2:2004, as in Ghasemi's table 3."""

SOURCE = "ISO 14839-2:2004"
ZONE_ENDS = {"A": 0.3, "B": 0.4, "C": 0.5}
"""Where each zone ends, as a share of the least radial clearance, zero-to-peak."""


def zone(amplitude_um_pk: float, clearance_um: float) -> str:
    """A for a new machine, B for long-term service, C for a limited time, D for likely damage."""
    return next((name for name, end in ZONE_ENDS.items() if amplitude_um_pk < end * clearance_um), "D")
