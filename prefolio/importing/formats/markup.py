"""Tables in HTML or in Excel's 2003 XML, which fund houses and banks hand out as “xls”."""

from html.parser import HTMLParser

from prefolio.importing.cells.numbers import parse_number
from prefolio.importing.notes import tidy
from prefolio.importing.sheets import Sheet, Source, build_sheet
from prefolio.importing.sizes import MAX_CELLS, MAX_COLUMNS, MAX_TABLES, at_most


def read_markup(text: str, file: str) -> list[Sheet]:
    parser = _Tables(file)
    parser.feed(text)
    return [build_sheet(Source(file, name), rows) for name, rows in parser.sheets if rows]


class _Tables(HTMLParser):
    """Forgiving, as these files are seldom well formed, and blind to entities that they define."""

    def __init__(self, file: str) -> None:
        super().__init__()
        self.file = file
        self.sheets: list[tuple[str, list[list[str]]]] = [("", [])]
        self.parts: list[str] | None = None
        self.span = 1
        self.is_number = False
        self.cells = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.rpartition(":")[2]
        given = {name.rpartition(":")[2]: value or "" for name, value in attrs}
        rows = self.sheets[-1][1]
        if tag == "worksheet":
            self.close_cell()
            self.sheets.append((tidy(given.get("name", "")), []))
            at_most(len(self.sheets), MAX_TABLES, "sheets", self.file)
        elif tag in ("tr", "row", "table"):
            self.close_cell()
            if rows or tag != "table":
                rows.append([])
        elif tag in ("td", "th", "cell") and rows:
            self.close_cell()
            self.append([""] * (_count(given.get("index")) - 1 - len(rows[-1])))
            self.span = max(_count(given.get("colspan")), _count(given.get("mergeacross")) + 1)
            self.parts, self.is_number = [], False
        elif tag == "data":
            self.is_number = given.get("type") == "Number"
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag.rpartition(":")[2] in ("td", "th", "cell", "data", "tr", "row", "table"):
            self.close_cell()

    def handle_data(self, data: str) -> None:
        if self.parts is not None:
            self.parts.append(data)

    def close_cell(self) -> None:
        if self.parts is None:
            return
        text, self.parts = " ".join("".join(self.parts).split()), None
        if self.is_number and (number := parse_number(text)) and number.is_ambiguous:
            # A typed number has a decimal point, which a fourth decimal makes plain.
            text += "0"
        self.append([text] + [""] * (self.span - 1))

    def append(self, cells: list[str]) -> None:
        self.cells += len(cells)
        at_most(self.cells, MAX_CELLS, "cells", self.file)
        self.sheets[-1][1][-1] += cells


def _count(text: str | None) -> int:
    return min(int(text[:9]), MAX_COLUMNS + 1) if text and text.isdecimal() else 0
