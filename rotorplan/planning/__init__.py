"""Planes, speeds, trial masses and the steps of a procedure."""
