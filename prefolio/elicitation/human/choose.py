"""Relative utility splits for a fallible person.

Low and high are drawn at random and the sure amount is their midpoint, as in section 7.2. No answer
rules a utility out for certain, so the odds halve the posterior and not a range: half of it would
take the gamble. `guided` asks, of many such splits, the one that is expected to leave the least

    regret of the best portfolio for the posterior + spread of the utility over the question range.
"""

from collections.abc import Sequence

import numpy as np

from prefolio.elicitation.beliefs import menu_values
from prefolio.elicitation.human.posterior import Posterior
from prefolio.elicitation.questionnaire import Questionnaire
from prefolio.elicitation.questions import MAX_ODDS, MIN_ODDS, Answer, Question
from prefolio.elicitation.splits import Ladder, Rungs
from prefolio.numerics.arrays import Floats

_SPLITS = 48
# Shares of the question range: the narrowest gamble, and the least move from the last two.
_LEAST_WIDTH, _LEAST_MOVE = 0.12, 0.09
_BAND_WEIGHT = 1.0
_BAND_POINTS = np.array([0.1, 0.3, 0.5, 0.75])


def posterior_split(
    questionnaire: Questionnaire,
    posterior: Posterior,
    answers: Sequence[Answer],
    random: np.random.Generator,
) -> Question | None:
    """None once every pair of amounts has been asked about."""
    ladder, guided = Ladder(questionnaire), questionnaire.scheme == "guided"
    chances = _chances(ladder, answers) if guided else np.ones(1)
    low, high = ladder.drawn_pairs(chances, [each.question for each in answers], random)
    if not low.size:
        return None
    count, posterior = _SPLITS if guided else 1, posterior.thinned(2)
    splits = _halving(ladder, posterior, low[:count], high[:count])
    return splits[int(_left_after(questionnaire, posterior, splits).argmin()) if guided else 0]


def _chances(ladder: Ladder, answers: Sequence[Answer]) -> Floats:
    """Favours wide gambles, whose answers wavering seldom turns, and those around no change.

    Only small ones of those can tell a dislike of any loss from a dislike of large swings.
    Amounts move on from the last questions', or people would repeat their answer unread.
    """
    low, high = ladder.pairs()
    # Gains count by their logarithm, or a long horizon's would dwarf every gamble near no change.
    places = np.minimum(ladder.rungs, np.log1p(ladder.rungs.clip(0)))
    places /= np.ptp(places)
    width = places[high] - places[low]
    wide = np.where(width >= _LEAST_WIDTH, 1.0, 1e-6)
    level = wide * ((low + high) // 2 == ladder.rung(0.0))
    kinds = ((0.3, width**6), (0.25, level), (0.45, wide))
    chances = np.asarray(sum(share * kind / max(kind.sum(), 1) for share, kind in kinds))
    for question in [each.question for each in answers if not each.question.is_check][-2:]:
        before = places[ladder.rung([question.low, question.high])]
        chances[abs(places[low] - before[0]) + abs(places[high] - before[1]) < _LEAST_MOVE] *= 1e-6
    return chances


def _halving(ladder: Ladder, posterior: Posterior, low: Rungs, high: Rungs) -> list[Question]:
    people = posterior.people
    log_odds = people.utilities.log_odds(*ladder.rungs[[low, (low + high) // 2, high]])
    odds = np.median(people.mistakes.even_odds(log_odds), axis=1).clip(MIN_ODDS, MAX_ODDS)
    percents = (100 * odds).round().astype(int)
    return [ladder.question(*each) for each in np.c_[low, high, percents].tolist()]


def _left_after(
    questionnaire: Questionnaire, posterior: Posterior, splits: Sequence[Question]
) -> Floats:
    people, prospects = posterior.people, menu_values(questionnaire)
    sure = people.chance_of_sure(splits).astype(np.float64)
    # The axes are the choice, the split and the person.
    joint = np.array([sure, 1 - sure]) / posterior.chosen.size
    regrets = joint @ prospects.regrets(prospects.equivalents[posterior.chosen])
    heights = people.utilities.relative(questionnaire.question_range, _BAND_POINTS).T
    spreads = joint.sum(axis=2, keepdims=True) * (joint @ heights**2) - (joint @ heights) ** 2
    band = np.sqrt(spreads.clip(0)).mean(axis=2)
    return np.asarray((regrets.min(axis=2) + _BAND_WEIGHT * band).sum(axis=0))
