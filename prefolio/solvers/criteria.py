"""Each criterion on each shape: exact where the problem is concave, a local search elsewhere."""

from contextlib import suppress
from dataclasses import dataclass

from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline
from prefolio.numerics.lp import Infeasible, NumericalFailure
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.solvers import local_search
from prefolio.solvers.certificates import gap
from prefolio.solvers.cutting_planes import concave
from prefolio.solvers.cutting_planes.tangent_planes import ConcaveFunction, WorstCaseUtility
from prefolio.solvers.feasible import FeasibleSet
from prefolio.solvers.local_search import cautious
from prefolio.solvers.local_search.floors import AssuredUtility, LeadOver
from prefolio.solvers.local_search.functions import (
    MET,
    BestCase,
    Function,
    LeastOf,
    WorstCase,
    WorstCaseReaching,
)
from prefolio.solvers.local_search.region import Floor, Region
from prefolio.solvers.regret.minimax import MinimaxRegret
from prefolio.solvers.scenario_matrix import ScenarioMatrix, Solution


@dataclass(frozen=True)
class SecondPayoff:
    """The same weights on other returns, and the expected utility that this must reach."""

    market: ScenarioMatrix
    level: float


@dataclass(frozen=True)
class Optimiser:
    """A portfolio to choose. With `assured`, every utility must find that payoff enough (6.5).

    Each method raises `Infeasible` if it finds no portfolio.
    """

    ambiguity_set: AmbiguitySet
    feasible: FeasibleSet
    deadline: Deadline
    assured: SecondPayoff | None = None

    def maximin(self, certify: bool = False) -> Solution:
        """`certify` proves a ceiling for a shape that is not concave, without a second payoff."""
        if self._concave:
            return concave.maximin(*self._setting, self._requirements)
        if self.assured is not None:
            return self._search(WorstCase(self.ambiguity_set, self._market))
        found = local_search.maximin(*self._setting)
        if certify and found.status == "local":
            return gap.certify(*self._setting, found.weights)
        return found

    def certainty_equivalent(self) -> Solution:
        if self._concave:
            # Slopes that span many orders of magnitude can defeat the exact programme. The local
            # search needs only the inner one, and its result says that it is local.
            with suppress(NumericalFailure):
                return concave.certainty_equivalent(*self._setting, self._requirements)
        return cautious.maximise(self._floors, *self._setting, self.maximin().weights)

    def dominance(self, benchmark: Floats) -> Solution:
        if self._concave:
            return concave.dominance(*self._setting, benchmark, self._requirements)
        market = self._market
        dominates = LeadOver(self.ambiguity_set, market, market.outcomes(benchmark))
        mean = LeastOf(market.means[None] / market.largest)
        return self._search(mean, dominates, start=benchmark)

    def regret(self, certify: bool = False, recurring: bool = False) -> MinimaxRegret:
        """Each utility's own best portfolio must keep the limits and the second payoff too."""
        floor = None
        if self.assured is not None:
            inside = self.most_assured(self.assured.market).weights
            floor = Floor(self._floors[0], inside, self._concave)
            if floor.function.value(inside) < MET:
                raise Infeasible
        region = Region(self.feasible, self.deadline, floor)
        recurring = recurring and floor is None
        return MinimaxRegret(self.ambiguity_set, region, self.deadline, certify, recurring)

    def maximin_reaching(self, payoff: SecondPayoff) -> Solution:
        """Only the utilities that find the payoff enough count, and there must be one (6.3)."""
        score = WorstCaseReaching(self.ambiguity_set, self._market, payoff.market, payoff.level)
        reachable = BestCase(self.ambiguity_set, payoff.market, payoff.level)
        return self._search(score, reachable, start=self.maximin().weights)

    def maximin_truncated(self) -> Solution:
        """max over x of min over u of E u(x'xi) - u(0), with u flat beyond the domain."""
        low, high = self.ambiguity_set.utility_class.domain
        market, origin = self._market, self.ambiguity_set.rise(low, 0.0)
        if self._concave and low <= market.returns.min() and market.returns.max() <= high:
            score = WorstCaseUtility(self.ambiguity_set, market, origin)
            return concave.highest(score, self.feasible, self.deadline)
        return self._search(WorstCase(self.ambiguity_set, market, origin))

    def most_assured(self, second: ScenarioMatrix) -> Solution:
        """The portfolio whose second payoff has the greatest worst-case expected utility."""
        if self._concave:
            score = WorstCaseUtility(self.ambiguity_set, second)
            return concave.highest(score, self.feasible, self.deadline)
        return local_search.maximise(
            AssuredUtility(self.ambiguity_set, second, 0.0), (), *self._setting
        )

    @property
    def _market(self) -> ScenarioMatrix:
        return self.feasible.market

    @property
    def _concave(self) -> bool:
        return self.ambiguity_set.concave

    @property
    def _setting(self) -> tuple[AmbiguitySet, FeasibleSet, Deadline]:
        return self.ambiguity_set, self.feasible, self.deadline

    @property
    def _requirements(self) -> list[ConcaveFunction]:
        if self.assured is None:
            return []
        return [WorstCaseUtility(self.ambiguity_set, self.assured.market, self.assured.level)]

    @property
    def _floors(self) -> list[Function]:
        """The `_requirements`, for a local search."""
        if self.assured is None:
            return []
        market, level = self.assured.market, self.assured.level
        if self._concave:
            return [WorstCase(self.ambiguity_set, market, level)]
        return [AssuredUtility(self.ambiguity_set, market, level)]

    def _search(
        self, objective: Function, *constraints: Function, start: Floats | None = None
    ) -> Solution:
        starts, constraints = [] if start is None else [start], (*constraints, *self._floors)
        return local_search.maximise(objective, constraints, *self._setting, starts)
