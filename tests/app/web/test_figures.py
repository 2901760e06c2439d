"""How sums, shares and axes are put to the reader."""

import numpy as np
import pytest

from prefolio.markets.scenarios import Scenarios
from prefolio_service.reports.common.allocation import holdings
from prefolio_service.reports.common.charts import Axis
from prefolio_service.reports.common.formats import money
from prefolio_service.reports.result.outcomes import outcomes_of


def test_a_small_gain_is_not_rounded_away():
    assert money(0.3, "USD", signed=True) == "+$0.30"
    assert money(-0.001, "USD", signed=True) == "$0"
    assert money(1234.56, "USD") == "$1,235"
    assert money(3.4, "JPY") == "¥3"


@pytest.mark.parametrize(("losses", "words"), [(0, "none"), (1, "under 1%"), (100, "20%")])
def test_a_rare_loss_is_not_rounded_away(losses, words):
    returns = np.where(np.arange(500) < losses, -0.1, 0.1)[:, None]
    outcomes = outcomes_of({"A": 1}, Scenarios(("A",), returns, np.full(500, 1 / 500)))
    assert outcomes.losses_in_words == f"It loses money in {words} of them."


def test_an_asset_keeps_its_colour_from_one_mix_to_the_next():
    def colours(held):
        mix = {name: float(name in held) for name in "ABCDEFGHIJKLM"}
        return {each.asset: each.colour for each in holdings(mix, 1000)}

    every = colours("ABCDEFGHIJKLM")
    assert len(set(every.values())) == 13
    assert colours("DM").items() <= every.items()


def test_a_currency_code_goes_in_the_axis_title():
    francs, dollars = (Axis.of_money("Gain", -2e4, 3e4, code, True) for code in ("CHF", "USD"))
    assert (francs.title, francs.ticks[0][1]) == ("Gain, in CHF", "−20k")
    assert (dollars.title, dollars.ticks[0][1]) == ("Gain", "−$20k")
