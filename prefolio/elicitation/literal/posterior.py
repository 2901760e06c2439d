"""The prior's utilities that fit answers taken as given."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from prefolio.elicitation.beliefs import Beliefs, MenuValues
from prefolio.elicitation.literal.choice_model import chance_of_sure
from prefolio.elicitation.literal.prior import literal_prior
from prefolio.elicitation.questionnaire import Questionnaire
from prefolio.elicitation.questions import Answer
from prefolio.elicitation.utilities import Utilities
from prefolio.numerics.arrays import Floats
from prefolio.numerics.sampling import effective_size, systematic

# Numerical: the sample's size, the least effective size of the weights, and the power that
# flattens them until they have it.
_SAMPLE, _MIN_EFFECTIVE, _TEMPERING = 300, 20, 0.8


def literal_beliefs(questionnaire: Questionnaire, answers: Sequence[Answer]) -> Beliefs:
    """`answers` are those in force."""
    prior = literal_prior(questionnaire.utility, questionnaire.usual_range)
    return _beliefs(questionnaire.menu(prior), tuple(answers))


# One step asks twice: how settled the portfolio is, and what to ask next.
@lru_cache(maxsize=8)
def _beliefs(menu: MenuValues, answers: tuple[Answer, ...]) -> Beliefs:
    return Beliefs.sampled(menu, systematic(_weights(menu.utilities, answers), _SAMPLE))


def _weights(utilities: Utilities, answers: Sequence[Answer]) -> Floats:
    """The posterior, flattened where it would rest on a handful of utilities."""
    sure = chance_of_sure(utilities, [answer.question for answer in answers])
    likelihoods = {"sure": sure, "gamble": 1 - sure, "indifferent": sure * (1 - sure)}
    fit = np.zeros(sure.shape[1])
    for index, answer in enumerate(answers):
        fit += np.log(likelihoods[answer.choice][index])
    weights = np.exp(fit - fit.max())
    while effective_size(weights) < _MIN_EFFECTIVE:
        fit *= _TEMPERING
        weights = np.exp(fit - fit.max())
    return np.asarray(weights / weights.sum())
