"""Settledness, consistency and the description: what is made of the answers so far."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from prefolio.elicitation.advice.consistency import Consistency, consistency, s_shaped_alternative
from prefolio.elicitation.advice.description import describe
from prefolio.elicitation.questions import Answer, Question
from prefolio.elicitation.settling import Settledness, settledness
from prefolio.experiments.investors import Investor, power
from tests.support.elicitation import interview, investor_of, questionnaire_of

QUESTIONNAIRE = questionnaire_of()
STOCKS = [1, 0, 0, 0]
TOSS = Question(-0.2, 0.0, 0.2, 0.75)


@cache
def crra_answers(aversion):
    return interview(QUESTIONNAIRE, Investor("crra", power(aversion)))


def test_the_bold_portfolio_of_ignorance_is_not_settled():
    skips = [Answer(TOSS, "skip")] * 10
    assert settledness(QUESTIONNAIRE, [], (), STOCKS) == Settledness(0, False)
    assert settledness(QUESTIONNAIRE, skips, (), STOCKS) == Settledness(0, False)
    # These are true of nearly everyone, so they say nothing about the portfolio.
    trivial = [Answer(Question(t - 0.01, t, t + 0.01, 0.9), "gamble") for t in np.arange(8) / 50]
    assert not settledness(QUESTIONNAIRE, trivial, (), STOCKS).settled


def test_the_same_portfolio_is_settled_for_a_bold_investor_and_not_for_a_cautious_one():
    assert settledness(QUESTIONNAIRE, crra_answers(1), (), STOCKS) == Settledness(1, True)
    assert settledness(QUESTIONNAIRE, crra_answers(7), (), STOCKS).level < 0.2


def test_no_offer_comes_on_few_answers_or_on_doubtful_ones():
    assert not settledness(QUESTIONNAIRE, crra_answers(1)[:5], (), STOCKS).settled
    assert not settledness(QUESTIONNAIRE, crra_answers(1), {3}, STOCKS).settled
    failed = Answer(replace(TOSS, probability=0.4, expected="sure"), "gamble")
    assert not settledness(QUESTIONNAIRE, [*crra_answers(1), failed], (), STOCKS).settled


def test_the_summary_counts_checks_haste_and_habit():
    answers = [Answer(TOSS, "sure")] * 4 + [
        Answer(replace(TOSS, expected="sure"), "sure"),
        Answer(replace(TOSS, expected="gamble"), "sure"),
        Answer(replace(TOSS, expected="gamble"), "skip"),
    ]
    seconds = [0.5, 1.9, 8, None, 6, 5, 0.2]
    assert consistency(answers, seconds) == Consistency(6, 1, 2, 1, 2, "sure")
    assert consistency(answers[1:], seconds[1:]).same_side is None
    assert consistency([*answers, Answer(TOSS, "gamble")], [*seconds, 3]).same_side is None


def test_the_check_reveals_an_s_shaped_investor_who_is_offered_that_model():
    answers = interview(replace(QUESTIONNAIRE, questions=6), investor_of("paper-s-shaped"))
    assert s_shaped_alternative(QUESTIONNAIRE, answers[:3]) is None
    assert (
        s_shaped_alternative(QUESTIONNAIRE, answers) == questionnaire_of(shape="s_shaped").utility
    )


def test_a_plain_contradiction_is_no_reason_for_another_shape():
    answers = [Answer(replace(TOSS, probability=0.8), "sure"), Answer(TOSS, "gamble")]
    assert s_shaped_alternative(QUESTIONNAIRE, answers) is None


def test_without_answers_the_description_is_what_concavity_implies():
    found = describe(QUESTIONNAIRE, [])
    low, high = QUESTIONNAIRE.question_range
    toss, trade = found.coin_toss, found.loss_trade
    assert (toss.worth_at_least, toss.worth_at_most) == pytest.approx(
        (low, (low + high) / 2), abs=1e-6
    )
    assert (trade.loss, trade.refused_up_to, trade.accepted_from) == (0.1, 0.1, None)
    assert found.estimate is None


@pytest.mark.parametrize(("aversion", "label"), [(1, "very bold"), (3.5, "bold"), (7, "balanced")])
def test_the_description_brackets_the_truth(aversion, label):
    found = describe(QUESTIONNAIRE, crra_answers(aversion))
    investor, toss, trade = Investor("crra", power(aversion)), found.coin_toss, found.loss_trade

    def worth(low, high):
        return investor.certainty_equivalent(np.array([low, high]), np.full(2, 0.5))

    assert toss.worth_at_least <= worth(toss.low, toss.high) <= toss.worth_at_most
    assert toss.worth_at_most - toss.worth_at_least < 0.12
    assert worth(-trade.loss, trade.refused_up_to) <= 0
    assert trade.accepted_from is None or worth(-trade.loss, trade.accepted_from) >= 0
    assert trade.accepted_from or aversion == 7
    assert found.estimate.label == label
    assert found.estimate.aversion == pytest.approx(aversion, rel=0.3)


def test_a_range_without_gains_has_no_loss_trade():
    assert describe(replace(QUESTIONNAIRE, question_range=(-0.3, -0.1)), []).loss_trade is None
