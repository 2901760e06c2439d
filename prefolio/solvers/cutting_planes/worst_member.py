"""Worst cases at the scale of a portfolio's own outcomes, for steep utilities and tiny returns.

`WorstCaseUtility` measures everything in u(b) - u(a), and so loses differences below 1e-9 of that.
These functions find the worst member afresh at each portfolio, and give its tangent plane in a
unit that suits the outcomes (Kelley's method). That is slower, and keeps the digits.
"""

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.preferences.utility import Distribution, surely
from prefolio.solvers.cutting_planes.tangent_planes import LinearFunction, Planes
from prefolio.solvers.scenario_matrix import ScenarioMatrix, Solution

# Numerical: the inner programme's cost is multiplied by this, which leaves it exact to about 1e-13.
_MAGNIFY = 1e4
# Numerical: the least rise over the returns, as a share of the shortfall from u(b), that is then
# still seen.
_MIN_RISE = 1e-9
# Numerical: the same as a share of u(b) - u(a), for the solvers that work in that unit.
MIN_PLAIN_RISE = 3e-5
# Numerical: utilities are scaled from this share of the returns' spread below the worst outcome.
_CUSHION = 1e-3

INEXACT = (
    "The utilities that fit are so nearly flat over these returns, beside their rise over the "
    "whole domain, that rounding may hide a better portfolio. Narrow utility.domain."
)


class Shortfall(LinearFunction):
    """The least E u(x'xi) - u(b), less its value at `start`, in units of the worst utility's rise.

    `rise` is that utility's mean slope at `start`, times the spread of the returns.
    """

    def __init__(self, ambiguity_set: AmbiguitySet, market: ScenarioMatrix, start: Floats) -> None:
        self._set, self._market = ambiguity_set, market
        self.base, slopes = self._worst(start)
        self.rise = float(slopes.sum() * np.ptp(market.returns))
        # A smaller unit would only magnify rounding.
        self.unit = max(self.rise, 1e-5 * abs(self.base)) or 1.0

    @property
    def resolved(self) -> bool:
        return self.rise >= _MIN_RISE * abs(self.base)

    def evaluate(self, x: Floats, multipliers: Floats) -> float:
        value, slopes = self._worst(x)
        gradient, score = slopes @ self._market.returns / self.unit, (value - self.base) / self.unit
        self.row = gradient + (score - gradient @ x)
        return score

    def planes(self, x: Floats, multipliers: Floats, level: float) -> Planes | None:
        if self.row @ x >= level:
            return None
        # Far from the optimum a steep utility's plane is huge.
        size = max(float(np.abs(self.row).max()) / 100, 1.0)
        return Planes(
            self.row[None] / size, np.zeros((1, 0)), np.zeros(1), np.full(1, -1), 1 / size
        )

    def _worst(self, x: Floats) -> tuple[float, Floats]:
        """The value, and each scenario's probability times the worst utility's slope there."""
        members, chances = self._set.members, self._market.probabilities
        outcomes = self._market.outcomes(x)
        lead = self._set.lead((outcomes, chances), surely(self._set.grid[-1]))
        value = members.least(lead, magnify=_MAGNIFY)
        return value, chances * members.slopes()[self._set.cells(outcomes)]


class Lead(LinearFunction):
    """The least E u(x'xi) - E u(rival), with each u scaled to rise by 1 over the outcomes.

    The scale moves with x, so only the sign is that of a concave function. Every plane is still a
    condition that a portfolio with a lead of 0 or more meets.
    """

    def __init__(
        self, ambiguity_set: AmbiguitySet, market: ScenarioMatrix, rival: Distribution
    ) -> None:
        self._market, self._rival = market, rival
        bottom, self._top = float(market.returns.min()), float(market.returns.max())
        self._cushion = _CUSHION * (self._top - bottom)
        self._set = ambiguity_set.rescaled.refined(np.append(rival[0], [bottom, self._top]))

    def evaluate(self, x: Floats, multipliers: Floats) -> float:
        outcomes, chances = self._market.outcomes(x), self._market.probabilities
        worst = min(float(outcomes.min()), float(self._rival[0].min()))
        members = self._set.scaled(max(worst - self._cushion, self._set.grid[0]), self._top)
        value = members.least(self._set.lead((outcomes, chances), self._rival))
        gradient = (chances * members.slopes()[self._set.cells(outcomes)]) @ self._market.returns
        self.row = gradient + (value - gradient @ x)
        return value


def is_faint(ambiguity_set: AmbiguitySet, market: ScenarioMatrix) -> bool:
    """Whether the plain solver would miss how the members rise over the better returns."""
    low, high = float(market.returns.min()), float(market.returns.max())
    if low == high:
        return False
    rise = ambiguity_set.rise((low + high) / 2, high)
    if ambiguity_set.spanning is not None and (rise[rise > 0] < MIN_PLAIN_RISE).any():
        return True
    return ambiguity_set.greatest(rise) < MIN_PLAIN_RISE


def flagged(solution: Solution, ambiguity_set: AmbiguitySet, market: ScenarioMatrix) -> Solution:
    """For a solver that works in u(b) - u(a): without its claim, if that unit is too coarse."""
    outcomes, spread = market.outcomes(solution.weights), float(np.ptp(market.returns))
    if solution.status == "time_limit" or market.assets == 1 or not spread:
        return solution
    reach = float(outcomes.min()) - spread / 10, float(outcomes.max()) + spread / 10
    if ambiguity_set.concave:
        rise = Shortfall(ambiguity_set, market, solution.weights).rise
    else:
        rise = ambiguity_set.greatest(ambiguity_set.rise(*reach))
    return solution if rise >= MIN_PLAIN_RISE / 10 else inexact(solution.weights)


def inexact(weights: Floats) -> Solution:
    return Solution(weights, "local", caveat=INEXACT)
