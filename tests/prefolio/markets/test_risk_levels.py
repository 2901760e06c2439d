import numpy as np
import pytest

from prefolio import Scenarios, build_scenarios, bundled_market
from prefolio.markets.risk_levels import risk_label, risk_levels


@pytest.mark.parametrize("months", [1, 12, 120])
@pytest.mark.parametrize("outlook", [None, {}])
def test_cash_is_0_stocks_are_100_and_mixes_lie_in_order(months, outlook):
    scenarios = build_scenarios(bundled_market("us-stocks-treasuries"), months, outlook)
    shares = np.linspace(0, 1, 5)[:, None]
    outcomes = shares * scenarios.returns[:, 0] + (1 - shares) * scenarios.returns[:, -1]
    levels = risk_levels(scenarios, outcomes, months)
    assert levels == pytest.approx([0, 25, 50, 75, 100], abs=4 if months <= 12 else 12)
    assert levels[[0, -1]] == pytest.approx([0, 100])


def test_all_industries_together_are_the_stock_market_and_one_alone_is_riskier():
    scenarios = build_scenarios(bundled_market("us-industries"), 12, {})
    stocks = scenarios.returns[:, ["bills" not in name for name in scenarios.assets]]
    technology = scenarios.returns[:, scenarios.assets.index("Technology")]
    together, alone = risk_levels(scenarios, np.array([stocks.mean(axis=1), technology]), 12)
    assert together == pytest.approx(100)
    assert alone > 120


def test_unknown_assets_are_measured_against_the_usual_volatility_of_stocks():
    returns = np.expm1([[0.085, 0.34], [-0.085, -0.34]])
    scenarios = Scenarios(("A", "B"), returns, np.full(2, 0.5))
    assert risk_levels(scenarios, returns.T, 12) == pytest.approx([50, 200])
    assert risk_levels(scenarios, returns.T, 48) == pytest.approx([25, 100])


def test_the_words_follow_the_level():
    labels = [risk_label(level) for level in (0, 20, 45, 70, 100, 140)]
    assert labels == ["very cautious", "cautious", "balanced", "bold", "very bold", "very bold"]
