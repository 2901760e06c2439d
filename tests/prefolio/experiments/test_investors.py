import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.special import expit

from prefolio.elicitation.questions import Question
from prefolio.experiments.investors import FAMILIES, Investor, power, simulated_investors
from prefolio.experiments.respondents import truthful
from prefolio.experiments.staircase import fitted_aversion, staircase_portfolios
from tests.support.elicitation import MARKET, investor_of, scenarios_of


def test_every_family_rises_and_only_the_s_shaped_one_is_not_concave():
    t = np.linspace(-0.6, 1, 161)
    for investor in simulated_investors(list(FAMILIES), 45, seed=0):
        slopes = np.diff(investor.utility(t))
        assert slopes.min() > 0
        assert (np.diff(slopes).max() < 1e-12) == (investor.family != "paper-s-shaped")


def test_noise_is_logistic_in_the_sure_amount():
    neutral, random = Investor("crra", power(0)), np.random.default_rng(0)
    # The gamble's mean is 0.012 above the sure amount, which is one scale of 0.03 x 0.4.
    choices = [neutral.choose(Question(-0.2, 0, 0.2, 0.53), 0.03, random) for _ in range(3000)]
    assert choices.count("sure") / 3000 == pytest.approx(expit(-1), abs=0.025)


def test_the_best_portfolio_is_kellys_for_a_logarithmic_investor():
    bet = scenarios_of([[0.5, 0], [-0.4, 0]])
    assert Investor("crra", power(1)).best_portfolio(bet) == pytest.approx([0.25, 0.75], abs=1e-4)


def test_the_best_portfolio_of_many_assets_under_a_kink_matches_a_linear_programme():
    returns = np.random.default_rng(0).normal(0.03, 0.3, (120, 40))
    investor = Investor("kinked", lambda t: t + 2 * np.minimum(t, 0))
    exact = linprog(
        np.r_[-returns.mean(axis=0), np.full(120, 2 / 120)],
        np.c_[-returns, -np.eye(120)],
        np.zeros(120),
        [np.r_[np.ones(40), np.zeros(120)]],
        [1],
    )
    scenarios = scenarios_of(returns)
    found = investor.worth(scenarios, investor.best_portfolio(scenarios))
    assert found == pytest.approx(-exact.fun, abs=1e-5)


def test_the_staircase_recovers_a_power_utility():
    # Wealth 0.5 or 2 at even odds is worth its harmonic mean, 0.8, at an aversion of 2.
    assert fitted_aversion((-0.5, 1.0), -0.2) == pytest.approx(2)
    investor, random = investor_of("crra"), np.random.default_rng(0)
    steps = list(staircase_portfolios(truthful(investor, random), MARKET, (-0.26, 0.38)))
    assert len(steps) == 5
    assert steps[-1] == pytest.approx(investor.best_portfolio(MARKET), abs=0.04)
