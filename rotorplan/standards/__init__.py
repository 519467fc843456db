"""The formulas of the standards, one module for each standard."""
