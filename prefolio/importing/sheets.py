"""A grid of text, whatever kind of file it came from."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, count
from typing import Any

import numpy as np
from numpy.dtypes import StringDType
from numpy.typing import NDArray

from prefolio.importing.notes import column_letters
from prefolio.importing.sizes import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, at_most

Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
# Of StringDType: sixteen bytes a cell, where a list of Python strings takes about seventy.
Texts = NDArray[Any]

# Numerical: it bounds memory, and changes no result.
_CELLS_A_BATCH = 50_000


@dataclass(frozen=True)
class Source:
    """Where cells came from. `turned` says that the grid's rows are the file's columns."""

    file: str
    sheet: str = ""
    turned: bool = False

    def __str__(self) -> str:
        return f"{self.file} (sheet {self.sheet})" if self.sheet else self.file

    @property
    def stem(self) -> str:
        """Without the ending, or the “(1)” that a browser adds to a second download."""
        return re.sub(r" ?\(\d\d?\)$", "", self.file.rpartition(".")[0]).strip() or self.file

    def cell(self, row: int, column: int) -> str:
        if self.turned:
            row, column = column, row
        return f"row {row + 1}, column {column_letters(column)}"

    def column(self, column: int) -> str:
        return f"row {column + 1}" if self.turned else f"column {column_letters(column)}"


@dataclass(frozen=True, eq=False)
class Sheet:
    """`cells` has shape (rows, columns), trimmed of padding. `delimiter` is empty in a workbook."""

    source: Source
    cells: Texts
    delimiter: str = ""

    @cached_property
    def filled(self) -> Flags:
        filled: Flags = self.cells != ""
        return filled

    def row(self, row: int) -> list[str]:
        cells: list[str] = self.cells[row].tolist()
        return cells

    def texts(self, rows: Integers, column: int) -> list[str]:
        """`rows` are in ascending order."""
        unbroken = len(rows) > 0 and rows[-1] - rows[0] + 1 == len(rows)
        which = slice(rows[0], rows[-1] + 1) if unbroken else rows
        cells: list[str] = self.cells[which, column].tolist()
        return cells

    def batches(self, rows: Integers, column: int) -> Iterator[list[str]]:
        """The same texts in parts, as a column may have millions."""
        for start in range(0, len(rows), _CELLS_A_BATCH):
            yield self.texts(rows[start : start + _CELLS_A_BATCH], column)

    def column(self, rows: Integers, column: int) -> Iterator[str]:
        return chain.from_iterable(self.batches(rows, column))

    def turned(self) -> "Sheet":
        return Sheet(replace(self.source, turned=True), self.cells.T, self.delimiter)


def build_sheet(source: Source, rows: Iterable[list[str]], delimiter: str = "") -> Sheet:
    """Stops at the first row that passes a limit."""
    # Until the grid's size is known, cells wait as joined text, which is under half as large.
    batches: list[tuple[str, int, int]] = []
    # Flat, since thousands of lists would keep the garbage collector busy.
    batch: list[str] = []
    width = 1
    for height, row in enumerate(rows, 1):
        while len(row) > width and not row[-1]:
            row.pop()
        if len(row) > width or len(batch) >= _CELLS_A_BATCH:
            batches.append(_packed(batch, width))
            batch, width = [], max(width, len(row))
            at_most(width, MAX_COLUMNS, "columns", source)
            at_most(height, MAX_ROWS, "rows", source)
            at_most(height * width, MAX_CELLS, "cells", source)
        batch += row
        if len(row) < width:
            batch += [""] * (width - len(row))

    # Column by column, since that is how they are read.
    end = sum(height for _, height, _ in batches)
    cells: Texts = np.empty((end + len(batch) // width, width), dtype=StringDType(), order="F")
    cells[end:] = np.array(list(map(str.strip, batch)), dtype=StringDType()).reshape(-1, width)
    while batches:
        joined, height, width = batches.pop()
        if height:
            block = np.array(joined.split("\0"), dtype=StringDType())
            cells[end - height : end, :width] = block.reshape(height, width)
        end -= height
    return Sheet(source, cells, delimiter)


def _packed(cells: list[str], width: int) -> tuple[str, int, int]:
    """The cells as one text, with their numbers of rows and columns."""
    joined = "\0".join(map(str.strip, cells))
    if cells and joined.count("\0") >= len(cells):
        return _packed([cell.replace("\0", "") for cell in cells], width)
    return joined, len(cells) // width, width


def encoded(texts: Iterable[str]) -> tuple[list[str], Integers]:
    """The distinct texts in the order in which they come, and each text's place among them."""
    places: dict[str, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(places.__getitem__, texts), dtype=np.int64)
    return list(places), codes


def spread(rows: Integers, most: int = 30) -> Integers:
    """At most `most` of the rows, evenly spaced, to judge a column without reading all of it."""
    if len(rows) <= most:
        return rows
    return rows[np.arange(most) * (len(rows) - 1) // (most - 1)]
