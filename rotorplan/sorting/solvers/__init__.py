"""The solvers of the assignment problem."""
