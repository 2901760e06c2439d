"""Small dated histories, made up or cut from bundled ones."""

from dataclasses import replace

import numpy as np

from prefolio import History

_MONTHS = {"monthly": 1, "quarterly": 3, "yearly": 12}


def dated(returns, frequency="monthly"):
    """From January 1950 on, with assets called A0, A1, ..."""
    returns = np.array(returns, dtype=float)
    counts = np.arange(1, len(returns) + 1)
    if frequency in _MONTHS:
        days = (np.datetime64("1950-01") + counts * _MONTHS[frequency]).astype("M8[D]") - 1
    else:
        days = np.busday_offset("1950-01-02", counts * (5 if frequency == "weekly" else 1))
    assets = tuple(f"A{index}" for index in range(returns.shape[1]))
    return History("Made up", assets, returns, tuple(days.tolist()), frequency)


def only(history, *assets):
    columns = [history.assets.index(name) for name in assets]
    return replace(history, assets=assets, returns=history.returns[:, columns], descriptions=None)


def last_years(history, years):
    rows = slice(-12 * years, None)
    return replace(
        history, returns=history.returns[rows], dates=history.dates[rows], inflation=None
    )


def as_uploaded(history):
    """With nothing known of its assets."""
    return replace(history, details=(), descriptions=None)


def with_asset(history, returns):
    returns = np.column_stack([history.returns, returns])
    return replace(history, assets=(*history.assets, "Extra"), returns=returns, descriptions=None)
