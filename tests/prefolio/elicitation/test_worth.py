"""What portfolios are worth in money a year."""

import numpy as np
import pytest

from prefolio.elicitation.advice.worth import weigh_move, yearly_worths
from prefolio.elicitation.loop import advance
from prefolio.elicitation.state import Event, InterviewState, Kind
from prefolio.elicitation.terms import RequestedTerms, terms_for
from prefolio.experiments.investors import Investor, power
from prefolio.markets.scenarios import Scenarios

RISKY = np.linspace(-0.2, 0.4, 21)
SCENARIOS = Scenarios(("risky", "sure"), np.c_[RISKY, np.full(21, 0.03)], np.full(21, 1 / 21))


def started(**settings):
    terms = terms_for(RequestedTerms(seed=1, **settings), SCENARIOS)
    return advance(
        InterviewState(scenarios=SCENARIOS, terms=terms, include=()), Event(Kind.START), 9
    )


def test_a_sure_return_is_worth_its_yearly_rate_and_a_risky_one_less_than_its_mean():
    risky, sure = yearly_worths(started(horizon_months=24), np.eye(2))
    assert sure == pytest.approx(1.03**0.5 - 1)
    assert risky < 1.1**0.5 - 1


@pytest.mark.parametrize("error_model", ["none", "human"])
@pytest.mark.parametrize("aversion", [1.5, 8])
def test_the_worth_follows_the_true_utility(error_model, aversion):
    investor, state = Investor("crra", power(aversion)), started(error_model=error_model)
    while asked := state.progress.pending:
        choice = investor.choose(asked.split, 0.0, np.random.default_rng(0))
        state = advance(state, Event(Kind.ANSWER, asked, choice), 9)
    # About 7.6% for the bolder one, and -1.4% for the other.
    true = np.mean((1 + RISKY) ** (1 - aversion)) ** (1 / (1 - aversion)) - 1
    assert yearly_worths(state, np.eye(2))[0] == pytest.approx(true, abs=0.025)


def test_a_move_pays_for_both_sides_and_must_be_more_than_a_trifle():
    def worthwhile(gain, cost_rate, months):
        return weigh_move(
            np.array([0.5, 0.5]), np.array([0.75, 0.25]), gain, cost_rate, months
        ).worthwhile

    assert [worthwhile(gain, 0.01, 12) for gain in (0.0049, 0.0051)] == [False, True]
    assert [worthwhile(0.003, 0.01, months) for months in (12, 24)] == [False, True]
    assert worthwhile(0.0051, 0.01, 1)
    assert not worthwhile(0.0005, 0, 12)
