"""Finds the rows that repeat others: totals, subtotals of groups, and the lots of a position.

A row is dropped if it calls itself a total, if its group has two signs of being no chance, or if
the file's stated total comes out only without it. A row in doubt is kept, and pointed out.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from prefolio.importing.notes import Notes, quoted
from prefolio.importing.positions.groups import (
    SURE,
    Group,
    find_groups,
    is_bare,
    rounding,
    states_total,
    unit_of,
)
from prefolio.importing.positions.lines import Line

_STATED = "they are totals"
_SUMS = "they are totals of the rows beside them"
_LOTS = "they are lots of a position"

# Judged: no statement has more levels of subtotals.
_MAX_NESTING = 8
# Judged: the share by which a stated total may miss, as prices move while a statement is drawn up.
_SLACK = 0.005


@dataclass
class _Search:
    """`styles` are those of the repeating rows found so far, and `grouped` their groups' rows."""

    held: list[Line]
    stated: list[Line]
    found: dict[Line, str] = field(default_factory=dict)
    styles: set[tuple[bool, bool, frozenset[int]]] = field(default_factory=set)
    grouped: set[Line] = field(default_factory=set)
    doubts: list[Group] = field(default_factory=list)

    def run(self) -> None:
        """Inner groups go first, after which the outer ones add up."""
        for _ in range(_MAX_NESTING):
            self.doubts = []
            if not self.held or self.is_confirmed(self.held):
                return
            readings = [find_groups(self.held[::way]) for way in (1, -1)]
            groups = max(map(self.evident, readings), key=_weight) or self.by_total(readings)
            if not groups:
                self.doubts = [group for each in readings for group in each if group.is_telling]
                return
            for group in groups:
                self.found |= dict.fromkeys(group.repeats, _LOTS if group.of_lots else _SUMS)
                self.grouped.update(group.lines)
            self.held = _without(self.held, groups)

    def is_confirmed(self, held: list[Line]) -> bool:
        """Whether the rows add up to the stated total, or as percentages to 100."""
        sizes = {line.amount for line in self.stated}
        totals = [max(sizes), sum(sizes)] if sizes else [100.0] * held[0].percent
        whole, unit = _sum(held), unit_of(held)
        return any(abs(whole - total) <= rounding(total, len(held), unit) for total in totals)

    def evident(self, groups: list[Group]) -> list[Group]:
        if whole := _as_outline(groups, self.held):
            return whole
        sure = [group for group in groups if group.signs >= SURE]
        self.styles |= {group.style for group in sure if group.stands_out}
        return sure + [
            group
            for group in groups
            if 0 <= group.signs < SURE
            and group.style in self.styles
            and (group.signs or self.grouped.isdisjoint(group.lines))
        ]

    def by_total(self, readings: list[list[Group]]) -> list[Group]:
        """The doubtful groups without which the file's own total comes out."""
        if self.stated and not _unexplained(self.stated, self.held):
            return []
        for groups in readings:
            possible = [group for group in groups if group.signs >= 0]
            telling = [group for group in possible if group.is_telling]
            for some in (possible, telling, *([group] for group in telling[:50])):
                if telling and self.is_confirmed(_without(self.held, some)):
                    return some
        return []


