"""Rotor models and bearing tables as rotordynamics programs write them."""
