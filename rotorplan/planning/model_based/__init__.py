"""Planes, speeds and trial masses for a rotor with a shaft model."""
