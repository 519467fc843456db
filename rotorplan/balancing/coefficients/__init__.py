"""Influence coefficients: fitted to the runs, or known before them."""
