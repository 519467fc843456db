"""The reports of a build: stack-up, sort, repair and kit."""
