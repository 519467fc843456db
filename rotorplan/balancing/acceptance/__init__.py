"""The rotor as it stands against each of its limits: residual unbalance, couple, modes and special tests."""
