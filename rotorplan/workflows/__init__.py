"""The sequences of steps that commands share."""
