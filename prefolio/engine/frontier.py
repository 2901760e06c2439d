"""A line of sensible portfolios from the safest to the boldest, for stepping along."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from prefolio.engine.solving import solve
from prefolio.markets.scenarios import Scenarios
from prefolio.numerics.arrays import Floats
from prefolio.problems.limits import Limits
from prefolio.problems.problem import Problem

# Judged, to run from nearly all cash to nearly all risk: absolute risk aversion, times the
# volatility of a risky asset.
_AVERSIONS = (12.0, 3.0, 1.2, 0.6, 0.35, 0.2, 0.08)
# Numerical: each utility's cells, how far its slope may range, and the least volatility counted.
_CELLS, _LOG_SLOPE_RANGE = 80, 5.0
_MIN_VOLATILITY = 1e-6


@dataclass(frozen=True, eq=False)
class Frontier:
    """`weights` (portfolios, assets) are each best for an exponential utility, by `volatilities`.

    `risky` is the volatility of one of the market's riskier assets.
    """

    weights: Floats
    volatilities: Floats
    risky: float

    def at(self, volatility: float | Floats) -> Floats:
        """A mixture of two neighbours, which meets any limits on shares that both do."""
        shares = [np.interp(volatility, self.volatilities, each) for each in self.weights.T]
        return np.stack(shares, axis=-1)


def volatility_of(scenarios: Scenarios, weights: Floats) -> float:
    outcomes, chances = scenarios.returns @ weights, scenarios.probabilities
    return float(np.sqrt(chances @ (outcomes - chances @ outcomes) ** 2))


def frontier_of(scenarios: Scenarios, limits: Limits | None, time_limit: float) -> Frontier:
    """Within the limits on shares. The capacity for loss only cuts the line off, and is ignored."""
    shares = (limits or Limits()).model_dump_json(exclude={"capacity_for_loss"})
    return _frontier(scenarios, shares, time_limit)


@lru_cache(maxsize=16)
def _frontier(scenarios: Scenarios, limits: str, time_limit: float) -> Frontier:
    returns, chances = scenarios.returns, scenarios.probabilities
    means = chances @ returns
    spreads = np.sqrt(chances @ (returns - means) ** 2)
    risky = max(float(np.quantile(spreads, 0.75, method="higher")), _MIN_VOLATILITY)
    centre, ends = float(means[spreads.argmin()]), (returns.min() - risky, returns.max() + risky)
    fields: dict[str, Any] = {
        "assets": scenarios.assets,
        "returns": returns,
        "probabilities": chances,
        "utility": {"domain": ends},
        "limits": Limits.model_validate_json(limits),
        "include": [],
    }
    found = []
    for aversion in _AVERSIONS:
        fields["preferences"] = [_exponential(aversion / risky, centre, ends)]
        result = solve(Problem(**fields), time_limit=time_limit / len(_AVERSIONS))
        found.append(np.array(list(result.weights.values())))
    found.sort(key=lambda weights: volatility_of(scenarios, weights))
    return Frontier(np.array(found), np.array([volatility_of(scenarios, w) for w in found]), risky)


def _exponential(aversion: float, centre: float, ends: tuple[float, float]) -> dict[str, object]:
    """The preference that leaves only this utility, which goes straight on far from `centre`."""
    reach = _LOG_SLOPE_RANGE / aversion
    bent = np.linspace(max(centre - reach, ends[0]), min(centre + reach, ends[1]), _CELLS)
    t = np.unique([*ends, *bent])
    slopes = np.exp(-aversion * np.clip((t[1:] + t[:-1]) / 2 - centre, -reach, reach))
    u = np.append(0, (slopes * np.diff(t)).cumsum())
    return {"kind": "mixture", "candidates": [{"t": t, "u": u / u[-1]}]}
