"""Money that is kept in another currency than its market's: the warning, and the hedge."""

from babel.numbers import get_currency_name

from prefolio.errors import InvalidInput
from prefolio.markets.assumptions import Outlook


def currency_name(code: str) -> str:
    """In the plural, such as "euros"."""
    return get_currency_name(code, count=2, locale="en")


def currency_warning(currency: str, market_currency: str | None) -> str | None:
    """None if the ISO 4217 codes agree, or the market states no currency."""
    if market_currency in (None, currency):
        return None
    own, markets = currency_name(currency), currency_name(str(market_currency))
    return (
        f"The sums here are in {own}, but this market's returns are in {markets}. Changes in the "
        f"exchange rate are left out, and can be large: counted in {own}, even its cash and bonds "
        f"can lose money. A market in {own} would suit better."
    )


def refuse_idle_hedge(outlook: Outlook | None, currency: str, market_currency: str | None) -> None:
    if outlook and outlook.hedged and currency == market_currency:
        raise InvalidInput(
            f"outlook.hedged: the session and its market are both in {currency}, so there is "
            "nothing to hedge. Start it with the saver's `currency`, or leave `hedged` out."
        )
