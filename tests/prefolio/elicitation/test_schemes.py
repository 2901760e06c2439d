from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.stats import kstest

from benchmarks.synthetic import relative_range
from prefolio.elicitation.questions import Answer, statements
from prefolio.elicitation.schemes import SCHEMES, next_question
from prefolio.engine.formulation import default_points
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.preferences.conflicts import find_conflict
from tests.support.elicitation import (
    MARKET,
    concave_range,
    interview,
    investor_of,
    questionnaire_of,
    scenarios_of,
)

each_scheme = pytest.mark.parametrize("scheme", SCHEMES)


@cache
def finished(scheme):
    questionnaire = questionnaire_of(scheme, amount=12_345)
    return questionnaire, interview(questionnaire, investor_of("crra"))


def conflict(questionnaire, answers):
    groups = [statements(answer) for answer in answers]
    points = default_points(questionnaire.utility, [each for group in groups for each in group])
    return find_conflict(questionnaire.utility, groups, points)


@each_scheme
def test_amounts_are_round_and_the_sure_one_is_the_midpoint(scheme):
    questionnaire, answers = finished(scheme)
    assert len(answers) == 12
    for q in (answer.question for answer in answers):
        hundreds = np.array([q.low, q.sure, q.high]) * 123.45
        assert hundreds == pytest.approx(hundreds.round(), abs=1e-11)
        assert q.sure == pytest.approx((q.low + q.high) / 2, abs=1e-15)
        assert questionnaire.question_range[0] <= q.low < q.high <= questionnaire.question_range[1]
        assert q.probability == round(q.probability, 2)


@each_scheme
def test_odds_halve_the_open_range_and_checks_lie_well_outside_it(scheme):
    _, answers = finished(scheme)
    for index, answer in enumerate(answers):
        question = answer.question
        least, greatest = concave_range(answers[:index], question)
        if question.expected is None:
            assert least < question.probability < greatest
            assert question.probability == pytest.approx((least + greatest) / 2, abs=0.00501)
        elif question.expected == "sure":
            assert question.probability < least - 0.04
        else:
            assert question.probability > greatest + 0.04


@pytest.mark.parametrize("error_model", ["none", "human"])
def test_a_new_scheme_is_asked_under_either_reading(error_model, monkeypatch):
    def narrowing(questioner, _random):
        asked = len(questioner.answers)
        return questioner.split(asked, questioner.ladder.rungs.size - 1 - asked)

    monkeypatch.setitem(SCHEMES, "narrowing", narrowing)
    questionnaire = questionnaire_of("narrowing", questions=3, error_model=error_model)
    low, high = questionnaire.question_range
    asked = [each.question for each in interview(questionnaire, investor_of("crra"))]
    assert (asked[0].low, asked[0].high) == (low, high)
    assert asked[0].low < asked[1].low < asked[2].low


def test_guided_asks_two_checks_and_random_none():
    checks = {
        scheme: {i: a.question for i, a in enumerate(finished(scheme)[1]) if a.question.expected}
        for scheme in SCHEMES
    }
    assert not checks["random"]
    assert list(checks["guided"]) == [3, 8]
    tempting, echo = checks["guided"].values()
    assert tempting.high <= 0
    assert tempting.probability < 0.5
    assert echo.expected == "gamble"


def test_a_session_does_not_end_on_a_check_but_asks_it_if_extended():
    questionnaire, answers = finished("guided")
    assert next_question(replace(questionnaire, questions=4), answers[:3]).expected is None
    assert next_question(questionnaire, [*answers[:3], answers[4]]).expected == "sure"


@each_scheme
def test_questions_follow_from_seed_answers_and_draw_alone(scheme):
    questionnaire, answers = finished(scheme)
    uncached = replace(questionnaire, scenarios=replace(MARKET))
    assert next_question(uncached, answers[:6]) == answers[6].question
    assert len({next_question(questionnaire, answers[:6], draw=draw) for draw in range(4)}) > 1
    assert len({next_question(replace(questionnaire, seed=s), answers[:6]) for s in range(4)}) > 1


