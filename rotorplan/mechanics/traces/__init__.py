"""Runout as it is measured: dial traces, their fit, and the axis that they are referred to."""
