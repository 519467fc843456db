"""Planes, speeds, trial masses and steps; the tolerance study."""
