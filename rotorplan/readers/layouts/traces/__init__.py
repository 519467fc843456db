"""Dial traces on a sheet."""
