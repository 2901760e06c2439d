"""For a saver who holds another currency's market through hedged funds: names, and what to buy."""

from collections.abc import Mapping
from typing import TypeVar

from prefolio.elicitation import Terms
from prefolio.markets import History, currency_name
from prefolio_service.contract.portfolios import Fund
from prefolio_service.reports.common.formats import percent
from prefolio_service.reports.common.notices import Notice

Value = TypeVar("Value")

# A smaller gap between the two cash rates rounds to nothing.
_LEAST_COST = 0.0005


def is_hedged(terms: Terms) -> bool:
    return terms.assumptions is not None and terms.assumptions.hedged_from is not None


def asset_name(asset: str, terms: Terms) -> str:
    """As the saver sees it. Hedged, the market's cash is cash in their own money."""
    assumed = terms.assumptions
    if assumed is None or assumed.hedged_from is None or asset != assumed.cash:
        return asset
    own = f"Cash in {currency_name(terms.currency)}"
    return asset if own in assumed.expected else own


def named(by_asset: Mapping[str, Value], terms: Terms) -> dict[str, Value]:
    return {asset_name(asset, terms): value for asset, value in by_asset.items()}


def hedged_funds(funds: Mapping[str, Fund], terms: Terms) -> dict[str, Fund]:
    """The firm's funds are in the market's currency, so they only show what to look for."""
    if terms.assumptions is None or not is_hedged(terms):
        return dict(funds)
    version = f"in a version hedged to {currency_name(terms.currency)}"
    return {
        asset: Fund.model_construct(
            name=asset_name(asset, terms)
            if asset == terms.assumptions.cash
            else f"{funds[asset].name if asset in funds else asset}, {version}"
        )
        for asset in terms.assumptions.expected
    }


def what_to_buy(lines: Mapping[str, str], terms: Terms) -> dict[str, str]:
    """`lines` describe the assets for a saver in the market's own currency."""
    if terms.assumptions is None or not is_hedged(terms):
        return dict(lines)
    own = currency_name(terms.currency)
    hedged = {
        asset: f"{line.removesuffix('.')}. Buy a version that is hedged to {own}."
        for asset, line in lines.items()
    }
    if cash := terms.assumptions.cash:
        hedged[cash] = f"A savings account or a money market fund in {own}."
    return named(hedged, terms)


def held_as_hedged(terms: Terms) -> Notice | None:
    """Nothing says whether a fund that is already held is hedged."""
    if not is_hedged(terms):
        return None
    return Notice(
        f"What is held now is counted as if it were hedged to {currency_name(terms.currency)}",
        "A fund that is not hedged also moves with the exchange rate. That risk is left out here, "
        "so such holdings can lose more than is shown, and no trade is given to hedge them.",
    )


def hedging_in_words(terms: Terms, history: History) -> str | None:
    assumed = terms.assumptions
    if assumed is None or assumed.hedged_from is None:
        return None
    own = currency_name(terms.currency)
    other = currency_name(history.currency) if history.currency else "the market’s currency"
    cost = assumed.hedged_from - assumed.cash_rate
    effect = f"{'costs' if cost > 0 else 'adds'} about {percent(abs(cost), 1)} a year"
    words = (
        f"Look for “{terms.currency} hedged” in each fund’s name. Without it, the exchange rate "
        f"adds a large risk that is not counted here. Hedging swaps the interest on {other} "
        f"({percent(assumed.hedged_from, 1)}) for that on {own} ({percent(assumed.cash_rate, 1)}), "
        f"so it now {effect if abs(cost) >= _LEAST_COST else 'costs next to nothing'}. The figures "
        "count that, but not the slightly higher fee that a hedged fund may charge."
    )
    if {asset.country for asset in history.details if asset.kind == "stocks"} == {"US"}:
        words += " The stocks are all American, so this is not a mix of the whole world’s."
    return words
