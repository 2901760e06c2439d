"""The outlook's figures, and the traps that a history sets for it."""

from dataclasses import replace

import numpy as np
import pytest

import prefolio
from prefolio import History, InvalidInput, build_scenarios, bundled_market
from prefolio.experiments.walk_forward import best_mix
from tests.support.histories import as_uploaded, dated, last_years, only, with_asset

STOCKS, BONDS, BILLS = "US stocks", "Ten-year Treasury bonds", "US Treasury bills"
MARKET = bundled_market("us-stocks-treasuries")
DECADE = as_uploaded(last_years(only(MARKET, STOCKS, BONDS, BILLS), 10))


# By how much a volatility that is lognormal, with a spread of 0.3, widens the scenarios.
UNCERTAINTY = np.exp(0.3**2)


def outlook(history, months=12, **figures):
    return build_scenarios(history, months, figures)


def advice(history, aversion=4):
    return best_mix(outlook(history).returns, aversion)


@pytest.mark.parametrize("months", [1, 7, 12, 120])
def test_the_firms_figures_are_the_scenarios_means(months):
    figures = {"cash_rate": 0.02, "expected": {STOCKS: 0.07}, "fees": {STOCKS: 0.01, BILLS: 0.002}}
    scenarios = outlook(DECADE, months, inflation=0.04, **figures)
    assumed = scenarios.assumptions
    yearly = np.array([1.07 * 0.99, 1 + assumed.expected[BONDS], 1.02 * 0.998])
    assert 1 + scenarios.returns.mean(axis=0) == pytest.approx(yearly ** (months / 12), rel=1e-12)
    assert np.ptp(scenarios.returns[:, 2]) == 0
    assert (assumed.cash, assumed.inflation, assumed.long_run_cash_rate) == (BILLS, 0.04, 0.0452)


def test_the_cash_rate_moves_every_estimate_alike():
    low, high = (outlook(DECADE, cash_rate=rate).assumptions.expected for rate in (0.0, 0.05))
    assert [high[name] - low[name] for name in low] == pytest.approx([0.05] * 3, abs=2e-6)
    assert outlook(DECADE, expected={BILLS: 0.05}).assumptions.expected == high


def test_what_is_left_out_comes_from_the_end_of_the_history():
    scenarios = outlook(as_uploaded(MARKET))
    assumed = scenarios.assumptions
    assert assumed.cash_rate == pytest.approx(
        (1 + MARKET.returns[-3:, -1]).prod() ** 4 - 1, abs=1e-4
    )
    assert assumed.inflation == pytest.approx(
        (1 + MARKET.inflation[-240:]).prod() ** 0.05 - 1, abs=1e-4
    )
    assert list(assumed.volatility.values()) == pytest.approx(
        scenarios.returns.std(axis=0), abs=1e-6
    )
    assert 0.04 < assumed.expected[STOCKS] - assumed.cash_rate < 0.06
    assert "March 2023" in assumed.notes[0]
    assert np.array_equal(scenarios.returns, outlook(as_uploaded(MARKET)).returns)


def test_a_high_cash_rate_is_not_taken_for_a_real_return():
    assumed = outlook(dated(np.full((24, 1), 1.4 ** (1 / 12) - 1))).assumptions
    assert (assumed.cash_rate, assumed.inflation) == pytest.approx((0.4, 0.37))


@pytest.mark.parametrize(
    ("history", "figures", "cause"),
    [
        (DECADE, {"cash": "Gold"}, "outlook.cash: 'Gold' is an unknown asset"),
        (DECADE, {"expected": {"Gold": 0.1}}, "outlook.expected: 'Gold'"),
        (DECADE, {"fees": {"Gold": 0.01}}, "outlook.fees: 'Gold'"),
        (History("Plain", ("A",), np.zeros((50, 1))), {}, "has no dates"),
        (dated(np.zeros((11, 1))), {}, "11 monthly returns.*at least 12"),
        (dated(np.zeros((9, 1)), "yearly"), {}, "9 yearly returns.*at least 10"),
        (dated(np.zeros((100, 1)), "daily"), {}, "100 daily returns"),
    ],
)
def test_refusals_name_their_cause(history, figures, cause):
    with pytest.raises(InvalidInput, match=cause):
        outlook(history, **figures)


