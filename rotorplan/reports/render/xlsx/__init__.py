"""Reports and input tables as a workbook."""
