"""Whether an asset is stocks, bonds, cash or something else. Nothing else decides that."""

import re
from collections.abc import Mapping, Sequence

from prefolio.markets.assets import KNOWN_ASSETS, AssetKind
from prefolio.markets.history import History
from prefolio.markets.residuals import residuals_of
from prefolio.numerics.arrays import Floats

_NAMED_AS_CASH = re.compile(r"\b(cash|bills?|money market)\b", re.IGNORECASE)
# Judged: in scenarios, cash never loses more than this, and varies by under this share of stocks.
_CASH_LOSS, _CASH_SPREAD = 0.01, 1 / 3


def kinds_of(
    history: History, stated: Mapping[str, AssetKind] | None = None
) -> dict[str, AssetKind]:
    """By asset, for those whose kind is known.

    What is `stated` decides, and then the asset's record. Failing both, only cash can be
    recognised, since an upload's "Energy" may be oil: by its steady returns, or by its name where
    the rows have no dates.
    """
    kinds = {asset.name: asset.kind for asset in history.details if asset.kind} | dict(stated or {})
    unknown = [name for name in history.assets if name not in kinds]
    if history.periods_a_year is None:
        return kinds | {name: "cash" for name in unknown if _NAMED_AS_CASH.search(name)}
    if unknown and (place := residuals_of(history).cash) is not None:
        kinds.setdefault(history.assets[place], "cash")
    return kinds


def kinds_in_scenarios(
    assets: Sequence[str], returns: Floats, spreads: Floats, stated: Mapping[str, AssetKind]
) -> list[AssetKind | None]:
    """The same where no history is at hand. `spreads` are shares of a stock market's volatility."""
    known = {name: asset.kind for name, asset in KNOWN_ASSETS.items()} | dict(stated)
    kinds, steadiest = [known.get(name) for name in assets], int(spreads.argmin())
    if spreads[steadiest] < _CASH_SPREAD and returns[:, steadiest].min() > -_CASH_LOSS:
        kinds[steadiest] = kinds[steadiest] or "cash"
    return kinds


def assets_of_kind(history: History, kind: AssetKind) -> tuple[str, ...]:
    kinds = kinds_of(history)
    return tuple(name for name in history.assets if kinds.get(name) == kind)


def stock_assets(history: History) -> tuple[str, ...] | None:
    """All of a market's stocks; None if an asset of unknown kind may be among them."""
    known = len(kinds_of(history)) == len(history.assets)
    return assets_of_kind(history, "stocks") if known else None
