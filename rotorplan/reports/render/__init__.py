"""One renderer a medium: terminal, workbook, HTML and JSON."""
