"""From headers to columns and units."""
