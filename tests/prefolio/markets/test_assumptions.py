"""Yields, kinds and hedging, and that a worse assumption never improves a plan."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from prefolio import InvalidInput, Outlook, Plan, build_scenarios, bundled_market, project
from prefolio.markets import Assumptions, assumptions_for
from tests.support.histories import as_uploaded, dated, last_years

MARKET = bundled_market("us-stocks-treasuries")
STOCKS, FIVE_YEAR, BONDS, BILLS = MARKET.assets
UPLOAD = as_uploaded(last_years(MARKET, 12))
RETIREE = {STOCKS: 0.6, BONDS: 0.4}, 1e6, Plan(years=30, monthly=-3333.33)


def assumed(history=MARKET, **figures):
    return assumptions_for(history, Outlook(**figures))


def test_the_outlook_starts_from_the_bundled_yields():
    found, blind = assumed(), assumed(as_uploaded(MARKET), cash_rate=0.0373)
    assert [found.expected[name] for name in (FIVE_YEAR, BONDS, BILLS)] == [0.0433, 0.046, 0.0373]
    variance = np.log1p(build_scenarios(MARKET, 12, {}).returns[:, 0]).var()
    from_dividends = 0.0172 + 0.02 + found.inflation + variance / 2
    halfway = (blind.expected[STOCKS] + from_dividends) / 2
    assert found.expected[STOCKS] == pytest.approx(halfway, abs=1e-5)


@pytest.mark.parametrize(
    ("history", "figures", "day"),
    [
        (MARKET, {}, date(2026, 7, 31)),
        (MARKET, {"cash_rate": 0.03}, date(2026, 7, 31)),
        (MARKET, {"cash_rate": 0.03, "yields": {BONDS: 0.04}, "expected": {FIVE_YEAR: 0.04}}, None),
        (MARKET, {"cash_rate": 0.03, "dated": "2024-01-05"}, date(2024, 1, 5)),
        (MARKET, {"fees": {STOCKS: 0.01}, "dated": "2024-01-05"}, date(2026, 7, 31)),
        (UPLOAD, {}, date(2023, 3, 31)),
        (UPLOAD, {"cash_rate": 0.03}, None),
        (UPLOAD, {"cash_rate": 0.03, "hedged": True}, date(2023, 3, 31)),
    ],
)
def test_the_rates_are_as_old_as_the_oldest_in_use(history, figures, day):
    assert assumed(history, **figures).rates_as_of == day


def test_returns_newer_than_the_recorded_cash_rate_replace_it():
    later = replace(MARKET, dates=tuple(day.replace(day.year + 4) for day in MARKET.dates))
    assert assumed(later).cash_rate == assumed(UPLOAD).cash_rate != assumed().cash_rate


def test_a_bonds_yield_alone_does_not_leave_stocks_rosy():
    kinds = {STOCKS: "stocks", BONDS: "bonds"}
    found = assumed(UPLOAD, kinds=kinds, yields={BONDS: 0.035})
    assert found.expected[BONDS] == 0.035
    assert found.expected[STOCKS] < assumed(UPLOAD, kinds=kinds).expected[STOCKS] - 0.002


def test_a_calm_history_does_not_make_stocks_or_bonds_safe():
    calm = dated(np.random.default_rng(0).normal(0.003, (0.02, 0.01, 0.02), (240, 3)))
    found = build_scenarios(calm, 12, {"kinds": {"A0": "stocks", "A1": "bonds"}})
    stocks, bonds, unknown = np.log1p(found.returns).std(axis=0)
    assert (0.17 < stocks < 0.19, 0.07 < bonds < 0.08, unknown < 0.09) == (True, True, True)


def test_volatility_and_correlation_differ_between_scenarios():
    """Two unrelated normal assets get fatter tails, and fatter still where both fall."""
    normal = dated(np.expm1(np.random.default_rng(0).normal(0, 0.15, (3000, 2))), "yearly")
    logs = np.log1p(build_scenarios(normal, 12, {}).returns)
    scores = (logs - logs.mean(axis=0)) / logs.std(axis=0)
    assert (scores**4).mean(axis=0).min() > 3.4
    together, apart = scores.sum(axis=1), scores[:, 0] - scores[:, 1]
    assert np.quantile(together / together.std(), 0.01) < -2.5
    # With one scale for both directions, their sizes would go together more than this.
    assert np.corrcoef(np.abs(together), np.abs(apart))[0, 1] < 0.12


def test_hedging_keeps_every_return_over_cash():
    dollars, euros = (
        build_scenarios(MARKET, 12, each) for each in ({}, {"hedged": True, "cash_rate": 0.02})
    )
    assert euros.returns.mean(axis=0) - 0.02 == pytest.approx(dollars.returns.mean(axis=0) - 0.0373)
    assert (euros.returns[:, -1], euros.assumptions.hedged_from) == (pytest.approx(0.02), 0.0373)
    dearer = assumed(hedged=True, cash_rate=0.02, yields={BILLS: 0.0473})
    assert dearer.expected[BONDS] == pytest.approx(euros.assumptions.expected[BONDS] - 0.01)


@pytest.mark.parametrize(
    ("figures", "cause"),
    [
        ({"hedged": True}, "outlook.cash_rate: give what cash earns"),
        ({"hedged": True, "cash_rate": 0.14}, "outlook.inflation: where cash earns 14.0%"),
        ({"yields": {BONDS: 0.04}}, "outlook.yields: .*which of those kinds “Ten-year"),
        ({"yields": {"Gold": 0.04}}, "outlook.yields: 'Gold'"),
        ({"kinds": {"Gold": "other"}}, "outlook.kinds: 'Gold'"),
        ({"kinds": {BONDS: "bond"}}, "kinds"),
    ],
)
def test_refusals_name_their_cause(figures, cause):
    with pytest.raises(InvalidInput, match=cause):
        assumed(UPLOAD, **figures)


def test_a_retirees_chances_follow_the_stated_inflation():
    estimated, same, higher = (
        project(MARKET, assumed(**figures), *RETIREE).chance_of_running_out
        for figures in ({}, {"inflation": 0.0251}, {"inflation": 0.035})
    )
    assert estimated == same < higher


def random_case(seed):
    """A market, some stated figures, and a mix with its amount and plan."""
    random = np.random.default_rng(seed)
    history = (MARKET, UPLOAD)[seed % 2]
    drawn = {
        "cash_rate": random.uniform(0, 0.08),
        "inflation": random.uniform(0, 0.06),
        "long_run_cash_rate": random.uniform(0, 0.06),
        "expected": {str(random.choice([STOCKS, BONDS])): random.uniform(0.02, 0.12)},
        "yields": {STOCKS: random.uniform(0, 0.05), BONDS: random.uniform(0, 0.1)},
    }
    figures = {name: value for name, value in drawn.items() if random.random() < 0.5}
    figures |= {"kinds": {STOCKS: "stocks", BONDS: "bonds"}}
    if "cash_rate" in figures and random.random() < 0.5:
        figures["hedged"] = True
    weights = random.dirichlet(np.full(4, 0.4))
    amount, plan = [
        (1e6, Plan(years=30, monthly=-3000)),
        (0, Plan(years=35, monthly=600, target=4e5, then={"years": 20, "monthly": -2000})),
        (1e5, Plan(years=8, target=1.2e5)),
    ][seed % 3]
    return history, figures, (weights, amount, plan)


@pytest.mark.parametrize("seed", range(6))
def test_stating_an_estimate_changes_nothing(seed):
    history, figures, saver = random_case(seed)
    found = assumed(history, **figures)
    before = project(history, found, *saver)
    estimates = found.model_dump(include={"cash_rate", "inflation", "long_run_cash_rate"})
    estimates |= found.model_dump(include={"expected", "yields", "kinds"})
    for stated in (*({name: value} for name, value in estimates.items()), estimates):
        assert project(history, assumed(history, **figures | stated), *saver) == before, stated


@pytest.mark.parametrize("seed", range(12))
def test_a_worse_assumption_never_improves_a_plan(seed):
    history, figures, saver = random_case(seed)
    found = assumed(history, **figures)
    step, asset = (0.001, 0.02)[seed // 6], MARKET.assets[seed // 2 % 4]
    worse = [
        {"cash_rate": found.cash_rate - step},
        {"long_run_cash_rate": found.long_run_cash_rate - step},
        {"inflation": found.inflation + step},
        {"fees": {asset: step}},
        {"expected": figures.get("expected", {}) | {asset: found.expected[asset] - step}},
        *({"yields": found.yields | {name: rate - step}} for name, rate in found.yields.items()),
    ]
    before = project(history, found, *saver)
    for change in worse:
        after = project(history, assumed(history, **figures | change), *saver)
        for line in ("low", "median", "high"):
            gains = np.subtract(getattr(after, line), getattr(before, line))
            assert gains.max() <= 1e-6, (change, line)
        assert after.deepest_fall >= before.deepest_fall, change
        assert after.chance_of_running_out >= before.chance_of_running_out, change
        assert (after.chance_of_target or 0) <= (before.chance_of_target or 0), change


@pytest.mark.parametrize(("long_run", "last"), [(0.02, 0.02), (None, 0.0373)])
def test_assumptions_of_an_earlier_release_still_project(long_run, last):
    stored = assumed().model_dump(include={"as_of", "cash", "cash_rate", "inflation", "expected"})
    blank = dict.fromkeys(MARKET.assets, 0.0)
    old = Assumptions(**stored, fees=blank, volatility=blank, long_run_cash_rate=long_run)
    found, today = (
        project(MARKET, each, {BILLS: 1}, 1, Plan(years=30))
        for each in (old, assumed(long_run_cash_rate=last))
    )
    assert found.median == pytest.approx(today.median)
