"""Text with commas, semicolons, tabs, bars or spaces between its cells."""

import csv
import io
import re
from collections.abc import Iterator

from prefolio.errors import InvalidInput
from prefolio.importing.cells.dates import parse_date, parse_key
from prefolio.importing.cells.numbers import is_missing, parse_number
from prefolio.importing.sheets import Sheet, Source, build_sheet

SPACES = " "
# In order of trust: a comma may be part of a number, and a tab never is.
_DELIMITERS = "\t;|,"
_DECLARED = re.compile(r'"?sep=(.)"?[,;]*\n', re.IGNORECASE)
# Numerical: it bounds memory, and changes no result.
_LETTERS_A_CHUNK = 1 << 16
_KEPT_AS_TEXT = re.compile(r'(?<![^,;\t\n])=(?="[^"\n]*")')
_COMMA_BETWEEN_CELLS = re.compile(r"(?<!\d),|,(?!\d)")
_ENDS_IN_NUMBER = re.compile(r"\s\W{0,2}\d[\d.']*$")
_WORD = re.compile(r'"([^"]*)"|([^ \t]+(?: \d\d:\d\d[^ \t]*)?)')


def read_delimited(text: str, source: Source) -> Sheet:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "=" in text:
        text = _KEPT_AS_TEXT.sub("", text)
    declared = _DECLARED.match(text)
    if declared and declared[1] in _DELIMITERS:
        delimiter, text = declared[1], "\n" + text[declared.end() :]
    else:
        delimiter = delimiter_of(text)
    if delimiter == SPACES:
        return build_sheet(source, map(_words, _lines(text)), SPACES)
    return build_sheet(source, _records(text, delimiter, source), delimiter)


def _lines(text: str) -> Iterator[str]:
    """In chunks, as StringIO takes four bytes a letter."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _LETTERS_A_CHUNK) + 1 or len(text)
        yield from io.StringIO(text[start:end])
        start = end


def _sample(text: str) -> list[str]:
    """Lines from the start and the middle, past any long preamble."""
    middle = len(text) // 2
    lines = text[:40_000].splitlines()[:60] + text[middle : middle + 40_000].splitlines()[1:61]
    return [line for line in lines if line.strip()]


def delimiter_of(text: str) -> str:
    lines = [re.sub(r"([,;])\t+|\t+([,;])", r"\1\2", line[:2000]) for line in _sample(text)]
    counts = {
        mark: sum(_splits(line, mark) for line in lines if mark in line) for mark in _DELIMITERS
    }
    if _commas_are_in_numbers(lines):
        counts[","] = 0
    most = max(counts.values())
    spaced = (_has_value(_words(line)) for line in lines)
    if most == 0 or (most < 0.3 * len(lines) and most < 0.3 * sum(spaced)):
        return SPACES
    return next(mark for mark in _DELIMITERS if counts[mark] >= 0.6 * most)


def _splits(line: str, delimiter: str) -> bool:
    cells = next(csv.reader([line.strip(" \t")], delimiter=delimiter, skipinitialspace=True))
    return _has_value(cells)


def _has_value(cells: list[str]) -> bool:
    return len(cells) > 1 and any(
        parse_key(cell) or parse_number(cell) or (cell and is_missing(cell))
        for cell in map(str.strip, cells[:40])
    )


def _commas_are_in_numbers(lines: list[str]) -> bool:
    """As in a pasted “Bond fund 1,250.50”, where spaces part the cells."""
    with_commas = [line for line in lines if "," in line]
    parted = any(_COMMA_BETWEEN_CELLS.search(line) for line in with_commas[:1])
    firsts = [line.partition(",")[0].strip() for line in with_commas]
    spaced = sum(bool(_ENDS_IN_NUMBER.search(first)) and not parse_date(first) for first in firsts)
    return spaced > 0.8 * len(firsts) and not parted


def _words(line: str) -> list[str]:
    return [within or word for within, word in _WORD.findall(line.strip())]


def _records(text: str, delimiter: str, source: Source) -> Iterator[list[str]]:
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    unpaired = text.count('"') % 2 == 1
    line = 0
    try:
        for record in reader:
            if reader.line_num > line + 1 and (unpaired or _swallowed(record, delimiter)):
                raise _open_quote(source, line)
            line = reader.line_num
            yield record
    except csv.Error as error:
        raise _open_quote(source, line) from error


def _swallowed(record: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines has taken in rows of the table."""
    later = (line for cell in record for line in cell.splitlines()[1:])
    return any(delimiter in line and parse_date(line.partition(delimiter)[0]) for line in later)


def _open_quote(source: Source, line: int) -> InvalidInput:
    return InvalidInput(
        f"{source}: Row {line + 1} has a quotation mark that is never closed, or a cell that is "
        "far too long. Correct that row."
    )
