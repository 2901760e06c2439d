"""The walk-forward test: no look-ahead, its scores recomputed, and its command."""

from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from prefolio import History, InvalidInput, bundled_market
from prefolio.experiments.walk_forward import (
    EQUAL_WEIGHTS,
    HINDSIGHT,
    OUTLOOK,
    WINDOWS,
    backtest,
    best_mix,
)
from prefolio_service.cli.main import main
from tests.support.histories import dated, last_years

MARKET = last_years(bundled_market("us-stocks-bonds-bills"), 16)


@pytest.mark.parametrize("aversion", [0.5, 1, 4, 50])
def test_the_best_mix_meets_the_conditions_for_an_optimum(aversion):
    random = np.random.default_rng(0)
    returns = np.expm1(random.normal(0.04, 1, (300, 12)) * np.linspace(0, 0.6, 12))
    returns[0, -1] = -1
    weights = best_mix(returns, aversion)
    growth = 1 + returns @ weights
    marginal = growth**-aversion @ (1 + returns) / (growth ** (1 - aversion)).sum()
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1)
    assert marginal.max() < 1 + 1e-4


def test_no_choice_depends_on_later_returns():
    returns = MARKET.returns.copy()
    returns[12 * 12 :] = returns[12 * 12 :, ::-1]
    before, after = backtest(MARKET), backtest(replace(MARKET, returns=returns))
    for method in (OUTLOOK, WINDOWS):
        moved = np.abs(before.scores[method].weights - after.scores[method].weights)
        assert moved[:, :3].max() == 0
        assert moved[:, 3].max() > 0.01


def test_a_method_sees_exactly_the_years_before():
    seen = []

    def forecast(past):
        seen.append(past.dates)
        return past.returns

    result = backtest(MARKET, 12, forecasts={"spy": forecast})
    assert seen == [MARKET.dates[12 * year : 12 * (year + 12)] for year in range(4)]
    assert result.dates == MARKET.dates[12 * 12 - 1 :: 12]


def test_scores_by_hand():
    history = dated([[0, 0], [0, 0], [0.5, 0], [-0.2, 0], [0.25, 0]], "yearly")
    hopeful = {"hopeful": lambda _: np.array([[0.3, 0.0]])}
    scores = backtest(history, 2, [2], hopeful).scores

    def sure(share):
        return 1 / np.mean(1 / (1 + share * np.array([0.5, -0.2, 0.25])))

    best = max(map(sure, np.linspace(0, 1, 1001)))
    assert scores[EQUAL_WEIGHTS].loss == pytest.approx(best - sure(0.5), abs=1e-6)
    assert scores[EQUAL_WEIGHTS].turnover == pytest.approx((0.1 + 0.5 - 0.4 / 0.9) / 2)
    assert scores[HINDSIGHT].loss == pytest.approx(0)
    assert scores["hopeful"].undershot == pytest.approx(2 / 3)


def test_the_outlook_holds_up_on_the_default_market():
    scores = backtest(bundled_market("us-stocks-treasuries")).scores
    ours, windows = scores[OUTLOOK], scores[WINDOWS]
    assert ours.loss < min(0.45 * windows.loss, scores[EQUAL_WEIGHTS].loss)
    assert 0.07 <= ours.undershot <= 0.14
    assert ours.turnover < windows.turnover


def test_undated_and_short_histories_are_refused():
    with pytest.raises(InvalidInput, match="has no dates"):
        backtest(History("Plain", ("A",), np.zeros((500, 1))))
    with pytest.raises(InvalidInput, match=r"covers 16\.0 years"):
        backtest(MARKET, 14)


def test_the_command_prints_a_table_and_writes_a_plot(tmp_path):
    market, plot = tmp_path / "returns.csv", tmp_path / "plot.svg"
    rows = (
        f"{day},{row[0]},{row[3]}" for day, row in zip(MARKET.dates, MARKET.returns, strict=True)
    )
    market.write_text("\n".join(["date,Stocks,Bills", *rows]))
    done = CliRunner().invoke(main, ["backtest", str(market), "--plot", str(plot)])
    assert done.exit_code == 0, done.output
    assert "6 years to March 2017" in done.stdout
    assert all(method in done.stdout for method in (OUTLOOK, WINDOWS, EQUAL_WEIGHTS))
    assert "Walking forward" in done.stderr
    assert plot.read_text().startswith("<?xml")

    refused = CliRunner().invoke(main, ["backtest", "--history-years", "70", "--plot", str(plot)])
    assert refused.exit_code == 1
    assert "learn from fewer years" in refused.stderr
