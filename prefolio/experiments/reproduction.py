"""The experiments behind the six figures of section 7."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from prefolio.elicitation.questionnaire import Questionnaire
from prefolio.elicitation.questions import Answer, statements
from prefolio.elicitation.schemes import next_question
from prefolio.engine.formulation import market_of
from prefolio.errors import InvalidInput
from prefolio.experiments.investors import FAMILIES, Investor
from prefolio.markets.bundled import bundled_market
from prefolio.markets.history import History
from prefolio.markets.scenarios import Scenarios, build_scenarios
from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import NEVER
from prefolio.preferences.ambiguity import AmbiguitySet, WorstCase
from prefolio.preferences.shapes import UtilityClass
from prefolio.preferences.utility import Utility
from prefolio.solvers import stability
from prefolio.solvers.criteria import Optimiser
from prefolio.solvers.error_bounds.grid import error_rate, mesh_of
from prefolio.solvers.feasible import FeasibleSet
from prefolio.solvers.scenario_matrix import ScenarioMatrix

DOMAIN = (-0.5, 0.5)
CONCAVE = UtilityClass("concave", DOMAIN)
# Scaled to rise by 1, the S-shaped investor's steepest slope is 3.965.
INCREASING = UtilityClass("increasing", DOMAIN, lipschitz=4.0)

_PREFERENCE_SHIFTS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1.0)
_RETURN_SHIFTS = tuple(percent / 100 for percent in range(11))
_STAGES = 16
# Questions are in round sums of money, which on this amount are whole percentages.
_AMOUNT = 200.0
_PERIOD = date(2009, 1, 1), date(2012, 1, 31)
_INDUSTRIES = 8


@dataclass(frozen=True)
class Stage:
    """The maximin problem after so many answers. `error_bound` is 0 where the grid is exact."""

    questions: int
    value: float
    error_bound: float
    weights: Floats
    worst_case: Utility


@dataclass(frozen=True)
class Convergence:
    """`true_value` is the best expected utility of an investor whose utility is known."""

    true_utility: Utility
    true_value: float
    stages: list[Stage]


@dataclass(frozen=True)
class Experiments:
    """The last two hold (delta, optimal value), after the S-shaped investor's last answer."""

    assets: tuple[str, ...]
    concave: Convergence
    increasing: Convergence
    perturbed_preferences: list[tuple[float, float]]
    perturbed_returns: list[tuple[float, float]]


def default_history() -> History:
    """Bundled data of the paper's size and period: 37 months of 8 assets."""
    history = bundled_market("us-industries")
    rows = [i for i, day in enumerate(history.dates or ()) if _PERIOD[0] <= day <= _PERIOD[1]]
    return replace(
        history,
        name="Eight US industries, January 2009 to January 2012",
        assets=history.assets[:_INDUSTRIES],
        returns=history.returns[rows, :_INDUSTRIES],
        dates=history.dates and history.dates[rows[0] : rows[-1] + 1],
    )


def monthly_scenarios(history: History) -> Scenarios:
    """Or one period each, if the history's are longer. They must lie in the paper's domain."""
    months = {"quarterly": 3, "yearly": 12}.get(history.frequency or "", 1)
    scenarios = build_scenarios(history, months)
    sizes = np.abs(scenarios.returns)
    row, column = np.unravel_index(sizes.argmax(), sizes.shape)
    if sizes[row, column] > DOMAIN[1]:
        when = f"up to {scenarios.ends[row]}" if scenarios.ends else f"in row {row + 1}"
        raise InvalidInput(
            f"“{scenarios.assets[column]}” returned {scenarios.returns[row, column]:.1%} {when}, "
            "and the paper's utilities cover -50% to 50%. Leave that asset or period out."
        )
    return scenarios


def count_steps(questions: int) -> int:
    """How often `run_experiments` reports progress, at most."""
    stages = len(_stage_sizes(questions))
    return 2 * (questions + stages) + len(_PREFERENCE_SHIFTS) + len(_RETURN_SHIFTS)


