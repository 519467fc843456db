"""A bolted stack: its parts, its joints, and where each stage ends up."""
