"""Simulated investors answer a session's questions, and are judged by their true utility."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from app.arrays import Floats
from app.contract.base import checked
from app.contract.preferences import Comparison
from app.contract.problem import Problem
from app.contract.result import Band, Result
from app.contract.session import NewSession
from app.elicitation.investors import Investor
from app.elicitation.questions import Answer, in_force, statements
from app.elicitation.schemes import Scheme, Setting, next_question
from app.elicitation.settling import settledness
from app.elicitation.staircase import staircase_portfolios
from app.markets.scenarios import Scenarios
from app.preferences.repair import fewest_to_drop
from app.services.formulation import default_points
from app.services.sessions.model import anchors_of, utility_class_of
from app.services.sessions.terms import terms_for
from app.services.solving import solve

STAIRCASE, EQUAL_WEIGHTS = "staircase", "equal weights"

# A true utility this close to the band counts as inside it.
_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Step:
    """Where an investor stands after some answers. Methods without a band leave the rest out.

    `loss` is the certainty equivalent given up against their true optimum, in basis points a
    year. `width`, `covered` and `miss` are means over the question range: of the band's width, of
    whether the true utility is inside it, and of its distance from it.
    """

    weights: Floats
    loss: float
    answer: Answer | None = None
    settled: bool = False
    width: float | None = None
    covered: float | None = None
    miss: float | None = None


@dataclass(frozen=True, eq=False)
class Simulation:
    """Sessions on the terms of `request`. Investor i's has the request's seed plus i.

    Without `every_band`, only the last step's band is computed, which saves a third of the time.
    """

    scenarios: Scenarios
    request: NewSession
    noise: float = 0.0
    every_band: bool = True

    def run(self, method: str, investor: Investor, index: int) -> list[Step]:
        """A step for each question. A method that stops early keeps its last result."""
        seed = (self.request.seed or 0) + index
        random = np.random.default_rng([seed, 1])
        if method == EQUAL_WEIGHTS:
            count = len(self.scenarios.assets)
            steps = [self._judge(investor, np.full(count, 1 / count))]
        elif method == STAIRCASE:
            ends = self.setting("guided", seed).question_range
            portfolios = staircase_portfolios(investor, self.scenarios, ends, self.noise, random)
            steps = [self._judge(investor, weights) for weights in portfolios]
        else:
            setting = self.setting("guided" if method == "guided" else "random", seed)
            steps = list(self._session(setting, investor, random))
        return (steps + steps[-1:] * self.request.questions)[: self.request.questions]

    def setting(self, scheme: Scheme, seed: int) -> Setting:
        terms = terms_for(self.request.model_copy(update={"scheme": scheme}), self.scenarios)
        return Setting(
            scheme,
            seed,
            utility_class_of(terms),
            anchors_of(terms),
            terms.amount,
            self.scenarios,
            terms.questions,
            terms.tolerance,
        )

    def _session(
        self, setting: Setting, investor: Investor, random: np.random.Generator
    ) -> Iterator[Step]:
        """An investor who is shown a conflict goes on, so the fewest answers are set aside."""
        answers: list[Answer] = []
        question = next_question(setting, answers)
        if question is None:
            yield self._judge(investor, _weights(self._solve(setting, [], band=False)))
        while question:
            answers.append(Answer(question, investor.choose(question, self.noise, random)))
            groups = [statements(answer, setting.tolerance) for answer in answers]
            points = default_points(setting.utility, [each for group in groups for each in group])
            set_aside = fewest_to_drop(setting.utility, groups, points)
            more = len(answers) < setting.questions
            question = next_question(setting, answers, set_aside) if more else None
            band = self.every_band or question is None
            result = self._solve(setting, in_force(answers, set_aside), band)
            weights = _weights(result)
            settled = settledness(setting, answers, set_aside, weights).settled
            step = replace(self._judge(investor, weights), answer=answers[-1], settled=settled)
            yield _with_band(step, result.band, investor) if result.band else step

    def _solve(self, setting: Setting, answers: Sequence[Answer], band: bool) -> Result:
        utility = setting.utility
        stated = [each for answer in answers for each in statements(answer, setting.tolerance)]
        assumed = {"domain": list(utility.domain), "lipschitz": utility.lipschitz}
        changes = {
            "utility": self._problem.utility.model_copy(update=assumed),
            "preferences": [Comparison.of(each) for each in stated],
            "include": ["band"] if band else [],
        }
        return solve(self._problem.model_copy(update=changes), anchors=setting.question_range)

    @cached_property
    def _problem(self) -> Problem:
        """The market is checked once, not at every answer."""
        return checked(
            Problem,
            {
                "assets": list(self.scenarios.assets),
                "returns": self.scenarios.returns.tolist(),
                "probabilities": self.scenarios.probabilities.tolist(),
                "utility": {"shape": self.request.shape},
            },
        )

    def _judge(self, investor: Investor, weights: Floats) -> Step:
        worths = np.array(
            [_best_worth(investor, self.scenarios), investor.worth(self.scenarios, weights)]
        )
        best, held = np.maximum(1 + worths, 0) ** (12 / self.request.horizon_months)
        return Step(weights, max(1e4 * float(best - held), 0.0))


@lru_cache(maxsize=256)
def _best_worth(investor: Investor, scenarios: Scenarios) -> float:
    return investor.worth(scenarios, investor.best_portfolio(scenarios))


def _weights(result: Result) -> Floats:
    return np.array(list(result.weights.values()))


def _with_band(step: Step, band: Band, investor: Investor) -> Step:
    t, lower, upper = np.array([band.t, band.lower, band.upper])
    levels = investor.utility(t)
    truth = (levels - levels[0]) / (levels[-1] - levels[0])
    distance = np.maximum(np.maximum(lower - truth, truth - upper), 0)
    return replace(
        step,
        width=float(np.trapezoid(upper - lower, t) / np.ptp(t)),
        # Every utility meets the band at its two anchors, so they do not count.
        covered=float(np.mean(distance[1:-1] <= _ROUNDING)),
        miss=float(np.trapezoid(distance, t) / np.ptp(t)),
    )
