"""From files, DataFrames and mappings to a checked job."""
