"""The trades from one mix to another, with sales by the positions that are really held."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from prefolio.elicitation import Terms
from prefolio.engine import apportion
from prefolio_service.contract.portfolios import Fund, HeldPosition, Sale, Trade
from prefolio_service.reports.common.allocation import displayed_shares, holdings
from prefolio_service.reports.common.formats import money
from prefolio_service.reports.common.hedging import asset_name


class TradeLine(NamedTuple):
    verb: str
    what: str
    remark: str
    amount: float


def trades_between(
    start: Mapping[str, float],
    end: Mapping[str, float],
    amount: float,
    funds: Mapping[str, Fund],
    positions: Sequence[HeldPosition] = (),
) -> list[Trade]:
    """Sales, then the purchases that they pay for. Both mixes name every asset."""
    before, after = _sums(start, amount), _sums(end, amount)
    # From the figures as displayed, so that a reader who subtracts them gets the same.
    target = displayed_shares(end)
    trades = [
        Trade(
            asset=asset,
            fund=funds[asset].name if asset in funds else None,
            share=round(target[asset] - share, 3),
            amount=change,
        )
        for asset, share in displayed_shares(start).items()
        if (change := after.get(asset, 0.0) - before.get(asset, 0.0))
    ]
    for trade in trades:
        if trade.amount < 0 and (own := [each for each in positions if each.asset == trade.asset]):
            trade.positions = list(_sales(own, before[trade.asset], -trade.amount))
    return sorted(trades, key=lambda trade: (trade.amount > 0, -abs(trade.amount)))


def trade_lines(trades: Sequence[Trade], terms: Terms) -> list[TradeLine]:
    """A sale never names the firm's fund, which the client may not own."""
    lines = []
    for trade in trades:
        asset = asset_name(trade.asset, terms)
        if trade.amount > 0:
            what = trade.fund or asset
            remark = "" if what == asset or what.startswith(f"{asset},") else asset
            lines.append(TradeLine("Buy", what, remark, trade.amount))
        elif not trade.positions:
            lines.append(TradeLine("Sell", asset, "", -trade.amount))
        for sale in trade.positions:
            part = "All" if sale.held == -sale.amount else "Part"
            remark = f"{part} of the {money(sale.held, terms.currency)} held"
            named = sale.description not in ("", sale.symbol)
            what = f"{sale.description} ({sale.symbol})" if named else sale.symbol
            lines.append(TradeLine("Sell", what, remark, -sale.amount))
    return lines


def _sums(weights: Mapping[str, float], amount: float) -> dict[str, float]:
    return {holding.asset: holding.amount for holding in holdings(weights, amount)}


def _sales(positions: Sequence[HeldPosition], net: float, to_sell: float) -> Iterator[Sale]:
    """Single companies go first, and then the largest, so that the trades are few.

    `net` is what the positions are worth together, less any debts among them.
    """
    owned = sorted((p for p in positions if p.share > 0), key=lambda p: (not p.company, -p.share))
    shares = np.array([each.share for each in owned])
    gross = round(net * shares.sum() / sum(each.share for each in positions))
    for each, held in zip(owned, apportion(shares / shares.sum(), gross).tolist(), strict=True):
        if sold := min(held, to_sell):
            to_sell -= sold
            yield Sale(symbol=each.symbol, description=each.description, amount=-sold, held=held)
