"""Settings and whole questionnaires for the tests of the question schemes."""

import numpy as np
from scipy.optimize import linprog

from prefolio.elicitation.amounts import default_domain, question_range
from prefolio.elicitation.questionnaire import Questionnaire, default_lipschitz
from prefolio.elicitation.questions import Answer
from prefolio.elicitation.schemes import next_question
from prefolio.experiments.investors import FAMILIES, Investor
from prefolio.markets.bundled import DEFAULT_MARKET, bundled_markets
from prefolio.markets.scenarios import Scenarios, build_scenarios
from prefolio.preferences.shapes import UtilityClass

MARKET = build_scenarios(bundled_markets()[DEFAULT_MARKET], 12)


def scenarios_of(returns):
    returns = np.array(returns, dtype=float)
    names = tuple(f"asset {index}" for index in range(returns.shape[1]))
    return Scenarios(names, returns, np.full(len(returns), 1 / len(returns)))


def questionnaire_of(
    scheme="guided", shape="concave", scenarios=MARKET, amount=10_000, seed=1, **more
):
    domain = default_domain(scenarios)
    asked = question_range(scenarios, amount, domain, shape)
    utility = UtilityClass(shape, domain, default_lipschitz(shape, asked))
    return Questionnaire(scheme, seed, utility, asked, amount, scenarios, **more)


def investor_of(family, caution=0.6):
    return Investor(family, FAMILIES[family](caution, 0.5))


def interview(questionnaire, investor):
    """`investor` answers truthfully, or is the one choice to make every time."""
    answers, random = [], np.random.default_rng(0)
    while len(answers) < questionnaire.questions and (
        question := next_question(questionnaire, answers)
    ):
        choice = investor if isinstance(investor, str) else investor.choose(question, 0, random)
        answers.append(Answer(question, choice))
    return answers


def concave_range(answers, question):
    """The range of the sure amount's relative utility, by an LP in the utility's values."""
    asked = [question, *(answer.question for answer in answers)]
    t = np.unique([[each.low, each.sure, each.high] for each in asked])
    unit = dict(zip(t, np.eye(t.size), strict=True))
    slopes = np.diff(np.eye(t.size), axis=0) / np.diff(t)[:, None]
    rows = [*np.diff(slopes, axis=0), -slopes[-1]]
    for answer in answers:
        q = answer.question
        lead = q.probability * unit[q.high] + (1 - q.probability) * unit[q.low] - unit[q.sure]
        rows.append(lead if answer.choice == "sure" else -lead)
    scaling = {"A_eq": [unit[question.low], unit[question.high]], "b_eq": [0, 1]}
    least, greatest = (
        linprog(cost, rows, np.zeros(len(rows)), bounds=(None, None), **scaling).fun
        for cost in (unit[question.sure], -unit[question.sure])
    )
    return least, -greatest
