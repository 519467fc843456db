"""The verdict on the whole rotor: its evidence, its assumptions, and what rival explanations mean for it."""
