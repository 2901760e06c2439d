"""How an object shows itself. It says what to show once, for a terminal and for a notebook."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape

import numpy as np

# The first row has the headings, and the first column the rows' names.
Rows = Sequence[Sequence[str]]

# Judged: a longer table loses its middle.
_MAX_ROWS = 30
# It reads on both light and dark pages. Text takes the page's own colour.
_COLOUR = "#2a9089"
# The chart's size and its plotting area, in pixels.
_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 340, 190, 72, 332, 8, 168


@dataclass(frozen=True)
class RangeChart:
    """The area from `lower` to `upper` over `x`, and a `line`. The formats are `format`'s."""

    caption: str
    x: Sequence[float]
    lower: Sequence[float]
    upper: Sequence[float]
    line: Sequence[float] | None
    x_format: str
    y_format: str


@dataclass(frozen=True)
class Display:
    """All of it is plain text, which `html` escapes. `text` leaves the chart out."""

    title: str
    shares: Mapping[str, float] = field(default_factory=dict)
    facts: Sequence[tuple[str, str]] = ()
    tables: Sequence[Rows] = ()
    chart: RangeChart | None = None
    notes: Sequence[str] = ()

    def text(self) -> str:
        pairs = [*((name, f"{share:6.1%}") for name, share in self.shares.items()), *self.facts]
        width = max((len(name) for name, _ in pairs), default=0)
        lines = [self.title, *(f"  {name:<{width}}  {words}" for name, words in pairs)]
        for table in self.tables:
            lines += ["", *_text_table(_shortened(table))]
        gap = [""] if self.tables and self.notes else []
        return "\n".join([*lines, *gap, *self.notes])

    def html(self) -> str:
        pairs = [(escape(name), _bar(share)) for name, share in self.shares.items()]
        pairs += [(escape(name), escape(words)) for name, words in self.facts]
        parts = [_html_table([_row(pair, "left") for pair in pairs])] if pairs else []
        if self.chart:
            parts.append(_svg(self.chart))
        for table in self.tables:
            headings, *rows = ([escape(cell) for cell in row] for row in _shortened(table))
            parts.append(_html_table([_row(headings, tag="th"), *map(_row, rows)]))
        notes = (f'<p style="margin:.4em 0;max-width:50em">{escape(n)}</p>' for n in self.notes)
        # The classes keep a notebook from reading the text between two dollar signs as a formula.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><strong>{escape(self.title)}</strong>'
            '<div style="display:flex;flex-wrap:wrap;align-items:flex-start;gap:1em 2em;'
            f'overflow-x:auto;margin:.6em 0">{"".join(parts)}</div>{"".join(notes)}</div>'
        )


class Displayed:
    """Put it before a base class that has a `__repr__` of its own."""

    def _display(self) -> Display:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._display().text()

    __str__ = __repr__

    def _repr_html_(self) -> str:
        return self._display().html()


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _shortened(table: Rows) -> Rows:
    headings, *rows = table
    if len(rows) <= _MAX_ROWS + 1:
        return table
    between = [f"({len(rows) - _MAX_ROWS:,} more)", *[""] * (len(headings) - 1)]
    return [headings, *rows[: _MAX_ROWS // 2], between, *rows[-_MAX_ROWS // 2 :]]


def _text_table(table: Rows) -> list[str]:
    first, *widths = (max(map(len, column)) for column in zip(*table, strict=True))
    return [
        "  ".join(["", name.ljust(first), *map(str.rjust, cells, widths)]).rstrip()
        for name, *cells in table
    ]


def _html_table(rows: Sequence[str]) -> str:
    return f'<table style="border-collapse:collapse;margin:0">{"".join(rows)}</table>'


def _row(cells: Sequence[str], align: str = "right", tag: str = "td") -> str:
    figure = f"{align};white-space:nowrap"
    shown = (
        f'<{tag} style="padding:.2em .6em;text-align:{figure if place else "left"}">{cell}</{tag}>'
        for place, cell in enumerate(cells)
    )
    return f"<tr>{''.join(shown)}</tr>"


def _bar(share: float) -> str:
    return (
        f'<span style="display:inline-block;height:.7em;width:{8 * share:.2f}em;'
        f'background:{_COLOUR}"></span> {share:.1%}'
    )


def _svg(chart: RangeChart) -> str:
    first, last = chart.x[0], chart.x[-1]
    least, most = min(0.0, *chart.lower), max(chart.upper)
    across = np.interp(chart.x, (first, last), (_LEFT, _RIGHT))

    def points(values: Sequence[float]) -> list[str]:
        down = np.interp(values, (least, most or 1.0), (_BOTTOM, _TOP))
        return [f"{x:.1f},{y:.1f}" for x, y in zip(across, down, strict=True)]

    area = " ".join(points(chart.lower) + points(chart.upper)[::-1])
    line = " ".join(points(chart.line)) if chart.line else ""
    labels = (
        f'<text x="{x}" y="{y}" text-anchor="{anchor}">{value:{spec}}</text>'
        for x, y, anchor, value, spec in (
            (_LEFT, _HEIGHT - 6, "start", first, chart.x_format),
            (_RIGHT, _HEIGHT - 6, "end", last, chart.x_format),
            (_LEFT - 5, _BOTTOM, "end", least, chart.y_format),
            (_LEFT - 5, _TOP + 8, "end", most, chart.y_format),
        )
    )
    caption = escape(chart.caption)
    return (
        f'<div style="width:{_WIDTH}px;max-width:100%;font-size:.85em;text-align:center">'
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{caption}" font-size="11" '
        f'fill="currentColor"><polygon points="{area}" fill="{_COLOUR}" opacity=".3"/>'
        f'<polyline points="{line}" fill="none" stroke="{_COLOUR}" stroke-width="2"/>'
        f'<path d="M{_LEFT} {_TOP}V{_BOTTOM}H{_RIGHT}" fill="none" stroke="currentColor" '
        f'opacity=".5"/>{"".join(labels)}</svg>{caption}</div>'
    )
