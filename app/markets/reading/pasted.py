"""Lines typed or pasted by hand, where only spaces may part a name from its amount."""

import re

from app.markets.reading.delimited import SPACES, delimiter_of, read_delimited
from app.markets.reading.limits import MOST_POSITIONS, at_most
from app.markets.reading.numbers import parse_number
from app.markets.reading.position_tables import roles_of
from app.markets.reading.sheets import Sheet, Source, build_sheet

_BULLET = re.compile(r"^[-*•·] +")
_SEPARATOR = re.compile(r"[:=,]$|(?:^| )[-–—]$")
_INDEX = re.compile(
    r"s&?p [456]00|ftse (100|250|350)|nasdaq 100|russell [123]000|stoxx (50|600)|(dax|cac) 40"
    r"|ibex 35|nikkei 225|asx [23]00|csi 300|nifty 50",
    re.IGNORECASE,
)


def read_pasted(text: str, source: Source) -> Sheet:
    lines = text.splitlines()
    at_most(len(lines), 20 * MOST_POSITIONS, "rows", str(source))
    written = [line for line in lines if line.strip()]
    if len(written) == 1:
        items = re.split(r"[,;] ", written[0])
        if all(len(_cells(item)) == 2 for item in items):
            return build_sheet(source, map(_cells, items), SPACES)
    if _has_bare_thousands(written):
        return build_sheet(source, (line.split(", ") for line in lines), SPACES)
    if delimiter_of(text) == SPACES:
        return build_sheet(source, map(_cells, lines), SPACES)
    return read_delimited(text, source)


def _has_bare_thousands(lines: list[str]) -> bool:
    """In “VTI, 1,000” only the comma before a space parts cells."""
    pairs = [line.split(", ") for line in lines]
    return bool(pairs) and all(
        len(pair) == 2 and not re.search('[,;\t"]', pair[0]) and not re.search('[\t"]', pair[1])
        for pair in pairs
    )


def _cells(line: str) -> list[str]:
    line = _BULLET.sub("", line.strip()[:1000])
    columns = re.split(r" {2,}|\t", line)
    if len(columns) > 1:
        return [_SEPARATOR.sub("", columns[0]).strip(), *columns[1:]]
    words = line.split(" ")
    if len(roles_of(words)) == len(words):
        return [word.rstrip(",") for word in words]
    numbers: list[str] = []
    while count := _trailing_number(words):
        numbers.insert(0, " ".join(words[-count:]))
        words = words[:-count]
    if not numbers and len(words) > 1 and (first := parse_number(words[0])) and first.percent:
        numbers, words = words[:1], words[1:]
    return [_SEPARATOR.sub("", " ".join(words)).strip(), *numbers]


def _trailing_number(words: list[str]) -> int:
    """How many of the last words make one number, as the three of “100 000 €” do."""
    for count in range(min(5, len(words) - 1), 0, -1):
        first, text = words[-count], " ".join(words[-count:])
        if first in ("-", "–", "—") or _INDEX.fullmatch(f"{words[-count - 1]} {first}"):
            continue
        # “Fund 500 100,000” has no amount of 500100 and three decimals.
        if count > 1 and first.isdigit() and re.search(r"[.,]\d{3}", text):
            continue
        if parse_number(text):
            return count
    return 0
