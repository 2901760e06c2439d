"""Each criterion on each shape: exact where the problem is concave, a local search elsewhere."""

from dataclasses import dataclass

from app.arrays import Floats
from app.portfolio import cutting_planes, local_search, measures
from app.portfolio.climbing import Measure, climb
from app.portfolio.feasible import FeasibleSet
from app.portfolio.margins import Margin, UtilityMargin
from app.portfolio.market import Market, Solution
from app.preferences.ambiguity import AmbiguitySet
from app.preferences.certainty import least_certainty_equivalent
from app.preferences.deadline import Deadline, OutOfTime


@dataclass(frozen=True)
class SecondPayoff:
    """The same weights on other returns, and the expected utility that this must reach."""

    market: Market
    level: float


@dataclass(frozen=True)
class Choice:
    """A portfolio to choose. With `assured`, every utility must find that payoff enough (6.5).

    Each method raises `Infeasible` if it finds no portfolio.
    """

    ambiguity_set: AmbiguitySet
    feasible: FeasibleSet
    deadline: Deadline
    assured: SecondPayoff | None = None

    def maximin(self) -> Solution:
        if self._concave:
            return cutting_planes.maximin(*self._setting, self._margins)
        if self.assured is None:
            return local_search.maximin(*self._setting)
        return self._climb(measures.worst_case(self.ambiguity_set, self._market))

    def certainty_equivalent(self) -> Solution:
        if self._concave:
            return cutting_planes.certainty_equivalent(*self._setting, self._margins)
        rival = self.maximin()
        try:
            score = measures.certainty_equivalent(self.ambiguity_set, self._market)
            found = self._climb(score, start=rival.weights)
            # The search sees only the grid, and the figure reported goes between its points.
            return Solution(max(found.weights, rival.weights, key=self._worth), found.status)
        except OutOfTime:
            return Solution(rival.weights, "time_limit")

    def dominance(self, benchmark: Floats) -> Solution:
        if self._concave:
            return cutting_planes.dominance(*self._setting, benchmark, self._margins)
        market = self._market
        theirs = self.ambiguity_set.expectation(market.outcomes(benchmark), market.probabilities)
        dominates = measures.worst_case(self.ambiguity_set, market, theirs)
        return self._climb(measures.mean(market), dominates, start=benchmark)

    def maximin_reaching(self, payoff: SecondPayoff) -> Solution:
        """Only the utilities that find the payoff enough count, and there must be one (6.3)."""
        score = measures.worst_case_reaching(
            self.ambiguity_set, self._market, payoff.market, payoff.level
        )
        reachable = measures.best_case(self.ambiguity_set, payoff.market, payoff.level)
        return self._climb(score, reachable, start=self.maximin().weights)

    def maximin_truncated(self) -> Solution:
        """max over x of min over u of E u(x'xi) - u(0), with u flat beyond the domain."""
        low, high = self.ambiguity_set.utility_class.domain
        market, origin = self._market, self.ambiguity_set.rise(low, 0.0)
        if self._concave and low <= market.returns.min() and market.returns.max() <= high:
            score = UtilityMargin(self.ambiguity_set, market, origin)
            return cutting_planes.highest(score, self.feasible, self.deadline)
        return self._climb(measures.worst_case(self.ambiguity_set, market, origin))

    def most_assured(self, second: Market) -> Solution:
        """The portfolio whose second payoff has the greatest worst-case expected utility."""
        if self._concave:
            score = UtilityMargin(self.ambiguity_set, second)
            return cutting_planes.highest(score, self.feasible, self.deadline)
        return self._climb(measures.worst_case(self.ambiguity_set, second))

    @property
    def _market(self) -> Market:
        return self.feasible.market

    @property
    def _concave(self) -> bool:
        return self.ambiguity_set.utility_class.concave

    @property
    def _setting(self) -> tuple[AmbiguitySet, FeasibleSet, Deadline]:
        return self.ambiguity_set, self.feasible, self.deadline

    @property
    def _margins(self) -> list[Margin]:
        if self.assured is None:
            return []
        return [UtilityMargin(self.ambiguity_set, self.assured.market, self.assured.level)]

    def _climb(
        self, score: Measure, *constraints: Measure, start: Floats | None = None
    ) -> Solution:
        if self.assured is not None:
            market, level = self.assured.market, self.assured.level
            constraints += (measures.worst_case(self.ambiguity_set, market, level),)
        starts = [] if start is None else [start]
        return climb(score, constraints, self.feasible, self.deadline, starts)

    def _worth(self, weights: Floats) -> float:
        outcomes = self._market.outcomes(weights)
        return least_certainty_equivalent(self.ambiguity_set, outcomes, self._market.probabilities)
