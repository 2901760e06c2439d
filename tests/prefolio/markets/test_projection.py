"""Projections against closed forms, and against a plain month-by-month simulation."""

import math

import numpy as np
import pytest
from scipy.stats import norm

import prefolio
from prefolio import History, InvalidInput, Outlook, Plan, build_scenarios, bundled_market
from prefolio.markets import drift, residuals
from prefolio.markets.outlook import assumptions_for
from prefolio.markets.paths import Paths
from prefolio.markets.projection import deepest_fall, project
from tests.support.histories import dated

MARKET = bundled_market("us-stocks-treasuries")
STOCKS, BILLS = "US stocks", "US Treasury bills"
BALANCED = {STOCKS: 0.6, "Ten-year Treasury bonds": 0.4}


def assumed(history=MARKET, **figures):
    return assumptions_for(history, Outlook(**figures))


@pytest.fixture
def steady_rates(monkeypatch):
    """No surprises in the cash rate, and no spells of inflation, so that closed forms hold."""
    monkeypatch.setattr(drift, "_surprises", lambda *_: 0)


def lognormal(frequency, a_year):
    logs = np.random.default_rng(0).normal(0.05 / a_year, 0.15 / a_year**0.5, (400 * a_year, 1))
    return dated(np.expm1(logs), frequency)


@pytest.mark.parametrize("monthly", [0, 250, -100])
def test_cash_grows_as_an_annuity(monthly, steady_rates):
    figures = assumed(cash_rate=0.04, long_run_cash_rate=0.04, inflation=0.015, fees={BILLS: 0.005})
    found = project(MARKET, figures, {BILLS: 1}, 50_000, Plan(years=30, monthly=monthly))
    month = (1.04 * 0.995 / 1.015) ** (1 / 12)
    grown = month ** (12 * np.arange(31))
    for line in (found.low, found.median, found.high):
        assert line == pytest.approx(50_000 * grown + monthly * (grown - 1) / (month - 1))
    assert found.paid_in[-1] == 50_000 + 360 * monthly
    assert (found.chance_of_running_out, found.deepest_fall, found.likely_monthly) == (0, 0, None)


def test_money_runs_out_only_when_a_withdrawal_cannot_be_paid(steady_rates):
    flat = assumed(cash_rate=0, long_run_cash_rate=0, inflation=0)
    just, short = (
        project(MARKET, flat, {BILLS: 1}, 12_000, Plan(years=2, monthly=monthly))
        for monthly in (-500, -501)
    )
    assert (just.chance_of_running_out, just.likely_monthly) == (0, None)
    assert (short.chance_of_running_out, short.likely_monthly, short.high[-1]) == (1, -500, 0)


@pytest.mark.parametrize(("frequency", "a_year"), [("monthly", 12), ("yearly", 1)])
def test_one_asset_follows_the_lognormal_law_and_that_of_brownian_falls(
    frequency, a_year, steady_rates, monkeypatch
):
    monkeypatch.setattr(residuals, "_MAX_SCORE", 0)
    history = lognormal(frequency, a_year)
    figures = assumed(history, expected={"A0": 0.07}, inflation=0.02, long_run_cash_rate=0.07)
    found = project(history, figures, {"A0": 1}, 1000, Plan(years=25, target=2500))

    variance = math.log1p((figures.volatility["A0"] / 1.07) ** 2)
    centre = math.log(1000) + 25 * (math.log(1.07 / 1.02) - variance / 2)
    law = norm(centre, math.sqrt(25 * variance * (1 + 25 / 500)))
    ends = [found.low[-1], found.median[-1], found.high[-1]]
    assert ends == pytest.approx(np.exp(law.ppf([0.1, 0.5, 0.9])), rel=0.05)
    assert found.chance_of_target == pytest.approx(law.sf(math.log(2500)), abs=0.02)

    steps = np.random.default_rng(1).normal(size=(2000, 300)) * math.sqrt(variance / 12)
    levels = (steps + (math.log(1.07) - variance / 2) / 12).cumsum(axis=1)
    falls = (np.maximum.accumulate(np.maximum(levels, 0), axis=1) - levels).max(axis=1)
    assert found.deepest_fall == pytest.approx(1 - math.exp(-np.quantile(falls, 0.9)), abs=0.025)


