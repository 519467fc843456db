"""One reader a workbook format.

Spreadsheet libraries either leave out what decides whether a value can be trusted (hidden rows, error cells,
formulas that were never calculated) or lay out every empty cell up to the farthest one. So the two XML
formats are read here, as a stream.
"""
