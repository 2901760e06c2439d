"""Relative utility splits for a fallible person.

Low and high are drawn at random and the sure amount is their midpoint, as in section 7.2. No answer
rules a utility out for certain, so the odds halve the posterior and not a range: half of it would
take the gamble.
"""

from collections.abc import Sequence

import numpy as np

from prefolio.elicitation.human.checks import easy_check
from prefolio.elicitation.human.posterior import Posterior, posterior_after
from prefolio.elicitation.human.score import expected_loss
from prefolio.elicitation.ladder import Ladder, Rungs
from prefolio.elicitation.questionnaire import Questionnaire
from prefolio.elicitation.questions import MAX_ODDS, MIN_ODDS, Answer, Question, in_force
from prefolio.elicitation.reading import Questioner
from prefolio.numerics.arrays import Floats

# Numerical: how many splits are scored, and on one in how many of the posterior's sample.
_SPLITS, _THINNING = 48, 2
# Tuned, by the `questions` benchmark: the shares of draws that are very wide, that lie around no
# change, and that explore.
_WIDEST, _LEVEL, _EXPLORING = 0.3, 0.25, 0.45
# Judged, as shares of the question range: the narrowest gamble, and the least move from the
# last two.
_LEAST_WIDTH, _LEAST_MOVE = 0.12, 0.09


class HumanQuestioner(Questioner):
    def __init__(self, questionnaire: Questionnaire, answers: Sequence[Answer]) -> None:
        self.ladder, self.answers = Ladder(questionnaire), answers
        self._questionnaire = questionnaire
        self._posterior = posterior_after(questionnaire, in_force(answers))
        self._thinned = self._posterior.thinned(_THINNING)

    def split(self, low: int, high: int) -> Question:
        return _halving(self.ladder, self._thinned, np.array([low]), np.array([high]))[0]

    def barred(self) -> list[Question]:
        return [each.question for each in self.answers]

    def required_check(self) -> Question | None:
        return easy_check(self._questionnaire, self._posterior, self.ladder, self.answers)

    def most_informative(self, random: np.random.Generator) -> Question | None:
        """None once every pair of amounts has been asked about."""
        chances = _chances(self.ladder, self.answers)
        low, high = self.ladder.drawn_pairs(chances, self.barred(), random)
        if not low.size:
            return None
        splits = _halving(self.ladder, self._thinned, low[:_SPLITS], high[:_SPLITS])
        return splits[int(expected_loss(self._questionnaire, self._thinned, splits).argmin())]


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
    kinds = ((_WIDEST, width**6), (_LEVEL, level), (_EXPLORING, wide))
    chances = np.asarray(sum(share * kind / max(kind.sum(), 1) for share, kind in kinds))
    for question in [each.question for each in answers if not each.question.is_check][-2:]:
        before = places[ladder.rung([question.low, question.high])]
        chances[abs(places[low] - before[0]) + abs(places[high] - before[1]) < _LEAST_MOVE] *= 1e-6
    return chances


def _halving(ladder: Ladder, posterior: Posterior, low: Rungs, high: Rungs) -> list[Question]:
    people = posterior.people
    log_odds = people.utilities.log_odds(*ladder.rungs[[low, (low + high) // 2, high]])
    odds = people.choice_model.even_odds(log_odds).clip(MIN_ODDS, MAX_ODDS)
    percents = (100 * odds).round().astype(int)
    return [ladder.question(*each) for each in np.c_[low, high, percents].tolist()]
