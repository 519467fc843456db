"""The records database, scales and series statistics."""
