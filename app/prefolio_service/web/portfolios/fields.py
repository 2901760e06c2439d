"""Reading what is typed into the forms for portfolios, funds and costs."""

import math
from collections.abc import Sequence

from prefolio.elicitation import MAX_AMOUNT
from prefolio.errors import InvalidInput
from prefolio.importing import parse_amount, parse_percent
from prefolio.problems import WEIGHT_ROUNDING
from prefolio_service.contract.portfolios import MAX_TRADING_COST
from prefolio_service.web.percentages import typed_percent
from prefolio_service.web.session_form import typed


def typed_sizes(
    assets: Sequence[str], texts: Sequence[str], in_money: bool = False
) -> dict[str, float]:
    """Shares that add up to 1, or sums of money. There is one text for each asset."""
    if len(texts) != len(assets):
        raise InvalidInput("The form does not fit this market. Reload the page and try again.")
    sizes = {
        asset: typed(asset, parse_amount if in_money else parse_percent, text)
        for asset, text in zip(assets, texts, strict=True)
        if text.strip()
    }
    for asset, size in sizes.items():
        if size < 0:
            raise InvalidInput(
                f"{asset}: Prefolio cannot judge borrowing or short selling. Give 0 or more."
            )
        if size > MAX_AMOUNT:
            raise InvalidInput(f"{asset}: That is too large. Check its digits.")
    if not (total := math.fsum(sizes.values())):
        raise InvalidInput("Fill in what is held of at least one investment.")
    if not in_money and abs(total - 1) > WEIGHT_ROUNDING:
        raise InvalidInput(f"The shares add up to {100 * total:,.10g}%, not 100%. Correct them.")
    return sizes


def typed_cost(text: str) -> float | None:
    return typed_percent("Trading cost", text.strip(), (0, MAX_TRADING_COST))
