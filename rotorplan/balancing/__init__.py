"""From vibration readings to corrections."""
