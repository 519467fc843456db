"""Fitting a few parameters of the shaft model to a hammer test or a run-up."""
