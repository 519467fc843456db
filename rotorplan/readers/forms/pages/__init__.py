"""From one page of a form to its entries.

`cells` sorts the cells, `context` finds the labels of each value, and `meanings` decides what they name.
`entries` joins these with the readers of lists, steps, text fields, verdicts and the six-point check.
"""
