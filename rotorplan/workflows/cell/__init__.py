"""The decisions of the assembly cell, without its prompts."""