@pytest.mark.parametrize(("months", "least"), [(12, 0.42), (21, 0.46)])
def test_the_bear_markets_of_2008_and_1973_74_can_happen_again(months, least):
    happened = build_scenarios(MARKET, months).returns[:, 0]
    may_happen = outlook(MARKET, months).returns[:, 0]
    assert happened.min() < -least
    assert -0.7 < may_happen.min() < -least
    # Less is expected than was earned, and volatility may be higher than it was.
    assert 0 < np.quantile(happened, 0.01) - np.quantile(may_happen, 0.01) < 0.12


def test_crashes_stay_fat_and_shared():
    returns = outlook(bundled_market("us-industries"), 1).returns[:, :12]
    scores = (returns - returns.mean(axis=0)) / returns.std(axis=0)
    assert scores[scores.mean(axis=1).argmin()].max() < -1
    assert scores.mean(axis=1).min() < -4


@pytest.mark.parametrize("twinned", [0, 1, 2])
@pytest.mark.parametrize(("noise", "within"), [(0, 1e-4), (0.05, 0.03)])
def test_a_twin_does_not_change_the_advice(twinned, noise, within):
    own = DECADE.returns[:, twinned]
    twin = own + noise * own.std() * np.random.default_rng(0).normal(0.1, 1, len(own))
    for aversion in (2, 8):
        *joined, extra = advice(with_asset(DECADE, twin), aversion)
        joined[twinned] += extra
        assert joined == pytest.approx(advice(DECADE, aversion), abs=within)


@pytest.mark.parametrize("leverage", [2, -1])
def test_a_leveraged_or_inverse_fund_leaves_the_premium_alone(leverage):
    stocks, _, bills = DECADE.returns.T
    wider = outlook(with_asset(DECADE, bills + leverage * (stocks - bills))).assumptions
    assert wider.expected[STOCKS] == pytest.approx(
        outlook(DECADE).assumptions.expected[STOCKS], abs=0.003
    )


def test_noise_does_not_pick_among_assets_that_are_alike():
    random = np.random.default_rng(0)
    returns = random.normal(0.006, 0.04, (120, 1)) + random.normal(0, 0.03, (120, 8))
    history = dated(np.column_stack([returns, np.full(120, 0.002)]))
    assert best_mix(build_scenarios(history).returns, 4)[:8].max() > 0.4
    assert advice(history)[:8].max() < 0.15


@pytest.mark.parametrize(("mean", "spread", "most"), [(0.02, 0.08, 0.2), (0.07, 0.22, 0.06)])
def test_ten_good_years_of_a_stock_or_a_coin_do_not_fill_the_portfolio(mean, spread, most):
    own = np.random.default_rng(0).normal(0, spread, 120)
    history = with_asset(DECADE, np.expm1(mean + own - own.mean() + DECADE.returns[:, 0]))
    assert best_mix(build_scenarios(history).returns, 2)[-1] > 0.5
    assert advice(history, 2)[-1] < most
    assert advice(only(history, BILLS, "Extra"), 2)[-1] < 1.5 * most


def test_a_smooth_high_return_is_not_believed():
    assumed = outlook(
        with_asset(DECADE, np.random.default_rng(0).normal(0.01, 0.002, 120))
    ).assumptions
    assert assumed.cash == BILLS
    assert assumed.expected["Extra"] == pytest.approx(assumed.cash_rate + 0.005)
    assert any("“Extra” paid well above cash" in note for note in assumed.notes)


