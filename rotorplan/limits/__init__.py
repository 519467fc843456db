"""What a rotor must meet, and the verdict on it."""
