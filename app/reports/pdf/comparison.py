"""The report's section on the portfolios that were compared with the recommendation."""

from collections.abc import Sequence

from app.contract.session import Terms
from app.reports.formats import money, percent
from app.reports.pdf import typography as ink
from app.reports.pdf.document import Cell, Document
from app.reports.pdf.recommendation import add_limit_table, worth
from app.reports.portfolios import RANKING_CAPTION, Column, Comparison, comparison_of
from app.services.portfolios_judging import Judged
from app.services.sessions.state import State

_ACROSS = 4
_LONGEST_HEADING = 36


def add_comparison(document: Document, state: State, ranking: Sequence[Judged]) -> None:
    comparison, terms = comparison_of(state, ranking), state.terms
    document.heading("Portfolios compared", 220)
    rows = [_ranked(document, column, terms) for column in comparison.columns]
    head = ("", "Portfolio", "Score", "Worth as a sure amount")
    document.table(head, rows, (18, None, 45, 135), (2, 3))
    document.say(RANKING_CAPTION, ink.SMALL)
    for start in range(0, len(rows), _ACROSS):
        _add_side_by_side(document, comparison, slice(start, start + _ACROSS), terms)
    for column in comparison.columns:
        _add_details(document, column, terms)
    if state.provisional:
        document.say("No trades are given while the mix is provisional.", ink.SMALL)


def _ranked(document: Document, column: Column, terms: Terms) -> list[Cell]:
    judged = column.judged
    remark = column.verdict + " It breaks a limit." * bool(judged.broken)
    return [
        str(judged.rank or "–"),
        [document.text(column.name, ink.STRONG), document.text(remark, ink.LABEL)],
        column.score,
        worth(judged.result, terms),
    ]


def _add_side_by_side(document: Document, whole: Comparison, part: slice, terms: Terms) -> None:
    columns = whole.columns[part]

    def table(title: str, rows: list[list[Cell]]) -> None:
        document.heading(title, 55 + 19 * min(len(rows), 7), ink.SUBHEADING)
        head = ["", *map(_short_name, columns)]
        document.table(head, rows, (None, *[82] * len(columns)), range(1, len(head)))

    def gain(outcome: float) -> Cell:
        words = money(outcome * terms.amount, terms.currency, signed=True)
        return document.text(words, ink.toned(ink.NUMBER, outcome))

    held = {asset: shares[part] for asset, shares in whole.mix.items() if any(shares[part])}
    table(
        "The mix",
        [
            [asset, *(percent(share, 1) if share else "–" for share in shares)]
            for asset, shares in held.items()
        ],
    )
    history = whole.episodes | whole.spread
    table(whole.episodes_title, [[name, *map(gain, row[part])] for name, row in history.items()])


def _add_details(document: Document, column: Column, terms: Terms) -> None:
    portfolio = column.judged.portfolio
    notes = [*(portfolio.notes if portfolio else ()), *filter(None, [column.scaling])]
    if column.trades is None and not notes and not column.judged.broken:
        return
    room = 60 + 19 * min(len(column.trades or ()), 6)
    document.heading(f"{column.judged.rank or '–'}. {column.name}", room, ink.SUBHEADING)
    if column.trades:
        rows = [
            [
                f"{'Buy' if trade.amount > 0 else 'Sell'} {trade.asset}",
                percent(abs(trade.share), 1),
                money(abs(trade.amount), terms.currency),
            ]
            for trade in column.trades
        ]
        head = ("Trades that lead to the recommendation, before costs and taxes", "Share", "Amount")
        document.table(head, rows, (None, 60, 110), (1, 2))
    elif column.trades is not None:
        document.say("No trades are needed: this is the recommended mix.")
    add_limit_table(document, column.judged.broken, terms)
    for note in notes:
        document.say(note, ink.SMALL)


def _short_name(column: Column) -> str:
    name = column.name
    if len(name) > _LONGEST_HEADING:
        name = name[: _LONGEST_HEADING - 1] + "…"
    return f"{column.judged.rank or '–'}. {name}"
