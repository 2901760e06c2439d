"""A solved problem, against which changed ones are solved and compared."""

from dataclasses import dataclass, replace

from prefolio.engine.describing import narrowed, worst_case_of
from prefolio.engine.formulation import Formulation
from prefolio.engine.methods import best_portfolio
from prefolio.errors import InvalidInput
from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline, OutOfTime
from prefolio.numerics.lp import Infeasible
from prefolio.problems.sensitivity import Moved
from prefolio.solvers.scenario_matrix import ScenarioMatrix
from prefolio.solvers.stability import turnover

# Numerical: values closer than this differ by the solvers' accuracy only.
_TIE = 1e-8


@dataclass(frozen=True)
class Baseline:
    formulation: Formulation
    weights: Floats
    value: float
    proven: bool
    deadline: Deadline

    @property
    def plain(self) -> bool:
        """Whether the portfolio is chosen by its value alone, from a set that no utility sways."""
        problem = self.formulation.problem
        return problem.criterion == "maximin" and problem.second_payoff is None

    def moved(self, changed: Formulation) -> Moved | None:
        """None if no portfolio solves the changed problem. Raises `OutOfTime`."""
        self.deadline.check()
        try:
            solution = best_portfolio(changed, self.deadline)
        except (InvalidInput, Infeasible):
            return None
        if solution.status == "time_limit":
            raise OutOfTime
        weights, value = solution.weights, value_of(changed, solution.weights)
        kept = self.value_in(changed)
        # Neither a tie nor a weaker local search is a reason to trade.
        as_good = self.plain and kept is not None and kept >= value - _TIE
        if as_good and kept is not None and changed.feasible.contains(self.weights):
            weights, value = self.weights, kept
        return Moved(
            weights=changed.named(weights),
            turnover=turnover(self.weights, weights),
            value=value,
            change=value - self.value,
            value_if_kept=kept,
        )

    def value_in(self, changed: Formulation) -> float | None:
        """None if the set depends on the portfolio, and is empty for these weights."""
        try:
            return value_of(changed, self.weights)
        except InvalidInput:
            return None

    def in_market(self, market: ScenarioMatrix) -> Formulation:
        return replace(self.formulation, feasible=replace(self.formulation.feasible, market=market))


def value_of(formulation: Formulation, weights: Floats) -> float:
    return worst_case_of(narrowed(formulation, weights), weights).value
