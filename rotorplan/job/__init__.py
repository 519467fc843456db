"""The data model, the table definitions and the units."""
