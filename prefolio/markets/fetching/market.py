"""Fetches a recipe's series, checks them, and joins them into a market's history."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date

import numpy as np

from prefolio.errors import PrefolioError
from prefolio.markets.assets import DatedYield, known_assets
from prefolio.markets.fetching.download import UnusableReply, download
from prefolio.markets.fetching.recipes import Recipe
from prefolio.markets.fetching.sources import Month, Source, month_end, month_of
from prefolio.markets.history import History
from prefolio.numerics.arrays import Floats

MAX_FETCH_SECONDS = 60
# Sources publish a month or two late. One that is further behind than this has stopped.
MAX_MONTHS_BEHIND = 6
MAX_MONTHS_LOST_AT_START = 12
# The US published no consumer prices for October 2025.
MAX_MONTHS_WITHOUT_PRICES = 2

# By kind: the lowest and highest value, and the largest step between months, that can be believed.
# Beyond them the source has changed its unit or its base.
_BELIEVABLE = {
    "return": (-0.6, 0.6, np.inf),
    "yield": (-0.03, 0.25, np.inf),
    "prices": (1.0, 1e4, 0.1),
    "exchange rate": (0.2, 5.0, 0.3),
}

Published = Mapping[Source, Mapping[Month, float]]


class SourceFailure(PrefolioError):
    """A source of market data could not be reached, or sent something that cannot be used."""

    status = 502
    title = "A source failed"


def fetch_market(recipe: Recipe, today: date) -> History:
    """Up to the month before `today`, or as near to it as every source has published."""
    published = _download(recipe)
    months, notes = _common_months(published, month_of(recipe.start), month_of(today) - 1)
    series = {}
    for source, values in published.items():
        with _blaming(source):
            series[source], filled = _checked(source, values, months)
        notes += [
            f"{source.name} has no value for {_named(month)}, so one is interpolated."
            for month in filled
        ]
    returns, prices = recipe.returns(series), series[recipe.consumer_prices]
    yields = {
        asset: _latest_yield(source, published[source], month_of(today) - 1)
        for asset, source in recipe.yields.items()
    }
    period = (
        f"Monthly returns from {_named(months[0])} to {_named(months[-1])}, fetched on "
        f"{today.day} {today:%B %Y}."
    )
    return History(
        name=recipe.name,
        assets=tuple(returns),
        returns=np.column_stack(list(returns.values())),
        dates=tuple(map(month_end, months)),
        frequency="monthly",
        notes=(period, *notes, *recipe.notes),
        currency=recipe.currency,
        inflation=prices[1:] / prices[:-1] - 1,
        details=known_assets(returns, yields),
    )


def _latest_yield(source: Source, values: Mapping[Month, float], last: Month) -> DatedYield:
    """Yields are published sooner than the returns that end the history."""
    month = max(each for each in values if each <= last)
    with _blaming(source):
        rates, _ = _checked(source, values, range(month, month + 1))
    return DatedYield(rate=round(float(rates[-1]), 6), as_of=month_end(month))


@contextmanager
def _blaming(source: Source) -> Iterator[None]:
    try:
        yield
    except UnusableReply as fault:
        raise SourceFailure(
            f"{source.name} {fault}. Nothing was stored. Try again later, or upload files instead."
        ) from fault


def _download(recipe: Recipe) -> Published:
    deadline = time.monotonic() + MAX_FETCH_SECONDS
    files: dict[str, bytes] = {}
    published = {}
    for source in (*recipe.sources, *recipe.yields.values(), recipe.consumer_prices):
        with _blaming(source):
            if source.address not in files:
                files[source.address] = download(source.address, deadline)
            published[source] = source.read(files[source.address])
            if not published[source]:
                raise UnusableReply("has no monthly values")
    return published


def _common_months(published: Published, first: Month, last: Month) -> tuple[range, list[str]]:
    """Those from `first` to `last` that every source covers, and notes on what cut them short."""
    starts, ends = {}, {}
    for source, values in published.items():
        starts[source.name] = min(values) + _months_before(source)
        ends[source.name] = max(values)
        with _blaming(source):
            if starts[source.name] > first + MAX_MONTHS_LOST_AT_START:
                raise UnusableReply(f"now goes back only to {_named(min(values))}")
            if ends[source.name] < last - MAX_MONTHS_BEHIND:
                raise UnusableReply(
                    f"has nothing after {_named(max(values))}, so it may have been discontinued"
                )
    start, end = max(first, *starts.values()), min(last, *ends.values())
    notes = []
    if start > first:
        late = " or ".join(name for name in starts if starts[name] == start)
        notes.append(f"It does not start in {_named(first)}: nothing earlier came from {late}.")
    if end < last:
        behind = " or ".join(name for name in ends if ends[name] == end)
        notes.append(f"It does not reach {_named(last)}: nothing later came from {behind}.")
    return range(start, end + 1), notes


def _checked(
    source: Source, values: Mapping[Month, float], months: range
) -> tuple[Floats, list[Month]]:
    """The source's series, and the months that were interpolated. Only consumer prices may be."""
    needed = range(months.start - _months_before(source), months.stop)
    missing = [month for month in needed if month not in values]
    for month in missing:
        bridged = any(month + ahead + 1 in values for ahead in range(MAX_MONTHS_WITHOUT_PRICES))
        if source.kind != "prices" or not bridged:
            raise UnusableReply(f"has no value for {_named(month)}")
    known = sorted(values)
    series = np.interp(needed, known, [values[month] for month in known])
    lowest, highest, step = _BELIEVABLE[source.kind]
    absurd = (series < lowest) | (series > highest)
    if step < np.inf:
        absurd[1:] |= np.abs(np.diff(series)) > step * series[:-1]
    if absurd.any():
        month = needed[int(absurd.argmax())]
        raise UnusableReply(f"has a value for {_named(month)} that cannot be right")
    return series, missing


def _months_before(source: Source) -> int:
    """A month's return from a yield or a price needs the previous month's too."""
    return 0 if source.kind == "return" else 1


def _named(month: Month) -> str:
    return f"{month_end(month):%B %Y}"
