"""Rules over a stated procedure."""
