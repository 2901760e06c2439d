"""Which holdings are single companies. Nothing can be looked up, so this goes by their names."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping

from prefolio.markets import AssetKind, History
from prefolio_service.contract.portfolios import HeldPosition
from prefolio_service.services.portfolios.tickers import is_common_fund

# Judged: the share beyond which planners commonly call a holding concentrated.
MAX_COMPANY_SHARE = 0.1

_FUND = re.compile(r"\b(etf|etc|funds?|fds?|fonds|index|idx|ucits|ishares|vanguard|spdr)\b", re.I)
_INCORPORATED = re.compile(
    r"\b(inc|corp|corporation|company|co|plc|ltd|ag|se|nv|sa|adr|common stock)\b", re.I
)
_NO_COMPANY = re.compile(
    r"\b(stocks|shares|equit(y|ies)|markets?|caps?|portfolio|trust|treasur(y|ies)|bonds?|notes?|"
    r"bills?|cash|savings|deposit|cd|gold|account|pension|ira|isa|401.?k|tracker|msci|ftse|500|"
    r"others?)\b",
    re.I,
)
# Five letters that end in X are an American mutual fund's.
_TICKER = re.compile(r"(?:[A-Z]+: ?)?(?P<root>[A-Z]{2,5})(?:[./ -][A-Z]{1,2})?")
_MUTUAL_FUND = re.compile(r"[A-Z]{4}X\**")
# As a market's columns, these look like tickers and are whole classes of assets.
_ASSET_CLASS = re.compile(r"US|USA|UK|EU|EM|DM|EAFE|ACWI|WORLD|SPX|DAX|REITS?|TIPS|HY|IG|RF|MKT")
_SHARE_CLASS = re.compile(r"\s+(cl|class|cap stk|com|pfd|adr)\b.*", re.I)


def is_company(symbol: str, description: str, kind: AssetKind | None) -> bool:
    """`kind` is that of the asset which it counts as, if that is known."""
    words = f"{symbol} {description}"
    if _FUND.search(words) or is_common_fund(symbol) or _MUTUAL_FUND.fullmatch(symbol):
        return False
    if _INCORPORATED.search(description or symbol):
        return True
    if _NO_COMPANY.search(words):
        return False
    return kind == "stocks" or (kind is None and bool(_TICKER.fullmatch(symbol)))


def large_companies(positions: Iterable[HeldPosition]) -> dict[str, float]:
    """By its symbols, each company's share of the whole. Its classes of stock count together."""
    classes = defaultdict[str, list[HeldPosition]](list)
    for each in positions:
        if each.company:
            ticker = _TICKER.fullmatch(each.symbol)
            name = _SHARE_CLASS.sub("", each.description).casefold()
            classes[name or (ticker["root"] if ticker else each.symbol)].append(each)
    return _large(
        {
            " and ".join(each.symbol for each in held): sum(each.share for each in held)
            for held in classes.values()
        }
    )


def large_companies_in(weights: Mapping[str, float], history: History) -> dict[str, float]:
    """The same for a mix, on a market whose assets may themselves be companies."""
    unknown = (each for each in history.details if not each.description)
    stocks = (each.name for each in unknown if each.kind in (None, "stocks"))
    named = (name for name in stocks if not _ASSET_CLASS.fullmatch(name))
    return _large({name: weights.get(name, 0) for name in named if is_company(name, "", None)})


def _large(shares: Mapping[str, float]) -> dict[str, float]:
    ordered = sorted(shares.items(), key=lambda pair: -pair[1])
    return {name: share for name, share in ordered if round(share, 9) > MAX_COMPANY_SHARE}
