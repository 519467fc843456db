"""Arranging parts in slots, kitting a lot and clocking a stack."""
