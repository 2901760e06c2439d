"""The posterior over utilities, with each one's regret for each portfolio on a fixed menu.

It serves to choose questions, to judge how settled a portfolio is, and to describe the investor.
Under `human` it comes from `posterior.py`. For answers taken as given it comes from a narrow
likelihood here, and has no part in the portfolio.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from prefolio.elicitation.amounts import usual_range
from prefolio.elicitation.human.posterior import posterior_after
from prefolio.elicitation.menu import menu_outcomes
from prefolio.elicitation.prior import Utilities, candidate_utilities, plausible_utilities
from prefolio.elicitation.questionnaire import Questionnaire
from prefolio.elicitation.questions import Answer, Question
from prefolio.markets.scenarios import Scenarios
from prefolio.numerics.arrays import Floats
from prefolio.solvers.feasible import FeasibleSet

# Answers taken as given are softened by this much in log-odds, and by this chance of a slip, so
# that some of the prior's finitely many utilities always fit.
_WAVER, _SLIP = 0.12, 0.005
_SAMPLE = 300
_MIN_EFFECTIVE = 20
_LEAST_STAKES = 1e-4


@dataclass(frozen=True, eq=False)
class MenuValues:
    """The certainty equivalents of the menu's portfolios under the prior's utilities.

    `masses` is (portfolios, grid points), `equivalents` is (utilities, portfolios), and `products`
    holds the expected product of each two portfolios' outcomes. `stakes` is the mean certainty
    equivalent lost by giving everyone the same portfolio: the most that questions can gain.
    """

    utilities: Utilities
    masses: Floats
    equivalents: Floats
    products: Floats
    stakes: float

    def regrets(self, equivalents: Floats) -> Floats:
        """For some rows of the `equivalents`, as a share of the stakes."""
        return np.asarray((equivalents.max(axis=1, keepdims=True) - equivalents) / self.stakes)


@dataclass(frozen=True, eq=False)
class Beliefs:
    """A sample of the plausible utilities, with `shares` that sum to 1."""

    prospects: MenuValues
    utilities: Utilities
    shares: Floats
    equivalents: Floats

    @property
    def regrets(self) -> Floats:
        """Shape (utilities, portfolios), as a share of the stakes."""
        return self.prospects.regrets(self.equivalents)

    def quantile(self, figures: Floats, levels: ArrayLike) -> Floats:
        """Of `figures` whose last axis is the utility's. The first axis is then the level's."""
        return np.asarray(
            np.quantile(figures, np.asarray(levels), -1, weights=self.shares, method="inverted_cdf")
        )


def beliefs_after(questionnaire: Questionnaire, answers: Sequence[Answer]) -> Beliefs:
    """Under the questionnaire's error model. `answers` are those in force."""
    prospects = menu_values(questionnaire)
    if questionnaire.error_model == "human":
        return _sampled(prospects, posterior_after(questionnaire, answers).chosen)
    return _literal_beliefs(prospects, tuple(answers))


def menu_values(questionnaire: Questionnaire) -> MenuValues:
    scenarios, utility_class = questionnaire.scenarios, questionnaire.utility
    prior = candidate_utilities if questionnaire.error_model == "human" else plausible_utilities
    usual = usual_range(scenarios, utility_class.domain)
    return _prospects(
        scenarios, prior(utility_class, usual), usual, _Limits.of(questionnaire.feasible)
    )


# One step asks twice: how settled the portfolio is, and what to ask next.
@lru_cache(maxsize=8)
def _literal_beliefs(prospects: MenuValues, answers: tuple[Answer, ...]) -> Beliefs:
    weights = _weights(prospects.utilities, answers)
    return _sampled(prospects, weights.cumsum().searchsorted((np.arange(_SAMPLE) + 0.5) / _SAMPLE))


def _sampled(prospects: MenuValues, drawn: ArrayLike) -> Beliefs:
    chosen, counts = np.unique(drawn, return_counts=True)
    utilities, shares = prospects.utilities.subset(chosen), counts / counts.sum()
    return Beliefs(prospects, utilities, shares, prospects.equivalents[chosen])


def chance_of_sure(utilities: Utilities, questions: Sequence[Question]) -> Floats:
    """Shape (questions, utilities)."""
    table = np.array([(q.low, q.sure, q.high, q.probability) for q in questions]).reshape(-1, 4)
    low, sure, high, odds = table.T
    lead = utilities.log_odds(low, sure, high) - np.log(odds / (1 - odds))[:, None]
    return np.asarray(0.5 + (0.5 - _SLIP) * np.tanh(lead / (2 * _WAVER)))


def _weights(utilities: Utilities, answers: Sequence[Answer]) -> Floats:
    """The posterior, flattened where it would rest on a handful of utilities."""
    sure = chance_of_sure(utilities, [answer.question for answer in answers])
    likelihoods = {"sure": sure, "gamble": 1 - sure, "indifferent": sure * (1 - sure)}
    fit = np.zeros(sure.shape[1])
    for index, answer in enumerate(answers):
        fit += np.log(likelihoods[answer.choice][index])
    weights = np.exp(fit - fit.max())
    while weights.sum() ** 2 < _MIN_EFFECTIVE * (weights @ weights):
        fit *= 0.8
        weights = np.exp(fit - fit.max())
    return np.asarray(weights / weights.sum())


@dataclass(frozen=True)
class _Limits:
    """A feasible set that compares by its limits, to serve as a cache key."""

    numbers: tuple[bytes | float | None, ...]
    feasible: FeasibleSet | None = field(compare=False)

    @classmethod
    def of(cls, feasible: FeasibleSet | None) -> "_Limits":
        if feasible is None:
            return cls((), None)
        shares = feasible.lower, feasible.upper
        groups = feasible.groups, feasible.group_lower, feasible.group_upper
        return cls((*(each.tobytes() for each in (*shares, *groups)), feasible.capacity), feasible)


@lru_cache(maxsize=8)
def _prospects(
    scenarios: Scenarios, utilities: Utilities, usual: tuple[float, float], limits: _Limits
) -> MenuValues:
    low, high = usual
    outcomes = menu_outcomes(scenarios, limits.feasible, high - low)
    masses = np.array([utilities.masses(each, scenarios.probabilities) for each in outcomes])
    equivalents = utilities.certainty_equivalents(masses)
    stakes = equivalents.max(axis=1).mean() - equivalents.mean(axis=0).max()
    products = (outcomes * scenarios.probabilities) @ outcomes.T
    return MenuValues(
        utilities, masses, equivalents, products, max(float(stakes), _LEAST_STAKES * (high - low))
    )
