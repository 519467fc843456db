"""The ways in which tables are laid out on a sheet."""
