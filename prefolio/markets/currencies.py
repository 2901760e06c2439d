"""The warning for money that is kept in another currency than its market's."""

from babel.numbers import get_currency_name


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
