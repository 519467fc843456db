"""Mistakes in the runs, as rival explanations that are compared with "no mistake"."""
