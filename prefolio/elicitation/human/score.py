"""The score of a split under the error model: what is expected to be left after its answer of

regret of the best portfolio for the posterior + spread of the utility over the question range.
"""

from collections.abc import Sequence

import numpy as np

from prefolio.elicitation.human.posterior import Posterior
from prefolio.elicitation.questionnaire import Questionnaire
from prefolio.elicitation.questions import Question
from prefolio.numerics.arrays import Floats

# Tuned, on fallible investors of the usual families, with other seeds than the `questions`
# benchmark's: the second term's weight. From 4 to 30 the band narrows alike, at no cost in loss.
_BAND_WEIGHT = 10.0
# Numerical: the shares of the question range at which the spread is taken.
_BAND_POINTS = np.array([0.1, 0.3, 0.5, 0.75])


def expected_loss(
    questionnaire: Questionnaire, posterior: Posterior, splits: Sequence[Question]
) -> Floats:
    people, menu = posterior.people, posterior.menu(questionnaire)
    sure = people.chance_of_sure(splits).astype(np.float64)
    # The axes are the choice, the split and the person.
    joint = np.array([sure, 1 - sure]) / posterior.chosen.size
    regrets = joint @ menu.regrets(menu.equivalents[posterior.chosen])
    heights = people.utilities.relative(questionnaire.question_range, _BAND_POINTS).T
    spreads = joint.sum(axis=2, keepdims=True) * (joint @ heights**2) - (joint @ heights) ** 2
    band = np.sqrt(spreads.clip(0)).mean(axis=2)
    return np.asarray((regrets.min(axis=2) + _BAND_WEIGHT * band).sum(axis=0))
