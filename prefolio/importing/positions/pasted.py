"""Lines typed or pasted by hand, where only spaces may part a name from its amount."""

import re

from prefolio.importing.amounts import parse_amount
from prefolio.importing.cells.numbers import parse_number
from prefolio.importing.formats.delimited import SPACES, delimiter_of, read_delimited
from prefolio.importing.positions.tables import roles_of
from prefolio.importing.sheets import Sheet, Source, build_sheet
from prefolio.importing.sizes import MAX_POSITIONS, at_most

_BULLET = re.compile(r"^([-*•·]|\d\d?[.)]) +")
_AMOUNT_FIRST = re.compile(r"([$€£] ?\d[\d.,']*|\d[\d.,']* ?[$€£]) +([^\W\d][^\t;]*)")
_NUMBER_FIRST = re.compile(r"[$€£]? ?\d[\d.,']*(?: ?[$€£%])? +[^\W\d][^\t;,|]*")
# The last number of “VTI 100 @ 250” is a price, and must not pass for the amount.
_AT_A_PRICE = re.compile(r"\d (shares )?(@|x|×|at) ?\W?\d[\d.,]*$")
_SHARE_IN_BRACKETS = re.compile(r"(?<= )\((\d[\d.,]* ?%)\)$")
_SEPARATOR = re.compile(r"[:=,]$|(?:^| )[-–—]$")
_SHORTHAND = re.compile(r"[$€£]?\d{1,3}([.,]\d\d?)?(k|K|m)")
_TARGET_YEAR = re.compile(r"20[2-7][05]")
_INDEX = re.compile(
    r"s&?p [456]00|ftse (100|250|350)|nasdaq 100|russell [123]000|stoxx (50|600)|(dax|cac) 40"
    r"|ibex 35|nikkei 225|asx [23]00|csi 300|nifty 50",
    re.IGNORECASE,
)


def read_pasted(text: str, source: Source) -> Sheet:
    lines = text.splitlines()
    at_most(len(lines), 20 * MAX_POSITIONS, "rows", source)
    written = [line for line in lines if line.strip()]
    if all(_SHARE_IN_BRACKETS.search(line.rstrip()) for line in written):
        # On every line, brackets set the shares apart. They do not make them negative.
        lines = [_SHARE_IN_BRACKETS.sub(r"\1", line.rstrip()) for line in lines]
        return build_sheet(source, map(_cells, lines), SPACES)
    if len(written) == 1:
        items = re.split(r"[,;] ", written[0])
        if all(len(_cells(item)) == 2 for item in items):
            return build_sheet(source, map(_cells, items), SPACES)
    if _has_bare_thousands(written):
        return build_sheet(source, (line.split(", ") for line in lines), SPACES)
    if (
        all(_NUMBER_FIRST.fullmatch(line.strip()) for line in written)
        or delimiter_of(text) == SPACES
    ):
        first = written[0].split() if written else []
        width = len(first) if len(roles_of(first)) == len(first) else 0
        # Under a header of single words, 100 250 in two columns is two numbers.
        rows = (line.split() if len(line.split()) == width else _cells(line) for line in lines)
        sheet = build_sheet(source, ([*row[:1], *map(_in_full, row[1:])] for row in rows), SPACES)
    else:
        sheet = read_delimited(text, source)
    return sheet.turned() if _runs_across(sheet) else sheet


def _runs_across(sheet: Sheet) -> bool:
    """A row of names above a row of amounts."""
    if len(sheet.cells) != 2 or sheet.cells.shape[1] < 2:
        return False
    names, amounts = sheet.row(0), sheet.row(1)
    return (
        all(map(parse_number, amounts))
        and not any(map(parse_number, names))
        and not roles_of(names)
    )


def _in_full(text: str) -> str:
    return f"{parse_amount(text):.2f}" if _SHORTHAND.fullmatch(text) else text


def _has_bare_thousands(lines: list[str]) -> bool:
    """In “VTI, 1,000” only the comma before a space parts cells."""
    pairs = [line.split(", ") for line in lines]
    return bool(pairs) and all(
        len(pair) == 2 and not re.search('[,;\t"]', pair[0]) and not re.search('[\t"]', pair[1])
        for pair in pairs
    )


def _cells(line: str) -> list[str]:
    line = _BULLET.sub("", line.strip()[:1000])
    if amount_first := _AMOUNT_FIRST.fullmatch(line):
        return [amount_first[2], amount_first[1]]
    if _AT_A_PRICE.search(line):
        return [line]
    columns = re.split(r" {2,}|\t", line)
    if len(columns) > 1:
        return [_SEPARATOR.sub("", columns[0]).strip(), *columns[1:]]
    words = line.split(" ")
    if len(words) > 1:
        words[-1] = _in_full(words[-1])
    numbers: list[str] = []
    while count := _trailing_number(words, bool(numbers)):
        numbers.insert(0, " ".join(words[-count:]))
        words = words[:-count]
    if not numbers and len(words) > 1 and (first := parse_number(words[0])) and first.percent:
        numbers, words = words[:1], words[1:]
    return [_SEPARATOR.sub("", " ".join(words)).strip(), *numbers]


def _trailing_number(words: list[str], is_followed: bool) -> int:
    """How many of the last words make one number, as the three of “100 000 €” do."""
    for count in range(min(5, len(words) - 1), 0, -1):
        first, text = words[-count], " ".join(words[-count:])
        if first in ("-", "–", "—") or _INDEX.fullmatch(f"{words[-count - 1]} {first}"):
            continue
        # “Fund 500 100,000” has no amount of 500100 and three decimals.
        if count > 1 and first.isdigit() and re.search(r"[.,]\d{3}", text):
            continue
        if count == 1 and _TARGET_YEAR.fullmatch(first) and is_followed:
            break
        if parse_number(text):
            return count
    return 0
