"""Learning from a series of rotors: mean influence coefficients, bias and control charts."""
