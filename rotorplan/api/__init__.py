"""One function a command: load the job, calculate, describe."""