def test_a_market_without_cash_has_nothing_riskless():
    history = only(DECADE, STOCKS, BONDS)
    assumed = outlook(history).assumptions
    assert assumed.cash is None
    assert "No asset here behaves like cash" in assumed.notes[0]
    assert advice(history, 2)[0] > advice(history, 8)[0] > 0

    named = outlook(history, cash=BONDS, cash_rate=0.02)
    assert named.returns[:, 1].mean() == pytest.approx(0.02)
    assert named.returns[:, 1].std() > 0.05


def test_a_view_on_one_of_two_close_assets_is_pointed_out():
    notes = outlook(MARKET, expected={BONDS: 0.03}).assumptions.notes
    assert any("“Intermediate Treasury bonds” an estimated one" in note for note in notes)


@pytest.mark.parametrize("months", [1, 12])
def test_monthly_averages_do_not_hide_risk(months):
    daily = np.random.default_rng(0).normal(0, 0.16 / 252**0.5, (601 * 21, 10)).cumsum(axis=0)
    averaged = dated(np.expm1(np.diff(daily.reshape(601, 21, 10).mean(axis=1), axis=0)))
    assert averaged.returns.std() * 12**0.5 < 0.135
    spreads = np.log1p(outlook(averaged, months).returns).std(axis=0) * (12 / months) ** 0.5
    assert spreads.mean() == pytest.approx(0.16 * UNCERTAINTY, abs=0.01)


@pytest.mark.parametrize(
    ("frequency", "a_year"), [("daily", 261), ("weekly", 52), ("quarterly", 4), ("yearly", 1)]
)
def test_every_frequency_gives_the_same_risk_and_cash_rate(frequency, a_year):
    logs = np.random.default_rng(1).normal(0.06 / a_year, 0.15 / a_year**0.5, 60 * a_year)
    history = dated(np.expm1(np.column_stack([logs, np.full(len(logs), 0.03 / a_year)])), frequency)
    for months in (1, 5, 24):
        scenarios = outlook(history, months)
        spread = np.log1p(scenarios.returns[:, 0]).std() * (12 / months) ** 0.5
        assert spread == pytest.approx(logs.std() * a_year**0.5 * UNCERTAINTY, rel=0.07)
    assert scenarios.assumptions.cash_rate == pytest.approx(np.expm1(0.03), abs=2e-4)


def test_a_total_loss_stays_possible_and_is_avoided():
    bust = np.random.default_rng(0).normal(0.01, 0.04, 120)
    bust[60:] = [-1] + [0] * 59
    history = with_asset(DECADE, bust)
    assert -1 < outlook(history).returns[:, -1].min() < -0.95
    assert advice(history)[-1] < 0.05
    assert any(
        "“Extra” once lost everything" in note for note in outlook(history).assumptions.notes
    )


def test_more_assets_than_months_offer_no_free_lunch():
    random = np.random.default_rng(0)
    returns = random.normal(0.01, 0.04, (36, 1)) + random.normal(0, 0.08, (36, 200))
    scenarios = outlook(dated(returns))
    assert (scenarios.returns @ best_mix(scenarios.returns, 8)).min() < 0
    assert max(scenarios.assumptions.expected.values()) < 0.2
    assert any("many assets" in note for note in scenarios.assumptions.notes)
    assert any("only 3.0 years" in note for note in scenarios.assumptions.notes)


def test_the_order_of_the_assets_does_not_matter():
    turned = replace(DECADE, assets=DECADE.assets[::-1], returns=DECADE.returns[:, ::-1])
    assert outlook(turned).returns[:, ::-1] == pytest.approx(outlook(DECADE).returns, abs=1e-5)


@pytest.mark.parametrize(("months", "error_model"), [(12, "none"), (120, "none"), (120, "human")])
def test_whoever_always_takes_the_sure_amount_holds_mostly_bills(months, error_model):
    interview = prefolio.Interview(
        "us-industries", outlook={}, horizon_months=months, error_model=error_model, seed=1
    )
    while interview.next_question():
        interview.answer("sure")
    weights = dict(interview.result().weights)
    assert weights.pop(BILLS) >= 0.5
    assert max(weights.values()) <= 0.2
