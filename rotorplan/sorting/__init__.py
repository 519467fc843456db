"""Arranging parts in slots, and kitting a lot."""
