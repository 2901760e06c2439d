"""The report's section on the portfolios that were compared with the recommendation."""

from collections.abc import Sequence

from prefolio.elicitation import Terms
from prefolio_service.reports.common import notices
from prefolio_service.reports.common.allocation import share_in_words
from prefolio_service.reports.common.formats import count, money, rough_money
from prefolio_service.reports.common.sums import on_the_balance
from prefolio_service.reports.comparison.portfolios import Row, SideBySide
from prefolio_service.reports.comparison.trades import TradeLine, trade_lines
from prefolio_service.reports.pdf import typography as ink
from prefolio_service.reports.pdf.document import Cell, Document
from prefolio_service.reports.pdf.recommendation import add_limit_table

_ACROSS, _COLUMN = 4, 78
_LONGEST_HEADING = 36
# Beyond this, a table's smallest rows are added up.
_MAX_ROWS = 30


def add_comparison(document: Document, comparison: SideBySide, terms: Terms) -> None:
    document.heading(notices.Heading.COMPARED, 70 + 30 * min(len(comparison.rows), 6))
    if comparison.hedging:
        document.notice(*comparison.hedging)
    if comparison.best_model:
        document.say(comparison.best_model)
    ranked = comparison.rows[0].rank is not None
    ours = comparison.ranking.of("recommendation")
    head = ("", "Portfolio", notices.Heading.RISK, f"Against “{ours[0].name}”" if ranked else "")
    rows = [_ranked(document, comparison, row) for row in comparison.rows]
    document.table(head, rows, (18, None, 55, 125), (2, 3))
    document.say(
        notices.RISK_SCALE + f" {notices.RANKING} {on_the_balance(terms)}" * ranked, ink.SMALL
    )
    if comparison.ranking.target is None:
        document.say(notices.NO_TRADES, ink.SMALL)
    for row in comparison.held:
        _add_details(document, row, comparison.ranking.trading_cost, terms)
    for start in range(0, len(comparison.columns), _ACROSS):
        _add_side_by_side(document, comparison, slice(start, start + _ACROSS), terms)
    if comparison.outcomes:
        document.say(comparison.gains_on, ink.SMALL)


def _ranked(document: Document, comparison: SideBySide, row: Row) -> list[Cell]:
    remark = ". ".join([*(words for words, _ in comparison.labels(row)), row.mix])
    return [
        str(row.rank or ""),
        [document.text(row.name, ink.STRONG), document.text(remark, ink.LABEL)],
        str(row.candidate.risk_level),
        row.gain,
    ]


def _add_details(document: Document, row: Row, trading_cost: float, terms: Terms) -> None:
    stored, broken, verdict = row.candidate.stored, row.candidate.broken, row.verdict
    notes = [*(stored.notes if stored else ()), *filter(None, [row.scaling])]
    if not (verdict or notes or broken):
        return
    trades = trade_lines(verdict.trades if verdict and not verdict.keep else [], terms)
    # Rows on a later page would not say whose they are.
    document.heading(row.name, 110 + 28 * min(len(trades) + len(broken), 12), ink.SUBHEADING)
    if verdict:
        document.notice(verdict.lead, verdict.reason, warning=False)
    if trades:
        rows = _trade_rows(document, trades, terms)
        document.table(("Trade", "Amount"), rows, (None, 120), (1,))
    if verdict and verdict.trades:
        notes.append(notices.trading_cost(trading_cost, bool(trades)))
    add_limit_table(document, broken, terms)
    for note in notes:
        document.say(note, ink.SMALL)


def _add_side_by_side(document: Document, whole: SideBySide, part: slice, terms: Terms) -> None:
    columns = whole.columns[part]

    def table(title: str, rows: list[list[Cell]]) -> None:
        document.heading(title, 55 + 19 * min(len(rows), 9), ink.SUBHEADING)
        head = ["", *map(_short_name, columns)]
        document.table(head, rows, (None, *[_COLUMN] * len(columns)), range(1, len(head)))

    def gain(outcome: float) -> Cell:
        words = rough_money(outcome * terms.balance, terms.currency, signed=True)
        return document.figure(words, ink.toned(ink.NUMBER, outcome), _COLUMN - 6)

    table("The mixes side by side", _mix_rows(whole, part))
    for each in whole.outcomes:
        table(each.title, [[name, *map(gain, row[part])] for name, row in each.cases.items()])


def _mix_rows(whole: SideBySide, part: slice) -> list[list[Cell]]:
    held = {
        asset: [share or 0.0 for share in shares[part]]
        for asset, shares in whole.mix.items()
        if any(shares[part])
    }
    smallest = sorted(held, key=lambda asset: -max(held[asset]))[_MAX_ROWS:]
    rows = [(asset, shares) for asset, shares in held.items() if asset not in smallest]
    if smallest:
        together = [sum(each) for each in zip(*(held[asset] for asset in smallest), strict=True)]
        rows.append((count(len(smallest), "smaller holding"), together))
    return [[name, *(share_in_words(each) if each else "–" for each in row)] for name, row in rows]


def _trade_rows(document: Document, trades: Sequence[TradeLine], terms: Terms) -> list[list[Cell]]:
    def row(verb: str, what: str, remark: str, amount: float) -> list[Cell]:
        lines = [
            document.text(f"{verb} {what}", ink.CELL),
            *([document.text(remark, ink.LABEL)] if remark else []),
        ]
        return [[*lines], money(amount, terms.currency)]

    rows, most = [], _MAX_ROWS // 2
    for verb in ("Sell", "Buy"):
        side = [trade for trade in trades if trade.verb == verb]
        rows += [row(*each) for each in side[:most]]
        if rest := side[most:]:
            total = sum(each.amount for each in rest)
            rows.append(row(verb, f"{len(rest):,} more, as listed online", "", total))
    return rows


def _short_name(row: Row) -> str:
    name = row.name
    if len(name) > _LONGEST_HEADING:
        name = name[: _LONGEST_HEADING - 1] + "…"
    return f"{row.rank}. {name}" if row.rank else name
