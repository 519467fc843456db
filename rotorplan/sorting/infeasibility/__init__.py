"""Why no arrangement can meet the rules."""
