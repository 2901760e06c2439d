"""Weights as shares and sums of money that add up as displayed."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from prefolio.engine import apportion
from prefolio_service.reports.common.formats import percent

COLOURS = 13
# A larger market lists only what is held.
_MAX_LISTED_IN_FULL = 6


@dataclass(frozen=True)
class Holding:
    asset: str
    share: float
    amount: float
    # Where it begins in a stacked bar.
    start: float
    colour: int

    @property
    def percentage(self) -> str:
        return share_in_words(self.share)


def holdings(
    weights: Mapping[str, float], amount: float, also: Collection[str] = ()
) -> list[Holding]:
    """In the market's order, so that an asset keeps its place from one answer to the next."""
    exact = np.array(list(weights.values()))
    shares = np.array(list(displayed_shares(weights).values()))
    amounts = apportion(exact, round(amount))
    starts = shares.cumsum() - shares
    listed = [
        (index, asset)
        for index, asset in enumerate(weights)
        if len(weights) <= _MAX_LISTED_IN_FULL or shares[index] or amounts[index] or asset in also
    ]
    # Where there are enough colours, an asset has the same one in every portfolio.
    colours = [i if len(weights) <= COLOURS else n % COLOURS for n, (i, _) in enumerate(listed)]
    return [
        Holding(asset, float(shares[i]), float(amounts[i]), float(starts[i]), colour)
        for (i, asset), colour in zip(listed, colours, strict=True)
    ]


def displayed_shares(weights: Mapping[str, float]) -> dict[str, float]:
    """In tenths of a percent, and summing to 1."""
    shares = apportion(np.array(list(weights.values())), 1000) / 1000
    return dict(zip(weights, shares.tolist(), strict=True))


def round_holdings(
    weights: Mapping[str, float], amount: float, also: Collection[str] = ()
) -> list[Holding]:
    """What is held, in round sums. The largest takes what is left over, so that they add up.

    The assets in `also` are listed even if they are not held.
    """
    held = [each for each in holdings(weights, amount, also) if each.share or each.asset in also]
    unit = 10 ** max(len(str(round(amount))) - 4, 0)
    sums = apportion(np.array([each.share for each in held]), round(amount) // unit) * unit
    sums[sums.argmax()] += round(amount) - sums.sum()
    return [replace(each, amount=size) for each, size in zip(held, sums.tolist(), strict=True)]


def share_in_words(share: float) -> str:
    """A whole percentage has no decimals."""
    return percent(share, 1).replace(".0%", "%")
