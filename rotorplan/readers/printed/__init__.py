"""Documents that are made to be printed: PDF, Word files and scans. Each becomes pages of located cells.

A PDF or a scan gives words with their positions, which `layout` turns into cells. A Word file has its own tables.
"""
