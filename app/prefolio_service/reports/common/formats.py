"""Numbers and dates as people read them."""

from datetime import date, datetime
from functools import lru_cache

from babel.numbers import get_currency_precision, get_currency_symbol

MINUS = "−"
# Below this, rounding to whole units could hide most of a gain or loss.
_SMALL_SUM = 10


def money(amount: float, currency: str, signed: bool = False, exact: bool = False) -> str:
    """Whole units, unless `exact` or the sum is small. `signed` marks gains too."""
    cents = exact or (abs(amount) < _SMALL_SUM and get_currency_precision(currency) > 0)
    digits = f"{abs(amount):,.2f}".removesuffix(".00") if cents else f"{abs(amount):,.0f}"
    return _sign(amount, digits, signed) + currency_prefix(currency) + digits


def rough_money(amount: float, currency: str, signed: bool = False, digits: int = 3) -> str:
    """An estimate, to a few significant digits."""
    return money(float(f"{amount:.{digits}g}"), currency, signed)


def short_money(amount: float, symbol: str, signed: bool = True) -> str:
    """For axes: 25,000 is +25k."""
    units = ((1e12, "tn"), (1e9, "bn"), (1e6, "m"), (1e3, "k"))
    size, unit = next((pair for pair in units if abs(amount) >= pair[0]), (1, ""))
    digits = f"{abs(amount) / size:.4g}"
    return _sign(amount, digits, signed) + symbol + digits + unit


@lru_cache(maxsize=512)
def currency_prefix(currency: str) -> str:
    symbol = get_currency_symbol(currency, locale="en_US")
    return symbol + "\N{NO-BREAK SPACE}" if symbol[-1].isalpha() else symbol


def percent(share: float, decimals: int = 0, signed: bool = False) -> str:
    digits = f"{abs(share) * 100:,.{decimals}f}"
    return f"{_sign(share, digits, signed)}{digits}%"


def chance(probability: float) -> str:
    """Such as "72 in 100". A simulation never shows that something is certain or impossible."""
    if probability < 0.01:
        return "under 1 in 100"
    return "over 99 in 100" if probability > 0.99 else f"{round(100 * probability)} in 100"


def odds(probability: float, noun: str) -> str:
    """Such as "about 1 year in 40". No model can vouch for anything rarer than 1 in 100."""
    if probability < 0.01:
        return f"fewer than 1 {noun} in 100"
    rarity = 1 / probability
    return f"about 1 {noun} in {float(f'{rarity:.{2 if 10 <= rarity < 30 else 1}g}'):,.0f}"


def span(months: int) -> str:
    """A horizon: "1 year", "18 months"."""
    return count(months, "month") if months % 12 else count(months // 12, "year")


def count(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def day(when: date) -> str:
    return f"{when.day} {when:%b %Y}"


def month(when: date) -> str:
    return f"{when:%b %Y}"


def moment(when: datetime) -> str:
    return f"{day(when)}, {when:%H:%M} UTC"


def _sign(value: float, digits: str, signed: bool) -> str:
    if not digits.strip("0.,"):
        return ""
    return MINUS if value < 0 else "+" * signed
