"""The likelihood, the prior and the posterior behind `error_model: human`."""

from dataclasses import replace

import numpy as np
import pytest

from prefolio.elicitation.human.choice_model import ChoiceModel, People
from prefolio.elicitation.human.credible import credible_set
from prefolio.elicitation.human.moves import moved
from prefolio.elicitation.human.posterior import population, posterior_after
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


@pytest.mark.parametrize("sure", [-0.25, -0.12, 0.2, 0.3])
def test_a_sure_amount_off_the_midpoint_is_judged_exactly(sure):
    grid, investor = np.linspace(-0.5, 0.5, 1001), Investor("crra", power(6))
    low, level, high = investor.utility(np.array([-0.2, sure, 0.3]))
    careful = ChoiceModel(*np.float32([[1], [0], [0.002], [0]]))
    person = People(Utilities(grid, investor.utility(grid)[:, None]), careful)
    for odds in np.linspace(0.02, 0.98, 13):
        chance = person.chance_of_sure([Question(-0.2, sure, 0.3, odds)]).item()
        assert (chance > 0.5) == (level > low + odds * (high - low))


def test_the_priors_coordinates_give_its_own_utilities_again():
    prior = human_prior(UtilityClass("s_shaped", (-0.6, 1.5), 5.0), (-0.3, 0.4))
    again = prior.utilities_at(prior.latent[:200])
    assert again.levels == pytest.approx(prior.candidates.levels[:, :200], abs=1e-9)


def test_moves_reach_a_posterior_that_is_known_in_closed_form():
    """Ten standard normal coordinates, of which the first is seen to be 2, to within 0.1."""
    start = np.random.default_rng(0).normal(size=(1000, 10))
    found = moved(start, 0.0, lambda latent: -50 * (latent[:, 0] - 2) ** 2)
    assert (found[:, 0].mean(), found[:, 0].std()) == pytest.approx(
        (200 / 101, 101**-0.5), abs=0.02
    )
    assert found[:, 1:].std() == pytest.approx(1, abs=0.1)


def test_more_answers_go_on_narrowing_the_band_around_the_truth():
    investor, random = investor_of("crra"), np.random.default_rng(0)
    answers, shares = [], np.linspace(0.1, 0.9, 9)
    for low, high in np.sort(random.uniform(*HUMAN.question_range, (160, 2))):
        below, middle, above = investor.utility(np.linspace(low, high, 3))
        odds = np.clip((middle - below) / (above - below) + 0.05 * random.normal(), 0.03, 0.97)
        question = Question(low, (low + high) / 2, high, odds)
        answers.append(Answer(question, investor.choose(question, 0, random)))
    bands = [
        credible_set(HUMAN, answers[:count]).relative(HUMAN.question_range, shares)
        for count in (20, 60, 160)
    ]
    few, more, most = (np.ptp(band, axis=1).mean() for band in bands)
    assert most < 0.8 * more < 0.64 * few
    levels = investor.utility(np.linspace(*HUMAN.question_range, 11))
    truth = ((levels - levels[0]) / (levels[-1] - levels[0]))[1:-1]
    assert (bands[-1].min(axis=1) < truth).all()
    assert (truth < bands[-1].max(axis=1)).all()


@pytest.mark.parametrize("limit", [None, 0.6, 5.0])
@pytest.mark.parametrize("shape", SHAPES)
def test_every_candidate_is_in_the_class(shape, limit):
    found = human_prior(UtilityClass(shape, (-0.40001, 1.5), limit), (-0.4, 0.4)).candidates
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
    prior = population(posterior.prior)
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