def test_doubt_about_the_mean_widens_a_long_plan(steady_rates):
    found = project(MARKET, assumed(inflation=0), {STOCKS: 1}, 1000, Plan(years=50))
    year = np.log1p(build_scenarios(MARKET, 12, {}).returns[:, 0]).std()
    spread = math.log(found.high[-1] / found.low[-1]) / 2 / norm.ppf(0.9)
    assert spread == pytest.approx(year * math.sqrt(50 * (1 + 50 / 164)), rel=0.04)


def test_the_mix_is_rebalanced_each_year_and_not_within_it():
    steady = History("Plain", ("Up", "Flat"), np.array([[1.0, 0.0]]))
    found = project(steady, None, {"Up": 0.5, "Flat": 0.5}, 1000, Plan(years=3))
    assert found.median == pytest.approx(1000 * (1.5 / 1.025) ** np.arange(4))


def test_falls_are_followed_across_the_ends_of_years():
    random = np.random.default_rng(0)
    steps = random.normal(0.003, 0.05, (30, 12))
    picks = random.integers(30, size=(3, 200))
    paths = Paths(steps.cumsum(axis=1), picks, np.zeros(200), np.ones((30, 1)))
    for months in (5, 12, 31):
        worth = np.exp(steps[picks.T].reshape(200, 36)[:, :months].cumsum(axis=1))
        falls = 1 - worth / np.maximum.accumulate(np.maximum(worth, 1), axis=1)
        assert paths.deepest_falls(months) == pytest.approx(falls.max(axis=1))


def test_the_first_year_and_the_falls_agree_with_the_sessions_scenarios(steady_rates):
    figures = assumed(inflation=0.0)
    returns = build_scenarios(MARKET, 12, {"inflation": 0.0}).returns @ [0.6, 0, 0.4, 0]
    found = project(MARKET, figures, BALANCED, 1, Plan(years=10))
    first = [found.low[1], found.median[1], found.high[1]]
    assert first == pytest.approx(1 + np.quantile(returns, [0.1, 0.5, 0.9]), abs=0.002)
    falls = [deepest_fall(MARKET, figures, BALANCED, months) for months in (1, 12, 18, 120)]
    assert falls == sorted(set(falls))
    assert falls[-1] == found.deepest_fall


def test_the_likely_sum_is_just_enough_for_the_target():
    def chance(monthly):
        plan = Plan(years=20, monthly=monthly, target=500_000)
        found = project(MARKET, assumed(), BALANCED, 50_000, plan)
        return found.chance_of_target, found.likely_monthly

    unlikely, needed = chance(200)
    assert unlikely < 0.2
    assert chance(needed) == (pytest.approx(0.755, abs=0.005), None)
    assert chance(needed - 10)[0] < 0.75


def test_the_likely_withdrawal_lasts_on_nine_paths_in_ten():
    greedy = project(MARKET, assumed(), BALANCED, 1e6, Plan(years=30, monthly=-5000))
    modest = project(
        MARKET, assumed(), BALANCED, 1e6, Plan(years=30, monthly=greedy.likely_monthly)
    )
    assert greedy.chance_of_running_out > 0.4
    assert 0.09 < modest.chance_of_running_out <= 0.1
    assert -3400 < greedy.likely_monthly < -2300


@pytest.mark.parametrize("stated", [{}, {"cash_rate": 0.01}, {"long_run_cash_rate": 0.05}])
def test_the_cash_rate_drifts_to_its_long_run_level(stated):
    figures = assumed(**stated)
    found = project(MARKET, figures, {BILLS: 1}, 1, Plan(years=40))
    real = (1 + np.array([figures.cash_rate, figures.long_run_cash_rate])) / (1 + figures.inflation)
    assert found.median[1] == pytest.approx(real[0], abs=1e-4)
    assert (found.median[40] / found.median[30]) ** 0.1 == pytest.approx(real[1], abs=1e-3)
    assert found.low[40] < 0.75 * found.median[40]


def test_a_high_return_fades_to_its_long_run_level_and_a_low_one_holds(steady_rates):
    def late_growth(expected):
        found = project(
            MARKET, assumed(expected={STOCKS: expected}), {STOCKS: 1}, 1, Plan(years=50)
        )
        return math.log(found.median[50] / found.median[35]) / 15

    usual = assumed().long_run_expected[STOCKS]
    assert late_growth(0.12) == pytest.approx(late_growth(usual), abs=0.001)
    assert late_growth(0.04) - late_growth(usual) == pytest.approx(math.log(1.04 / (1 + usual)))


