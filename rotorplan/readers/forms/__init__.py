"""Certificates and procedure sheets in their makers' own layouts.

`text/` reads the text of single cells, and `pages/` turns a page into a list of entries. `rotors` divides that list
by rotor, `inference` adds the evidence of arithmetic, and `form` writes the entries into the tables of a job.
"""
