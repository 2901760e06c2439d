"""What portfolios are worth to the person interviewed, and whether a move repays its cost."""

from dataclasses import dataclass

import numpy as np

from prefolio.elicitation.state import InterviewState
from prefolio.numerics.arrays import Floats

# Judged, as about a cheap fund's fee: the sure return a year that a portfolio may give up, and
# still be about as good.
ABOUT_AS_GOOD = 0.001


def yearly_worths(state: InterviewState, portfolios: Floats) -> Floats:
    """Each portfolio's certainty equivalent as a yearly return, averaged over the posterior.

    `portfolios` has shape (portfolios, assets). One utility judges them all before the average is
    taken, so most of the doubt about the person cancels in a difference between two of them.
    """
    beliefs = state.reading.beliefs(state.questionnaire, state.answers_in_force)
    scenarios = state.scenarios
    utilities, outcomes = beliefs.utilities, portfolios @ scenarios.returns.T
    masses = np.array([utilities.masses(each, scenarios.probabilities) for each in outcomes])
    growth = np.maximum(1 + utilities.certainty_equivalents(masses), 0)
    return np.asarray(beliefs.shares @ growth ** (12 / state.terms.horizon_months) - 1)


@dataclass(frozen=True)
class Move:
    """From one portfolio to another. All figures are shares of the portfolio's value.

    `gain` is yearly, `traded` counts sales and purchases, and `cost` is paid once.
    """

    gain: float
    traded: float
    cost: float
    worthwhile: bool


def weigh_move(start: Floats, end: Floats, gain: float, cost_rate: float, months: int) -> Move:
    """Worthwhile if the gain is more than a trifle, and repays the cost within the horizon.

    A shorter horizon counts as a year, the usual time until the next review.
    """
    traded = float(np.abs(end - start).sum())
    cost = cost_rate * traded
    return Move(gain, traded, cost, gain > ABOUT_AS_GOOD and gain * max(1, months / 12) > cost)
