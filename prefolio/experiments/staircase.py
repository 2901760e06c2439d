"""The usual alternative: find one gamble's certainty equivalent, and assume a power utility."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq

from prefolio.elicitation.questions import Question
from prefolio.experiments.investors import Investor, power
from prefolio.experiments.respondents import Respond
from prefolio.markets.scenarios import Scenarios
from prefolio.numerics.arrays import Floats

STEPS = 5
_MAX_AVERSION = 60.0


def staircase_portfolios(
    respond: Respond, scenarios: Scenarios, ends: tuple[float, float]
) -> Iterator[Floats]:
    """The portfolio after each step.

    Each step offers a sure amount against an even chance of either end, and halves the interval
    for its certainty equivalent. Like concavity, it assumes that this is at most the mean.
    """
    low, high = ends
    least, most = low, (low + high) / 2
    for _ in range(STEPS):
        offer = (least + most) / 2
        taken = respond(Question(low, offer, high, 0.5)) == "sure"
        least, most = (least, offer) if taken else (offer, most)
        yield _fitted_portfolio(scenarios, ends, (least + most) / 2)


def fitted_aversion(ends: tuple[float, float], equivalent: float) -> float:
    """The relative risk aversion at which an even chance of either end is worth `equivalent`."""

    def excess(aversion: float) -> float:
        investor = Investor("crra", power(aversion))
        return investor.certainty_equivalent(np.array(ends), np.full(2, 0.5)) - equivalent

    return _MAX_AVERSION if excess(_MAX_AVERSION) >= 0 else brentq(excess, 0, _MAX_AVERSION)


@lru_cache(maxsize=64)
def _fitted_portfolio(scenarios: Scenarios, ends: tuple[float, float], equivalent: float) -> Floats:
    return Investor("crra", power(fitted_aversion(ends, equivalent))).best_portfolio(scenarios)
