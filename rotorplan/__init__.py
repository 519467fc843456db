"""rotorplan."""
