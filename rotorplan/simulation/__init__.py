"""The Monte Carlo study of the tolerances (Ghasemi, chapter 4)."""