def run_experiments(
    scenarios: Scenarios, questions: int, seed: int, advance: Callable[[str], None]
) -> Experiments:
    """`advance` is told what has just been worked on."""
    lab = _Laboratory(scenarios, questions, seed, advance)
    concave, _ = lab.convergence("paper-concave", CONCAVE)
    increasing, last = lab.convergence("paper-s-shaped", INCREASING)
    return Experiments(
        scenarios.assets,
        concave,
        increasing,
        lab.perturbed_preferences(last),
        lab.perturbed_returns(last),
    )


@dataclass(frozen=True)
class _Laboratory:
    scenarios: Scenarios
    questions: int
    seed: int
    advance: Callable[[str], None]

    @property
    def market(self) -> ScenarioMatrix:
        return market_of(self.scenarios.returns, self.scenarios.probabilities.tolist())

    def convergence(
        self, family: str, utility_class: UtilityClass
    ) -> tuple[Convergence, AmbiguitySet]:
        """With the set after the last answer. As in the paper, the grid is the outcomes asked."""
        investor = Investor(family, FAMILIES[family](0, 0))
        answers, stages = self._answers(investor, utility_class), []
        for size in _stage_sizes(len(answers)):
            stated = [each for answer in answers[:size] for each in statements(answer)]
            ambiguity_set = AmbiguitySet(utility_class, stated)
            weights, worst = _maximin(ambiguity_set, self.market)
            mesh = mesh_of(ambiguity_set.grid)
            bound = 0.0 if utility_class.concave else error_rate(ambiguity_set).kolmogorov(mesh)
            stages.append(Stage(size, worst.value, bound, weights, worst.utility))
            self.advance(f"Solving for {utility_class.shape} utilities")
        t = np.linspace(*DOMAIN, 201)
        outcomes = self.scenarios.returns @ investor.best_portfolio(self.scenarios)
        best = float(self.scenarios.probabilities @ _scaled(investor, outcomes))
        return Convergence(Utility(t, _scaled(investor, t)), best, stages), ambiguity_set

    def perturbed_preferences(self, ambiguity_set: AmbiguitySet) -> list[tuple[float, float]]:
        """psi_j - delta_j, with the delta_j > 0 in fixed proportions and delta their length."""
        direction = np.random.default_rng([self.seed, 1]).random(len(ambiguity_set.preferences))
        direction /= np.linalg.norm(direction)
        found = []
        for delta in _PREFERENCE_SHIFTS:
            loose = stability.all_loosened(ambiguity_set, delta * direction)
            found.append((delta, _maximin(loose, self.market)[1].value))
            self.advance("Perturbing the answers")
        return found

    def perturbed_returns(self, ambiguity_set: AmbiguitySet) -> list[tuple[float, float]]:
        """Returns + delta B, for one B with entries uniform on [-1, 1]."""
        market = self.market
        pattern = np.random.default_rng([self.seed, 2]).uniform(-1, 1, market.returns.shape)
        found = []
        for delta in _RETURN_SHIFTS:
            shaken = stability.shaken(market, delta * pattern, DOMAIN)
            found.append((delta, _maximin(ambiguity_set, shaken)[1].value))
            self.advance("Perturbing the returns")
        return found

    def _answers(self, investor: Investor, utility_class: UtilityClass) -> list[Answer]:
        questionnaire = Questionnaire(
            "random", self.seed, utility_class, DOMAIN, _AMOUNT, self.scenarios, self.questions
        )
        random = np.random.default_rng(self.seed)
        answers: list[Answer] = []
        while len(answers) < self.questions and (question := next_question(questionnaire, answers)):
            answers.append(Answer(question, investor.choose(question, 0.0, random)))
            self.advance("Asking questions")
        return answers


def _maximin(ambiguity_set: AmbiguitySet, market: ScenarioMatrix) -> tuple[Floats, WorstCase]:
    weights = Optimiser(ambiguity_set, FeasibleSet.simplex(market), NEVER).maximin().weights
    return weights, ambiguity_set.worst_case(market.outcomes(weights), market.probabilities)


def _scaled(investor: Investor, outcomes: Floats) -> Floats:
    low, high = investor.utility(np.array(DOMAIN))
    return np.asarray((investor.utility(outcomes) - low) / (high - low))


def _stage_sizes(questions: int) -> list[int]:
    return sorted({-(-questions * stage // _STAGES) for stage in range(1, _STAGES + 1)})
