"""Sharing a lot of parts among several rotors."""
