"""Simulated investors, whose true utility is known."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import LinearConstraint, brentq, minimize

from prefolio.elicitation.questions import Choice, Question
from prefolio.markets.scenarios import Scenarios
from prefolio.numerics.arrays import Floats

TrueUtility = Callable[[Floats], Floats]

# A power utility goes on as a straight line below this much wealth, so that ruin has a value.
_LEAST_WEALTH = 0.02
_NEW_ASSETS = 15
_NUDGE = 1e-6
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Investor:
    family: str
    utility: TrueUtility

    def choose(self, question: Question, noise: float, random: np.random.Generator) -> Choice:
        """Sees the sure amount with a logistic error of scale `noise` x (high - low)."""
        seen = question.sure + noise * (question.high - question.low) * random.logistic()
        low, sure, high = self.utility(np.array([question.low, seen, question.high]))
        return "sure" if sure - low >= question.probability * (high - low) else "gamble"

    def certainty_equivalent(self, outcomes: Floats, probabilities: Floats) -> float:
        expected = probabilities @ self.utility(outcomes)

        def excess(sure: float) -> float:
            return float(self.utility(np.array(sure)) - expected)

        low, high = float(outcomes.min()), float(outcomes.max())
        if excess(low) >= 0 or excess(high) <= 0:
            return low if excess(low) >= 0 else high
        return brentq(excess, low, high, xtol=1e-12)

    def worth(self, scenarios: Scenarios, weights: Floats) -> float:
        return self.certainty_equivalent(scenarios.returns @ weights, scenarios.probabilities)

    def best_portfolio(self, scenarios: Scenarios) -> Floats:
        """By SciPy's SLSQP, so that the yardstick shares nothing with the solvers it measures.

        It climbs from equal weights and from the three best assets, for the S-shaped investor.
        """
        count = len(scenarios.assets)
        alone = sorted(np.eye(count), key=lambda weights: -self.worth(scenarios, weights))
        few = np.mean(alone[:_NEW_ASSETS], axis=0)
        peaks = [self._climb(scenarios, start) for start in (few, *alone[:3])]
        return max(peaks, key=lambda weights: self.worth(scenarios, weights))

    def _climb(self, scenarios: Scenarios, weights: Floats) -> Floats:
        """Optimises over the assets held and the most promising others, until nothing improves."""
        worth = self.worth(scenarios, weights)
        while True:
            gains = self._marginal(scenarios, scenarios.returns @ weights) @ scenarios.returns
            active = np.union1d(np.flatnonzero(weights > 1e-9), np.argsort(-gains)[:_NEW_ASSETS])
            moved = np.zeros_like(weights)
            moved[active] = self._optimise(scenarios, active, weights[active])
            reached = self.worth(scenarios, moved)
            if not reached > worth + 1e-9:
                return weights
            weights, worth = moved, reached

    def _optimise(self, scenarios: Scenarios, active: ArrayLike, start: Floats) -> Floats:
        returns = scenarios.returns[:, np.asarray(active)]
        scale = -100 / max(self._marginal(scenarios, returns @ start).sum(), 1e-300)

        def objective(weights: Floats) -> tuple[float, Floats]:
            outcomes = returns @ weights
            expected = float(scenarios.probabilities @ self.utility(outcomes))
            return scale * expected, scale * self._marginal(scenarios, outcomes) @ returns

        found = minimize(
            objective,
            start,
            jac=True,
            method="SLSQP",
            bounds=[(0, 1)] * start.size,
            constraints=LinearConstraint(np.ones((1, start.size)), 1, 1),
            options={"ftol": 1e-9},
        )
        weights = np.maximum(found.x, 0)
        return np.asarray(weights / weights.sum())

    def _marginal(self, scenarios: Scenarios, outcomes: Floats) -> Floats:
        rise = self.utility(outcomes + _NUDGE) - self.utility(outcomes - _NUDGE)
        return scenarios.probabilities * rise / (2 * _NUDGE)


def power(aversion: float, cushion: float = 1.0) -> TrueUtility:
    """Constant relative risk aversion in the wealth `cushion` + t."""

    def utility(t: Floats) -> Floats:
        wealth = np.maximum(cushion + t, _LEAST_WEALTH)
        level = np.log(wealth) if aversion == 1 else wealth ** (1 - aversion) / (1 - aversion)
        return np.asarray(level + (cushion + t - wealth) * wealth**-aversion)

    return utility


def _exponential(aversion: float) -> TrueUtility:
    return lambda t: -np.exp(-aversion * t) / aversion


def _loss_averse(aversion: float, loss_weight: float) -> TrueUtility:
    return lambda t: -np.expm1(-aversion * t) / aversion * np.where(t < 0, loss_weight, 1.0)


def _paper_s_shaped(t: Floats) -> Floats:
    return np.where(t >= 0, -np.expm1(-3 * t) / 3, np.expm1(8 * np.minimum(t, 0)) / 4)


def _one_switch(aversion: float, weight: float) -> TrueUtility:
    return lambda t: t - weight * np.exp(-aversion * t) / aversion


def _floor_and_goal(floor: float, goal: float, weight: float) -> TrueUtility:
    """Three straight pieces, with slopes weight squared, weight and 1."""
    return lambda t: (
        t + (weight - 1) * (np.minimum(t - goal, 0) + weight * np.minimum(t - floor, 0))
    )


def _downside(target: float, weight: float) -> TrueUtility:
    return lambda t: t - weight * np.minimum(t - target, 0) ** 2


def _between(low: float, high: float, place: float) -> float:
    return float(low * (high / low) ** place)


# Each makes a utility from two numbers between 0 and 1, the first of which sets the caution.
FAMILIES: dict[str, Callable[[float, float], TrueUtility]] = {
    "crra": lambda a, _: power(_between(1, 12, a)),
    "cara": lambda a, _: _exponential(_between(1, 12, a)),
    "loss-averse": lambda a, b: _loss_averse(_between(0.25, 4, a), _between(1.5, 4, b)),
    "paper-concave": lambda _a, _b: _exponential(10),
    "paper-s-shaped": lambda _a, _b: _paper_s_shaped,
    "subsistence": lambda a, b: power(_between(1, 6, a), _between(0.7, 0.9, b)),
    "one-switch": lambda a, b: _one_switch(_between(4, 16, a), _between(0.2, 2, b)),
    "floor-and-goal": lambda a, b: _floor_and_goal(
        -_between(0.04, 0.2, b), _between(0.03, 0.15, 7 * b % 1), _between(1.3, 4, a)
    ),
    "downside": lambda a, b: _downside(0.1 * b, _between(2, 50, a)),
}
USUAL_FAMILIES = ("crra", "cara", "loss-averse", "paper-concave")


def simulated_investors(families: Sequence[str], count: int, seed: int) -> list[Investor]:
    """The families take turns, each spread evenly over its parameters, shifted by `seed`."""
    first, second = np.random.default_rng(seed).random(2)
    investors = []
    for index in range(count):
        turn, place = divmod(index, len(families))
        members = len(range(place, count, len(families)))
        utility = FAMILIES[families[place]]((turn + first) / members, (second + turn * _GOLDEN) % 1)
        investors.append(Investor(families[place], utility))
    return investors
