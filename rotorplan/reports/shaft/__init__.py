"""The reports of the shaft model."""
