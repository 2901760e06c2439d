"""One scale for the risk of any mix: 0 for cash, and 100 for a broad stock market.

level = 100 x sd(log growth of the mix over cash) / sd(log growth of the stock market over cash)
"""

from bisect import bisect_right
from functools import lru_cache
from typing import Literal, get_args

import numpy as np

from prefolio.markets.assets import DEVELOPED_STOCKS, US_STOCKS, AssetKind
from prefolio.markets.kinds import kinds_in_scenarios
from prefolio.markets.scenarios import Scenarios
from prefolio.numerics.arrays import Floats

RiskLabel = Literal["very cautious", "cautious", "balanced", "bold", "very bold"]

# Judged, so that a third to a half in stocks, with the rest in bonds, is balanced: the levels at
# which each label gives way to the next.
_LABEL_EDGES = (15, 35, 60, 85)
# Judged, as about that of rich countries' stocks: the yearly volatility that stands for a broad
# stock market in a market without one. So many funds of stocks together make one.
_STOCK_VOLATILITY, _BROAD = 0.17, 8
# Numerical: ruin counts as this much left.
_LEAST_GROWTH = 0.01


def risk_levels(scenarios: Scenarios, outcomes: Floats, horizon_months: int) -> Floats:
    """For mixes whose `outcomes` have shape (mixes, scenarios). A level may be over 100."""
    cash, yardstick = _ends_of_scale(scenarios, horizon_months)
    return 100 * _spread(scenarios, outcomes, cash) / yardstick


@lru_cache(maxsize=4)
def _ends_of_scale(scenarios: Scenarios, horizon_months: int) -> tuple[Floats | float, float]:
    """The outcomes of cash, and the stock market's spread over them."""
    returns, usual = scenarios.returns, _STOCK_VOLATILITY * (horizon_months / 12) ** 0.5
    spreads = _spread(scenarios, returns.T, 0.0) / usual
    stated = scenarios.assumptions.kinds if scenarios.assumptions else {}
    kinds = kinds_in_scenarios(scenarios.assets, returns, spreads, stated)
    cash = returns[:, spreads.argmin()] if kinds[spreads.argmin()] == "cash" else 0.0
    stocks = _stock_market(scenarios, kinds)
    return cash, usual if stocks is None else float(_spread(scenarios, stocks, cash)) or usual


def _spread(scenarios: Scenarios, rows: Floats, cash: Floats | float) -> Floats:
    logs = np.log(np.maximum((1 + rows) / (1 + cash), _LEAST_GROWTH))
    chances = scenarios.probabilities
    return np.asarray(np.sqrt((logs - (logs @ chances)[..., None]) ** 2 @ chances))


def risk_label(level: float) -> RiskLabel:
    labels: tuple[RiskLabel, ...] = get_args(RiskLabel)
    return labels[bisect_right(_LABEL_EDGES, round(level))]


def _stock_market(scenarios: Scenarios, kinds: list[AssetKind | None]) -> Floats | None:
    for name in (US_STOCKS, DEVELOPED_STOCKS):
        if name in scenarios.assets:
            return scenarios.returns[:, scenarios.assets.index(name)]
    funds = scenarios.returns[:, [kind == "stocks" for kind in kinds]]
    return funds.mean(axis=1) if funds.shape[1] >= _BROAD else None
