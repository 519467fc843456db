"""Assigning parts to slots: sorting a new rotor, repairing a built one, and kitting a lot.

Start at `arrange.py`. The problem is stated in `problem.py`, and what is minimised in `objective.py`.
"""
