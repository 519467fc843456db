"""Vectors, runout, the stack-up and the shaft model."""
