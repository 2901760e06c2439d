"""The sum that an interview is about, and the cap that a fixed date sets."""

import numpy as np
import pytest

from prefolio import Interview, InvalidInput, Plan
from prefolio.elicitation.stakes import balance_for, paid_in, recoverable_loss
from prefolio.markets.bundled import bundled_market
from prefolio.markets.projection import project

MARKET, STOCKS = "us-stocks-treasuries", "US stocks"
SAVER = {"years": 38, "monthly": 600}


def interview(**terms):
    return Interview(MARKET, **{"preset": "recommended", "seed": 1} | terms)


def answer_boldly(asked, count):
    for _ in range(count):
        each = asked.next_question()
        mean = each.probability * each.high + (1 - each.probability) * each.low
        asked.answer("gamble" if mean > each.sure + 0.005 else "sure")


def test_the_balance_is_reached_by_the_payments_alone():
    random = np.random.default_rng(0)
    assert balance_for(2000, Plan(**SAVER)) == 130_000
    assert balance_for(100_000, Plan(years=20, monthly=500)) == 100_000
    for _ in range(200):
        amount, (first, second) = random.uniform(0, 1e5), random.uniform(-3e3, 3e3, 2)
        years, later = random.integers(1, 51, 2).tolist()
        plan = Plan(years=years, monthly=first, then={"years": later, "monthly": second})
        assert amount <= balance_for(amount, plan) <= max(paid_in(amount, plan))


def test_a_saver_is_asked_in_round_sums_of_the_balance():
    for amount in (0, 2000):
        asked = interview(amount=amount, plan=SAVER)
        assert (asked.terms.amount, asked.terms.question_amount) == (amount, 130_000)
        assert round(asked.next_question().high * 130_000, 6) % 500 == 0


def test_the_papers_method_takes_no_notice_of_a_plan():
    with_plan, without = (
        Interview(MARKET, seed=1, amount=2000, plan=plan) for plan in (SAVER, None)
    )
    assert with_plan.terms.balance == 2000
    assert with_plan.next_question() == without.next_question()


@pytest.mark.parametrize("plan", [None, {"years": 5}, {"years": 1, "monthly": 1}])
def test_nothing_to_invest_is_refused(plan):
    with pytest.raises(InvalidInput, match="amount: must be at least 100"):
        interview(amount=0, plan=plan)


def test_a_new_plan_moves_the_questions_only_before_the_first_answer():
    asked = interview(amount=2000)
    asked.change_plan(plan=SAVER)
    assert asked.next_question() == interview(amount=2000, plan=SAVER).next_question()
    answer_boldly(asked, 1)
    question, weights = asked.next_question(), asked.result().weights
    asked.change_plan(plan=SAVER | {"monthly": 700})
    assert asked.terms.balance == 130_000
    asked.change_plan(amount=900_000)
    assert (asked.terms.balance, asked.terms.question_amount) == (900_000, 130_000)
    assert (asked.next_question(), asked.result().weights) == (question, weights)


def test_money_that_must_be_there_limits_a_bold_mix_and_is_there():
    asked = interview(amount=50_000, plan={"years": 2})
    answer_boldly(asked, 6)
    assert asked.result().weights[STOCKS] > 0.8
    history, assumed, stocks = bundled_market(MARKET), asked.terms.assumptions, []
    for years in (2, 5, 10):
        asked.change_plan(plan={"years": years}, needed_on_the_day=True)
        weights = asked.result().weights
        stocks.append(weights[STOCKS])
        low = project(history, assumed, weights, 50_000, Plan(years=years)).low[-1]
        assert low * (1 + assumed.inflation) ** years > 50_000
    assert stocks[0] < 0.12 < stocks[1] < stocks[2] < 0.5


def test_where_nothing_is_safe_enough_the_cap_leaves_the_safest_mix():
    limits = {"assets": {STOCKS: {"min": 0.5}}}
    asked = interview(plan={"years": 2}, needed_on_the_day=True, limits=limits)
    assert asked.terms.cap_for_the_day > 0.1 > recoverable_loss(asked.terms.plan, 12)
    assert asked.result().weights[STOCKS] == pytest.approx(0.5, abs=0.01)
