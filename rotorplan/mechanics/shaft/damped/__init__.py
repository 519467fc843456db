"""The damped modes: the Campbell diagram, the damped critical speeds and the stability."""
