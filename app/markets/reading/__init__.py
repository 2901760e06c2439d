"""Reads market histories and holdings from files as people download them.

`histories.read_history` and `holdings.read_holdings` are the ways in. A history passes through
`files` (bytes to sheets of text), `tables` (where the dated rows are), `layouts` (which columns are
assets), `series` (cells to numbers), `kinds` (prices or returns) and `joining` (one calendar).
"""
