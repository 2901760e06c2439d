"""The likelihood, the prior and the posterior behind `error_model: human`."""

from dataclasses import replace

import numpy as np
import pytest

from prefolio.elicitation.human.choice_model import ChoiceModel
from prefolio.elicitation.human.posterior import People, population, posterior_after
from prefolio.elicitation.human.prior import human_prior
from prefolio.elicitation.questions import Answer, Question
from prefolio.elicitation.schemes import next_question
from prefolio.elicitation.utilities import Utilities
from prefolio.experiments.investors import Investor, power
from prefolio.experiments.respondents import RESPONDENTS
from prefolio.preferences.shapes import SHAPES, UtilityClass
from tests.support.elicitation import interview, investor_of, questionnaire_of

HUMAN = questionnaire_of(error_model="human")
TOSS = Question(-0.2, 0.05, 0.3, 0.75)


@pytest.mark.parametrize("odds", [0.1, 0.6, 0.8, 0.95])
def test_the_chance_of_the_sure_amount_follows_the_stated_formula(odds):
    grid, investor = np.linspace(-0.5, 0.5, 401), Investor("crra", power(4))
    choice_model = ChoiceModel(*np.float32([[0.7], [np.log(0.9)], [0.06], [0.04]]))
    person = People(Utilities(grid, investor.utility(grid)[:, None]), choice_model)
    felt = 0.9 * odds**0.7 / (0.9 * odds**0.7 + (1 - odds) ** 0.7)
    worth = investor.certainty_equivalent(np.array([-0.2, 0.3]), np.array([1 - felt, felt]))
    expected = 0.04 + 0.92 / (1 + np.exp(-(0.05 - worth) / (0.06 * 0.5)))
    found = person.chance_of_sure([replace(TOSS, probability=odds)]).item()
    assert found == pytest.approx(expected, abs=0.04)


@pytest.mark.parametrize("limit", [None, 0.6, 5.0])
@pytest.mark.parametrize("shape", SHAPES)
def test_every_candidate_is_in_the_class(shape, limit):
    found = human_prior(UtilityClass(shape, (-0.40001, 1.5), limit), (-0.4, 0.4))
    middles = (found.grid[1:] + found.grid[:-1]) / 2
    slopes = np.diff(found.levels, axis=0) / np.diff(found.grid)[:, None] / -found.levels[0]
    assert 0 < slopes.min() <= slopes.max() <= (limit or np.inf)

    def falls(rows):
        return (np.diff(rows, axis=0) <= 1e-7 * rows.max(axis=0)).all()

    if shape == "s_shaped":
        assert falls(slopes[middles > 0])
        assert falls(slopes[middles < 0][::-1])
    else:
        assert falls(slopes) == (shape != "increasing")
    if shape == "prudent":
        assert falls(-np.diff(slopes, axis=0) / np.diff(middles)[:, None])


def test_the_sample_has_the_mean_that_bayes_rule_gives():
    answers = [Answer(TOSS, "sure"), Answer(Question(-0.1, 0, 0.1, 0.95), "gamble")]
    posterior, middle = posterior_after(HUMAN, answers), np.array([0.5])
    prior = population(posterior.candidates)
    weights = (
        prior.chance_of_sure([TOSS]) * (1 - prior.chance_of_sure([answers[1].question]))
    ).sum(0)
    heights = prior.utilities.relative((-0.2, 0.3), middle)[0]
    expected = np.average(heights, weights=weights)
    assert heights[posterior.chosen].mean() == pytest.approx(expected, abs=0.01)
    assert abs(heights.mean() - expected) > 0.02


@pytest.mark.parametrize("scheme", ["guided", "random"])
def test_questions_are_splits_that_halve_the_posterior(scheme):
    questionnaire = replace(HUMAN, scheme=scheme)
    answers = interview(questionnaire, investor_of("crra"))
    assert [index for index, each in enumerate(answers) if each.question.is_check] == [3, 7]
    assert not any(each.failed_check for each in answers)
    for index, answer in enumerate(answers):
        question = answer.question
        assert question.sure == pytest.approx((question.low + question.high) / 2)
        sure = posterior_after(questionnaire, answers[:index]).people.chance_of_sure([question])
        assert abs(sure.mean() - 0.5) > 0.4 if question.is_check else abs(sure.mean() - 0.5) < 0.08


def test_about_the_same_puts_the_person_near_those_odds_and_a_tolerance_less_near():
    def spread(questionnaire, answers):
        people = posterior_after(questionnaire, answers).people
        return np.abs(people.chance_of_sure([TOSS]) - 0.5).mean(), people.utilities.relative(
            (-0.2, 0.3), np.array([0.5])
        ).std()

    same = [Answer(TOSS, "indifferent")] * 3
    assert spread(HUMAN, same)[0] < 0.5 * spread(HUMAN, [])[0]
    assert spread(HUMAN, same)[1] < spread(replace(HUMAN, tolerance=0.2), same)[1]


def test_three_hundred_answers_leave_some_doubt():
    random, respond = np.random.default_rng(0), RESPONDENTS["fallible"]
    answering = respond(investor_of("cara"), random)
    asked = [replace(TOSS, probability=odds) for odds in random.uniform(0.4, 0.95, 300)]
    answers = [Answer(question, answering(question)) for question in asked]
    assert len(set(posterior_after(HUMAN, answers).chosen)) >= 40
    assert next_question(replace(HUMAN, questions=301), answers) is not None


@pytest.mark.parametrize("name", ["fallible", "habitual", "tiring"])
def test_erring_investors_mostly_like_better_odds_but_not_always(name):
    random = np.random.default_rng(0)
    people = [RESPONDENTS[name](investor_of("crra", 0.3), random) for _ in range(60)]
    poor, close, good = (
        np.mean([each(replace(TOSS, probability=odds)) == "sure" for each in people for _ in "abc"])
        for odds in (0.1, 0.7, 0.97)
    )
    assert poor > 0.85 > close > 0.2 > good > 0
