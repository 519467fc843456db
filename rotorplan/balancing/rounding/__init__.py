"""Rounding an exact correction into weights that can be fitted, in all planes together."""
