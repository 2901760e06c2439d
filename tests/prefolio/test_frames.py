"""pandas and polars, wherever the library takes a table."""

import inspect
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

import prefolio
from prefolio.importing import HoldingsOptions, Options
from tests.support.downloads import month_ends, random_prices, returns_of

MONTHS, PRICES = month_ends(40), random_prices(40, 2)
RETURNS = returns_of(PRICES)
PANDAS = pd.DataFrame(PRICES, pd.to_datetime(MONTHS), ["A", "B"])
POLARS = pl.DataFrame({"A": PRICES[:, 0], "B": PRICES[:, 1], "when": MONTHS})
SOURCES = {
    "polars": [POLARS],
    "polars with times": [POLARS.with_columns(pl.col("when").cast(pl.Datetime("us", "UTC")))],
    "polars, long": [POLARS.unpivot(index="when")],
    "dates in a column": [PANDAS.reset_index()],
    "periods in a column": [PANDAS.to_period("M").reset_index()],
    "periods under a number": [PANDAS.to_period("M").reset_index(names=[0])],
    "periods and assets in the index": [PANDAS.to_period("M").stack().rename("Close")],
    "two Series": [PANDAS["A"], PANDAS["B"]],
    "both kinds": [PANDAS[["A"]], POLARS.drop("A")],
    "a list": [[PANDAS[["A"]], PANDAS[["B"]]]],
    "a dict": [{"A": PANDAS["A"].rename("Close"), "B": PANDAS["B"].rename(None)}],
}


@pytest.mark.parametrize("kind", SOURCES)
def test_frames_are_read_as_one_history(kind):
    history = prefolio.read_history(*SOURCES[kind])
    assert (history.assets, list(history.dates)) == (("A", "B"), MONTHS[1:])
    np.testing.assert_allclose(history.returns, RETURNS)


@pytest.mark.parametrize(
    ("periods", "frequency", "first"),
    [
        ("D", "daily", "1980-01-03"),
        ("W", "weekly", "1980-01-11"),
        ("W-WED", "weekly", "1980-01-09"),
        ("M", "monthly", "1980-02-29"),
        ("Q", "quarterly", "1980-06-30"),
        ("Q-JUN", "quarterly", "1980-06-30"),
        ("Y", "yearly", "1981-12-31"),
        ("Y-JUN", "yearly", "1981-06-30"),
    ],
)
def test_a_period_counts_at_its_end(periods, frequency, first):
    index = pd.period_range("1980-01-02", periods=40, freq=periods)
    history = prefolio.read_history(PANDAS.set_axis(index))
    assert (history.frequency, str(history.dates[0])) == (frequency, first)
    np.testing.assert_allclose(history.returns, RETURNS)


def test_weeks_line_up_with_the_days_in_them():
    daily = pd.Series(random_prices(100, 1)[:, 0], pd.bdate_range("2020-01-06", periods=100))
    history = prefolio.read_history(daily, daily.groupby(daily.index.to_period("W")).last())
    np.testing.assert_allclose(history.returns[:, 0], history.returns[:, 1])


def test_a_question_from_the_reader_can_leave_a_worker_process():
    with pytest.raises(prefolio.InvalidInput, match="Set duplicates") as raised:
        prefolio.read_history(PANDAS["A"], PANDAS["B"].rename("A"))
    sent = pickle.loads(pickle.dumps(raised.value))
    assert (str(sent), sent.members) == (str(raised.value), raised.value.members)


def test_the_keywords_are_the_readers_options():
    for read, options in (
        (prefolio.read_history, Options),
        (prefolio.read_holdings, HoldingsOptions),
    ):
        assert list(inspect.signature(read).parameters)[1:] == list(options.model_fields)
    history = prefolio.read_history(PANDAS, drop="A", rename={"B": "Bonds"}, end=PANDAS.index[9])
    assert (history.assets, history.dates[-1]) == (("Bonds",), MONTHS[9])


@pytest.mark.parametrize("library", [pd, pl])
def test_holdings_in_a_frame(library):
    frame = library.DataFrame({"Symbol": ["VTI", "BND"], "Value": [600.125, 400.125]})
    assert prefolio.read_holdings(frame).total == 1000.25


@pytest.mark.parametrize("frame", [PANDAS, POLARS], ids=["pandas", "polars"])
def test_scenarios_from_a_frame(frame):
    scenarios = prefolio.build_scenarios(frame, 12)
    np.testing.assert_allclose(scenarios.returns, PRICES[12:] / PRICES[:-12] - 1)


def test_scenarios_are_matched_to_the_assets_by_name():
    scenarios = prefolio.build_scenarios(PANDAS)
    turned = prefolio.Problem(assets=["B", "A"], returns=scenarios)
    assert turned.returns == scenarios.returns[:, ::-1].tolist()
    with pytest.raises(prefolio.InvalidInput, match="its columns are A, B"):
        prefolio.solve(assets=["A", "C"], returns=scenarios)


def test_scenarios_lose_no_column_in_silence():
    with pytest.warns(UserWarning, match="“Flag” was left out"):
        assert prefolio.build_scenarios(PANDAS.assign(Flag=1)).assets == ("A", "B")


@pytest.mark.parametrize("dates", [{}, {"when": MONTHS[1:]}], ids=["bare", "dated"])
def test_a_polars_frame_serves_as_returns(dates):
    frame = pl.DataFrame(dates | {"B": RETURNS[:, 1], "A": RETURNS[:, 0]})
    plain = prefolio.Problem(assets=["A", "B"], returns=RETURNS)
    assert prefolio.Problem(assets=["A", "B"], returns=frame) == plain
    assert prefolio.solve(returns=frame).weights == pytest.approx(prefolio.solve(plain).weights)
    judged = prefolio.evaluate(returns=frame, weights=pl.Series([0.25, 0.75]))
    assert judged.value == pytest.approx(prefolio.evaluate(plain, [0.75, 0.25]).value)
