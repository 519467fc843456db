"""Repairing a built rotor with few moves."""
