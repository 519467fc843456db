"""Limits and verdicts, one module a standard."""