def find_repeats(tables: list[list[Line]], source: str, notes: Notes) -> dict[Line, str]:
    """The rows to skip, each with the reason. Warns of a stated total that does not come out."""
    found: dict[Line, str] = {}
    held: list[Line] = []
    unexplained: list[Line] = []
    doubts: list[Group] = []
    for lines in tables:
        counts = any(line.counted for line in lines)
        stated = {line: _STATED for line in lines if line.size and states_total(line, counts)}
        search = _Search([line for line in lines if line.size and line not in stated], [*stated])
        search.run()
        found |= stated | search.found
        held += search.held
        unexplained += _unexplained(search.stated, search.held)
        doubts += search.doubts
    if len(tables) > 1:
        search = _Search(held, unexplained)
        search.run()
        found |= search.found
        held, unexplained = search.held, _unexplained(unexplained, search.held)
    for total in unexplained if held else ():
        notes.warn(
            f"The positions add up to {_sum(held):,.2f}, but the total in row {total.row + 1} is "
            f"{total.amount:,.2f}. Check that none is missing or counted twice.",
            source,
        )
    for group in doubts:
        if group.head not in found and not group.head.percent:
            side = "below" if group.head.row < group.parts[0].row else "above"
            notes.warn(
                f"Row {group.head.row + 1}, {quoted(group.head.label)}, equals the sum of rows "
                f"{side} it. It was kept: remove it if it is their total.",
                source,
            )
    _note_near_total(held, source, notes)
    return found


def _note_near_total(held: list[Line], source: str, notes: Notes) -> None:
    """A total under an unknown label does not add up if a position is missing from the file."""
    for edge, rest in ((held[0], held[1:]), (held[-1], held[:-1])) if len(held) > 2 else ():
        near = 1e-4 < abs(_sum(rest) / edge.amount - 1) < 0.15
        if near and not (edge.counted or edge.is_cash) and is_bare(edge, rest):
            notes.warn(
                f"Row {edge.row + 1}, {quoted(edge.label)}, looks like a total, but the other rows "
                f"add up to {_sum(rest):,.2f}. It was kept: remove it if it is one.",
                source,
            )


def _unexplained(stated: list[Line], held: list[Line]) -> list[Line]:
    """The totals that match neither all positions nor, as subtotals, a run beside them."""
    rows, sizes = np.array([line.row for line in held]), np.array([line.amount for line in held])
    several = len({total.amount for total in stated}) > 1

    def is_explained(total: Line) -> bool:
        above, below = sizes[rows < total.row][::-1], sizes[rows > total.row]
        partial = several or (len(above) and len(below)) or total.label.lower().startswith("sub")
        sums = np.r_[sizes.sum(), above.cumsum(), below.cumsum()][: None if partial else 1]
        return bool((np.abs(sums - total.amount) <= _SLACK * abs(total.amount)).any())

    return [total for total in stated if not is_explained(total)]


def _as_outline(groups: list[Group], held: list[Line]) -> list[Group]:
    """The groups, if they take in every row but cash and a grand total, which is a sign itself."""
    groups = [group for group in groups if group.signs >= 0]
    inside = {line for group in groups for line in group.lines}
    loose = [line for line in held if line not in inside]
    if len({group.of_lots for group in groups}) != 1 or len(held) < 3:
        return []
    heads = [group.head for group in groups] + [line for line in loose if line.is_cash]
    whole, unit = _sum(heads), unit_of(held)
    grand = [line for line in loose if not line.is_cash]
    if any(abs(line.amount - whole) > rounding(whole, len(heads), unit) for line in grand):
        return []
    if not {held[0], held[-1]}.issuperset(grand):
        return []
    nested = [group for group in groups if len(group.parts) > 1]
    set_off = all(
        group.head.label.isupper() != part.label.isupper()
        for group in groups
        for part in group.parts
    )
    if len(heads) > 1 and bool(nested) + bool(grand) + (set_off and len(groups) > 1) >= SURE:
        return groups + [Group(line, heads, SURE) for line in grand]
    signed = [group for group in groups if group.signs]
    sure = any(group in nested for group in signed) or len(signed) > 1
    return groups if sure else []


def _weight(groups: list[Group]) -> tuple[int, int]:
    return sum(len(group.lines) for group in groups), sum(group.signs for group in groups)


def _without(lines: list[Line], groups: list[Group]) -> list[Line]:
    dropped = {line for group in groups for line in group.repeats}
    return [line for line in lines if line not in dropped]


def _sum(lines: list[Line]) -> float:
    return math.fsum(line.amount for line in lines)
