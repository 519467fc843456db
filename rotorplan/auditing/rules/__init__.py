"""The rules, one module a subject. Each module's docstring is its heading in the catalogue."""
