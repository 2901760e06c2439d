"""Portfolios near an interview's own: rounded, one step safer or bolder, and about as good."""

from typing import Literal

import numpy as np

from prefolio.elicitation.advice.worth import ABOUT_AS_GOOD, yearly_worths
from prefolio.elicitation.state import InterviewState
from prefolio.engine.frontier import frontier_of, volatility_of
from prefolio.engine.rounding import rounded_weights
from prefolio.numerics.arrays import Floats

Direction = Literal["safer", "bolder"]

# Judged: a step changes the volatility as much as moving this share into a risky asset.
_STEP = 0.1
# Numerical: how many portfolios along the frontier are judged.
_TRIED = 41


class Nearby:
    """All portfolios here meet the interview's limits. Weights are in the order of its assets."""

    def __init__(self, state: InterviewState, time_limit: float = 10.0) -> None:
        self._state, self._time_limit = state, time_limit
        self._market, self._limits = state.matrix, [each.limit for each in state.limits]

    def rounded(self, weights: Floats) -> Floats:
        return rounded_weights(weights, self._market, self._limits)

    def step(self, weights: Floats, direction: Direction) -> Floats | None:
        """None if the market or the limits leave less than a quarter of a step that way."""
        scenarios = self._state.scenarios
        frontier = frontier_of(scenarios, self._state.terms.limits, self._time_limit)
        start = volatility_of(scenarios, weights)
        step = _STEP * frontier.risky * (1 if direction == "bolder" else -1)
        for share in (1, 0.75, 0.5):
            moved = frontier.at(start + share * step)
            if (volatility_of(scenarios, moved) - start) / step > 0.25 and self._allowed(moved):
                return self.rounded(moved)
        return None

    def about_as_good(self, weights: Floats) -> Floats:
        """Shape (portfolios, assets): `weights`, and those on the frontier that lose next to
        nothing against them, on average over the posterior.
        """
        state = self._state
        frontier = frontier_of(state.scenarios, state.terms.limits, self._time_limit)
        line = frontier.at(np.linspace(frontier.volatilities[0], frontier.volatilities[-1], _TRIED))
        own, *worths = yearly_worths(state, np.vstack([weights, line]))
        good = line[np.array(worths) >= own - ABOUT_AS_GOOD]
        return np.array([weights, *filter(self._allowed, good)])

    def _allowed(self, weights: Floats) -> bool:
        return all(limit.state(self._market, weights) != "broken" for limit in self._limits)
