"""Interviews share the result from before any answer, and must not be able to tell."""

from dataclasses import replace

import pytest

import prefolio
from prefolio.elicitation import InterviewState

MARKET = prefolio.build_scenarios("us-stocks-treasuries")


@pytest.mark.parametrize(
    "terms",
    [
        {"error_model": "human"},
        {"shape": "s_shaped"},
        {"amount": 700},
        {"limits": {"capacity_for_loss": 0.05}},
    ],
)
def test_it_is_that_of_a_market_met_for_the_first_time(terms):
    prefolio.Interview(MARKET)
    prefolio.Interview(MARKET, **terms).result().weights.clear()
    alone = prefolio.Interview(replace(MARKET), **terms).result()
    assert prefolio.Interview(MARKET, **terms).result() == alone


def test_one_that_ran_out_of_time_is_not_handed_on(monkeypatch):
    market, solve = replace(MARKET), InterviewState._solve
    with monkeypatch.context() as patch:
        late = {"status": "time_limit"}
        patch.setattr(
            InterviewState, "_solve", lambda *given: solve(*given).model_copy(update=late)
        )
        assert prefolio.Interview(market).result().status == "time_limit"
    assert prefolio.Interview(market).result().status == "optimal"
