"""From the text of a cell to a number in a known unit."""
