"""The data model, the table definitions, units and readers."""
