"""The reports from the records database."""
