from dataclasses import replace

import numpy as np
import pytest

from prefolio.elicitation.literal.posterior import literal_beliefs
from prefolio.elicitation.menu import menu_outcomes
from prefolio.experiments.investors import USUAL_FAMILIES, simulated_investors
from prefolio.solvers.feasible import FeasibleSet, tail_loss
from prefolio.solvers.scenario_matrix import ScenarioMatrix
from tests.support.elicitation import MARKET, questionnaire_of

SIMPLEX = FeasibleSet.simplex(ScenarioMatrix(MARKET.returns, MARKET.probabilities))
CAPPED = replace(SIMPLEX, upper=np.array([0.3, 1, 1, 1]))


def menu_weights(feasible):
    return np.linalg.lstsq(MARKET.returns, menu_outcomes(MARKET, feasible, 0.64).T)[0].T


def test_every_investor_finds_a_portfolio_close_to_their_best():
    menu = menu_outcomes(MARKET, None, 0.64)
    for investor in simulated_investors(USUAL_FAMILIES, 12, seed=0):
        found = max(investor.certainty_equivalent(row, MARKET.probabilities) for row in menu)
        assert investor.worth(MARKET, investor.best_portfolio(MARKET)) - found < 3e-4


def test_the_menu_keeps_to_limits_and_reaches_them():
    assert menu_weights(CAPPED)[:, 0].max() == pytest.approx(0.3)
    weights = menu_weights(replace(SIMPLEX, capacity=0.1))
    assert weights.min() > -1e-9
    assert 0.095 < max(tail_loss(SIMPLEX.market, each) for each in weights) <= 0.1 + 1e-9


def test_limits_lower_the_stakes_and_equal_limits_share_their_preparation():
    def menu(feasible):
        return literal_beliefs(questionnaire_of(feasible=feasible), []).menu

    assert menu(CAPPED).information_value < menu(None).information_value / 2
    assert menu(replace(CAPPED, upper=CAPPED.upper.copy())) is menu(CAPPED)
