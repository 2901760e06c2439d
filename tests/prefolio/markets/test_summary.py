import statistics
from datetime import date

import numpy as np
import pytest

from prefolio.markets.bundled import bundled_market
from prefolio.markets.history import History
from prefolio.markets.summary import (
    growth,
    longest_horizon,
    shortness_warning,
    summarise,
    track_record,
)
from prefolio_service.reports.common.growth import growth_chart
from tests.support.downloads import month_ends, random_prices, returns_of
from tests.support.histories import dated


def monthly(returns):
    return History("Made up", ("A",), returns, tuple(month_ends(len(returns), 1950)), "monthly")


def test_yearly_figures_and_growth():
    prices = random_prices(601, 1)
    history = monthly(returns_of(prices))
    (figures,) = summarise(history)
    column = history.returns[:, 0].tolist()
    assert figures.mean == pytest.approx(12 * statistics.mean(column))
    assert figures.volatility == pytest.approx(12**0.5 * statistics.stdev(column))
    assert (figures.worst, figures.best) == (min(column), max(column))
    grown = growth(history, most_points=50)
    assert (len(grown.dates), grown.dates[-1]) == (50, history.dates[-1])
    assert 10 ** grown.log10[[0, -1], 0] == pytest.approx([1, prices[-1, 0] / prices[0, 0]])


def test_scenarios_are_weighted_and_have_no_growth():
    history = History("Two", ("A",), np.array([[0.2], [-0.1]]), probabilities=np.array([0.9, 0.1]))
    (figures,) = summarise(history)
    assert (figures.mean, figures.volatility) == pytest.approx((0.17, 0.09))
    assert growth(history) is None
    assert shortness_warning(history, 120) is None


def test_ten_years_are_just_enough_for_one():
    history = monthly(np.zeros((120, 1)))
    assert longest_horizon(history) == 12
    assert shortness_warning(history, 12) is None
    assert "only 3 separate stretches" in shortness_warning(history, 36)


@pytest.mark.parametrize("each", [0, 0.001, 0.01, 0.1, -0.5, -1, 1e6])
def test_the_chart_holds_any_growth(each):
    chart = growth_chart(monthly(np.full((120, 1), each)))
    assert all(0 <= x <= 100 and 0 <= y <= 100 for x, y in chart.points(chart.layers[0]))
    assert 1 <= len(chart.y.ticks) <= 7
    assert 2 <= len(chart.x.ticks) <= 5


def test_the_track_record_of_stocks_has_the_crash_of_2008():
    record = track_record(bundled_market("us-stocks-bonds-bills"), {"US stocks": 1})
    fall, year = record.deepest_fall, record.worst_year
    assert (fall.start, fall.end) == (date(2007, 10, 31), date(2009, 2, 28))
    assert (fall.change, year.change) == pytest.approx((-0.504, -0.426), abs=0.001)
    assert (record.start, record.recovered) == (date(1948, 12, 31), date(2012, 3, 31))


def test_a_track_record_is_rebalanced_each_year():
    returns = np.zeros((24, 2))
    returns[[0, 1, 12], 0] = [1, -0.75, -1]
    record = track_record(dated(returns), {"A0": 0.5, "A1": 0.5})
    # Worth 1.5, then 0.75, and half of that after the total loss.
    assert record.deepest_fall.change == pytest.approx(-0.75)
    # Each year starts from the mix itself, so the most that it can lose is the half in A0.
    assert record.worst_year.change == pytest.approx(-0.5)
    assert (record.recovered, record.yearly_return) == (None, pytest.approx(0.375**0.5 - 1))

    brief = track_record(dated(np.full((5, 1), 0.01)), {"A0": 1})
    assert (brief.worst_year, brief.deepest_fall) == (None, None)
