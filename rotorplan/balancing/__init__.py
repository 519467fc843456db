"""From readings to corrections, and from corrections to weights in holes."""
