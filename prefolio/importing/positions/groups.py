"""Finds rows that equal the sum of a run of rows beside them, and weighs whether that is chance.

The sum alone proves nothing, since 50 is also 30 plus 20. Each further sign counts one: the row
lacks what positions have, the sum holds to many digits, or another column adds up too.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from prefolio.importing.cells.dates import parse_date
from prefolio.importing.positions.lines import Line

_SUM = (
    r"(sub[ -]?)?totals?|(sub)?total[et]|(sub)?totaal|(del)?summ?a?|(zwischen)?summe|gesamt\w*"
    r"|insgesamt|sous-total|i alt|yhteensä|razem|celkem|összesen|toplam|итого|всего|σύνολο"
    r"|[合小総總][計计]|总计|[합소총]계"
)
_TOTAL = re.compile(
    rf"((grand|account|portfolio|positions|overall) )?({_SUM})"
    r"( (of|for) .*| (market |account |portfolio )?value| assets| account| portfolio| holdings)?:?",
    re.IGNORECASE,
)
# Funds and firms have Total in their names too.
_MENTIONS_TOTAL = re.compile(
    rf"\b({_SUM})\b(?! (bond|stock|market|world|return|international|intl|us|u\.s|se|sa)\b)"
    r"|[合小][計计]",
    re.IGNORECASE,
)
_LOT = re.compile(r"(tax )?lot\W*\d*", re.IGNORECASE)
_DATE_WITHIN = re.compile(r"\d{1,4}[-/.]\w{1,3}[-/.]\d{2,4}")

# Judged: one sign is often chance, and two seldom are.
SURE = 2
# Judged: people choose round shares, such as 3 parts in 5 or 17 in 50.
_ROUND_DENOMINATORS = np.arange(1, 51)[:, None]


@dataclass(frozen=True, eq=False)
class Group:
    """`head` equals the sum of `parts`. `signs` counts the evidence that this is no chance."""

    head: Line
    parts: list[Line]
    signs: int
    of_lots: bool = False

    @property
    def lines(self) -> list[Line]:
        return [self.head, *self.parts]

    @property
    def repeats(self) -> list[Line]:
        return self.parts if self.of_lots else [self.head]

    @property
    def is_telling(self) -> bool:
        """Two equal amounts, and nothing more, are too common to mean anything."""
        return self.signs > 0 or (self.signs == 0 and len(self.parts) > 1)

    @property
    def style(self) -> tuple[bool, bool, frozenset[int]]:
        return self.of_lots, self.head.row < self.parts[0].row, self.repeats[0].filled

    @property
    def stands_out(self) -> bool:
        """Whether its repeating rows can be told from positions by their empty cells."""
        return self.head.filled != self.parts[0].filled


def find_groups(lines: list[Line]) -> list[Group]:
    """The best attested groups that share no row. To be part of a further sum is a sign too."""
    found = list(_groups(lines))
    summed = {part for group in found if len(group.parts) > 1 for part in group.parts}
    for at, group in enumerate(found):
        if group.signs == 1 and len(group.parts) > 1 and group.head in summed:
            found[at] = replace(group, signs=SURE) if group.stands_out else group
    taken: set[Line] = set()
    kept = []
    for group in sorted(found, key=lambda group: -group.signs):
        if taken.isdisjoint(group.lines):
            taken.update(group.lines)
            kept.append(group)
    return kept


def names_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(text))


def states_total(line: Line, among_counted: bool) -> bool:
    """Whether a row calls itself a total so plainly that it is one even if it does not add up."""
    if line.counted and line.label:
        return names_total(line.label) and not (line.symbol and line.description)
    if names_total(line.label) or names_total(line.cells[min(line.filled)]):
        return True
    return among_counted and not line.is_cash and bool(_MENTIONS_TOTAL.match(line.label))


def _groups(lines: list[Line]) -> Iterator[Group]:
    """Each row that equals a run of the rows after it in `lines`, which may be upside down."""
    sums, unit = np.cumsum([line.amount for line in lines]), unit_of(lines)
    for at, head in enumerate(lines[:-1]):
        errors = np.abs(sums[at + 1 :] - sums[at] - head.amount)
        count = int(errors.round(6).argmin()) + 1
        error = float(errors[count - 1])
        exact = error <= rounding(head.amount, count, unit)
        if exact or error <= 1e-3 * abs(head.amount):
            group = _weighed(head, lines[at + 1 : at + 1 + count], max(error, unit))
            if group and (exact or group.signs >= SURE):
                yield group


def _weighed(head: Line, parts: list[Line], error: float) -> Group | None:
    """None if the head is plainly a position of its own."""
    several = len(parts) > 1
    if head.quantity is not None:
        quantity = math.fsum(part.quantity or 0 for part in parts)
        if not math.isclose(head.quantity, quantity, rel_tol=1e-3):
            return None
    if lots := _as_lots(head, parts):
        return lots
    if not head.label or (_mentions_total(head) and not all(map(_mentions_total, parts))):
        own = head.counted and not several and parts[0].label not in head.label
        return None if own else Group(head, parts, SURE)
    if head.counted and head.priced:
        tickers = all(part.is_ticker for part in parts)
        return Group(head, parts, 0) if several and not tickers else None
    bare = is_bare(head, parts)
    securities = any(part.counted or part.is_ticker for part in parts)
    if head.is_cash and securities and not any(part.is_cash for part in parts):
        return Group(head, parts, -1)
    like_them = not bare and head.is_ticker and all(part.is_ticker for part in parts)
    signs = bare + (several and _is_no_chance(head, parts, error)) - like_them
    # In a table of round hundreds, some run is likely to match some row.
    step = math.gcd(*(round(100 * line.amount) for line in (head, *parts))) / 100
    if signs == SURE and not _is_no_chance(head, parts, max(error, step)):
        signs -= 1
    return Group(head, parts, signs + (several and _adds_up_twice(head, parts)))


def _as_lots(head: Line, parts: list[Line]) -> Group | None:
    if not head.label or _mentions_total(head):
        return None
    if all(_is_lot(part, head) for part in parts):
        return Group(head, parts, SURE, of_lots=True)
    unnamed = (head.symbol and not any(part.symbol for part in parts)) or (
        head.is_ticker and not any(part.is_ticker for part in parts)
    )
    if head.counted and head.row < parts[0].row and (unnamed or len(set(map(_stem, parts))) == 1):
        unlike = _stem(head) != _stem(parts[0]) or head.filled != parts[0].filled
        return Group(head, parts, SURE * (len(parts) > 1 and unlike), of_lots=True)
    return None


def _is_lot(line: Line, position: Line) -> bool:
    """A lot goes by the date of its purchase, by the word Lot, or by nothing."""
    if not line.label:
        return line.counted
    dated = parse_date(line.label) or (line.counted and _DATE_WITHIN.search(line.label))
    marked = any(_LOT.fullmatch(cell) for cell in line.cells if cell not in position.cells)
    return (marked and line.label != "LOT") or bool(
        dated and not _DATE_WITHIN.search(position.label)
    )


def _stem(line: Line) -> str:
    return re.sub(r"[\W\d]", "", line.label).casefold()


def _mentions_total(line: Line) -> bool:
    named_twice = line.counted and line.priced and line.symbol and line.description
    return not named_twice and any(map(_MENTIONS_TOTAL.search, line.cells))


def is_bare(head: Line, parts: list[Line]) -> bool:
    """Whether it lacks a symbol, or a number such as a quantity, that half of its parts have."""
    columns = [at for part in parts for at in part.numbers if at not in head.numbers]
    symbols = 0 if head.symbol else sum(bool(part.symbol) for part in parts)
    counts = 0 if head.counted else sum(part.counted for part in parts)
    return 2 * max(symbols, counts, int(np.bincount(columns, minlength=1).max())) >= len(parts)


def _is_no_chance(head: Line, parts: list[Line], error: float) -> bool:
    """Whether the sum holds to many digits, and is no split into round shares."""
    shares = _ROUND_DENOMINATORS * [part.amount / head.amount for part in parts]
    misses = np.abs(shares - shares.round()) / _ROUND_DENOMINATORS * abs(head.amount)
    return 300 * error * len(parts) < abs(head.amount) and not (misses < error).all(axis=1).any()


def _adds_up_twice(head: Line, parts: list[Line]) -> bool:
    """Whether another column adds up too, such as the cost. Weights must come to 100."""
    for at, total in head.numbers.items():
        column = np.array([part.numbers.get(at, 0) for part in parts])
        if total and math.isclose(column.sum(), total, rel_tol=1e-4):
            weights = [part.amount / head.amount for part in parts]
            if total == 100 != head.amount or not np.allclose(column / total, weights, atol=0.02):
                return True
    return False


def unit_of(lines: list[Line]) -> float:
    """What the amounts are rounded to."""
    fitting = (d for d in (0, 1) if all(round(line.amount, d) == line.amount for line in lines))
    return 10.0 ** -next(fitting, 2)


def rounding(total: float, count: int, unit: float) -> float:
    """How far rounding can part a total from the sum of `count` amounts. Errors mostly cancel."""
    own = 0.5 if total.is_integer() else unit / 2
    return min(own + unit * math.sqrt(count), abs(total) / 100)
