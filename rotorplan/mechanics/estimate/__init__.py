"""What is not known of a build: its hidden errors, and how measurements and records reduce them."""
