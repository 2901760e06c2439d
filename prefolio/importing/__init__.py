"""Reads market histories and holdings from files as people download them.

`histories.read_history` and `holdings.read_holdings` are the ways in. Both start with `files`,
which turns bytes into sheets by way of `formats`. A history goes on through `layout` and `returns`,
and holdings through `positions`. `cells` reads the numbers, dates and headings for all of them.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
