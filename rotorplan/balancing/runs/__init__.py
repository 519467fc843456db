"""The balancing runs: their readings, their weights and their order."""