def test_spells_of_inflation_give_bills_a_long_bad_tail():
    found = project(MARKET, assumed(), {BILLS: 1}, 1, Plan(years=10))
    down, up = found.median[10] / found.low[10], found.high[10] / found.median[10]
    # Someone who held US bills through the 1940s lost about a third to inflation.
    assert 0.6 < found.low[10] < 0.8
    assert math.log(down) > 1.5 * math.log(up)


@pytest.mark.parametrize(
    ("amount", "first", "second", "ends"),
    [(0, 100, -200, (12_000, 0)), (0, 100, -201, (12_000, 0)), (6000, -100, 50, (0, 3000))],
)
def test_a_second_phase_starts_from_what_the_first_left(steady_rates, amount, first, second, ends):
    flat = assumed(cash_rate=0, long_run_cash_rate=0, inflation=0)
    plan = Plan(years=10, monthly=first, target=12_000, then={"years": 5, "monthly": second})
    found = prefolio.project(MARKET, flat, {BILLS: 1}, amount, plan)
    assert (found.median[10], found.median[15]) == pytest.approx(ends, abs=1e-6)
    assert found.paid_in[15] == amount + 120 * first + 60 * second
    assert (found.chance_of_target, found.chance_of_running_out) == (first > 0, second != -200)
    assert found.likely_then_monthly == (-200 if second == -201 else None)
    assert found.likely_monthly == {-200: None, -201: 101, 50: 50}[second]


def test_either_likely_sum_makes_the_spending_last():
    def planned(first, second):
        plan = Plan(years=30, monthly=first, then={"years": 25, "monthly": second})
        return project(MARKET, assumed(), BALANCED, 0, plan)

    hopeful = planned(500, -2000)
    assert hopeful.chance_of_running_out > 0.4
    for sums in ((hopeful.likely_monthly, -2000), (500, hopeful.likely_then_monthly)):
        assert 0.09 < planned(*sums).chance_of_running_out <= 0.1


def test_without_an_outlook_the_median_keeps_historys_real_growth():
    found = project(MARKET, None, {STOCKS: 1}, 1, Plan(years=30))
    real = ((1 + MARKET.returns[:, 0]) / (1 + MARKET.inflation)).prod() ** (
        12 / len(MARKET.returns)
    )
    assert found.median[30] ** (1 / 30) == pytest.approx(real, abs=0.002)


def test_undated_rows_are_drawn_by_their_probabilities_for_their_horizon():
    coin = History("Coin", ("A",), np.array([[0.2], [-0.1]]), probabilities=np.array([0.7, 0.3]))
    plan = Plan(years=1, target=1400 / 1.025)
    found = project(coin, None, {"A": 1}, 1000, plan, horizon_months=6)
    assert found.chance_of_target == pytest.approx(0.7**2, abs=0.02)
    assert found.high[1] == pytest.approx(1440 / 1.025, rel=0.01)


@pytest.mark.parametrize(
    "history",
    [
        dated([[0.01, 0.02]]),
        dated([[0.01, -1], [0.0, 0.0]], "daily"),
        dated([[1e6, -1], [1e6, -1], [-1, 1e6]], "weekly"),
        dated([[0.1, 0.0], [-0.1, 0.0]] * 60),
        dated(np.zeros((30, 2)), "quarterly"),
        History("Plain", ("A0", "A1"), np.array([[-1.0, -1.0], [1e9, 3.0]])),
    ],
)
def test_no_history_is_too_odd_to_project(history):
    plan = Plan(years=50, monthly=-1e12, target=1e12, then={"years": 50, "monthly": 1e12})
    for weights in ({"A0": 1}, {"A0": 0.5, "A1": 0.5}):
        found = project(history, None, weights, 1e12, plan, horizon_months=7)
        assert found.low[-1] <= found.median[-1] <= found.high[-1] < math.inf
        assert 0 <= found.deepest_fall <= 1


def test_weights_must_be_a_portfolio_of_the_market():
    with pytest.raises(InvalidInput, match="'Gold' is an unknown asset"):
        deepest_fall(MARKET, None, {"Gold": 1}, 12)
