"""The words of shop sheets in English, German, French, Spanish, Italian and Portuguese.

`labels` has whole headers and labels, by the column that they name. `words` has single words and short phrases,
by the concept that they express. The readers of tables and of audited forms share both.
"""
