"""Whether an asset is stocks, bonds, cash or something else. Nothing else decides that."""

import re
from collections.abc import Mapping

from prefolio.markets.assets import AssetKind
from prefolio.markets.history import History
from prefolio.markets.residuals import residuals_of

_NAMED_AS_CASH = re.compile(r"\b(cash|bills?|money market)\b", re.IGNORECASE)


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


def assets_of_kind(history: History, kind: AssetKind) -> tuple[str, ...]:
    kinds = kinds_of(history)
    return tuple(name for name in history.assets if kinds.get(name) == kind)


def stock_assets(history: History) -> tuple[str, ...] | None:
    """All of a market's stocks; None if an asset of unknown kind may be among them."""
    known = len(kinds_of(history)) == len(history.assets)
    return assets_of_kind(history, "stocks") if known else None