def test_random_draws_its_ends_uniformly_from_the_whole_range():
    questionnaire = questionnaire_of("random")
    questionnaire = replace(questionnaire, question_range=questionnaire.utility.domain)
    first, last = questionnaire.utility.domain
    questions = [next_question(questionnaire, [], draw=draw) for draw in range(150)]
    ends = [end for question in questions for end in (question.low, question.high)]
    assert kstest(ends, "uniform", (first, last - first)).pvalue > 0.01
    assert {question.probability for question in questions} == {0.75}


@each_scheme
def test_skipped_questions_never_return_and_none_is_left_in_the_end(scheme):
    questionnaire = replace(
        questionnaire_of(scheme, amount=100, questions=99), question_range=(-0.04, 0.04)
    )
    asked = [answer.question for answer in interview(questionnaire, "skip")]
    splits = {(question.low, question.high) for question in asked if not question.expected}
    assert len(set(asked)) == len(asked)
    # Nine rungs make 16 pairs with a rung between them; a skipped check bars its own.
    assert len(splits) + sum(bool(question.expected) for question in asked) >= 16
    assert len(asked) <= 18


def test_an_answer_set_aside_counts_as_much_as_a_skip():
    questionnaire, answers = finished("random")
    contradiction = Answer(replace(answers[0].question, probability=0.3), "gamble")
    skipped = replace(contradiction, choice="skip")
    for draw in range(5):
        aside = next_question(questionnaire, [*answers, contradiction], {12}, draw)
        assert aside == next_question(questionnaire, [*answers, skipped], draw=draw)


def test_guided_odds_stay_within_bounds_for_someone_who_never_gambles():
    odds = [
        answer.question.probability for answer in interview(questionnaire_of(questions=20), "sure")
    ]
    assert len(odds) == 20
    assert 0.94 <= max(odds) <= 0.97


def test_a_tolerance_does_not_stop_the_odds_from_closing_in():
    questionnaire, answers = finished("guided")
    assert next_question(replace(questionnaire, tolerance=0.02), answers[:6]) == answers[6].question


def test_two_hundred_answers_hold_together():
    questionnaire = questionnaire_of("random", questions=200)
    answers = interview(questionnaire, investor_of("cara"))
    assert len({answer.question for answer in answers}) == 200
    assert not conflict(questionnaire, answers)
    question = next_question(replace(questionnaire, scheme="guided"), answers[:199])
    assert not conflict(
        questionnaire, [*answers[:199], Answer(question, question.expected or "gamble")]
    )


@each_scheme
@pytest.mark.parametrize("shape", ["increasing", "s_shaped", "prudent"])
def test_other_shapes_get_questions_that_are_open_in_their_own_set(scheme, shape):
    questionnaire = questionnaire_of(scheme, shape, questions=7)
    answers = interview(
        questionnaire, investor_of("cara" if shape == "prudent" else "paper-s-shaped")
    )
    assert len(answers) == 7
    for index, answer in enumerate(answers):
        q = answer.question
        other = Answer(q, "sure" if answer.choice == "gamble" else "gamble")
        assert bool(conflict(questionnaire, [*answers[:index], other])) == bool(q.expected)
        if not q.expected and shape != "prudent":
            stated = [each for earlier in answers[:index] for each in statements(earlier)]
            ends = relative_range(
                AmbiguitySet(questionnaire.utility, stated), q.low, q.sure, q.high
            )
            assert q.probability == pytest.approx(np.mean(ends), abs=0.00501)


@pytest.mark.parametrize(
    "returns",
    [[[0.02]], [[0.0, 0.0]] * 3, [[-0.4, -0.2], [-0.1, -0.3]], [[-1, 0], [40, 0], [0.5, 0]]],
    ids=["one scenario", "riskless", "all losing", "ruin and windfall"],
)
@pytest.mark.filterwarnings("error")
def test_odd_markets_get_a_full_questionnaire(returns):
    questionnaire = questionnaire_of(scenarios=scenarios_of(returns), amount=100, questions=6)
    answers = interview(questionnaire, investor_of("crra"))
    assert len(answers) == 6
    assert not conflict(questionnaire, answers)
