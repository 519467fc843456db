"""Certificates and procedure sheets in their makers' own layouts.

`cells` sorts the cells of a page, `context` finds the labels of each value, and `meanings` decides what they name.
The result is a list of `entries`. `rotors` divides it by rotor, `inference` adds the evidence of position and
arithmetic, and `form` writes the entries into the tables of a job. `text/` reads the text of single cells.
"""
