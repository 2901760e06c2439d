"""Choosing the next question for answers taken as given."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from prefolio.elicitation.literal.checks import due_check
from prefolio.elicitation.literal.posterior import literal_beliefs
from prefolio.elicitation.literal.score import best_split
from prefolio.elicitation.literal.splits import Split, Splitter
from prefolio.elicitation.questionnaire import Questionnaire
from prefolio.elicitation.questions import MAX_ODDS, MIN_ODDS, Answer, Question
from prefolio.elicitation.reading import Questioner
from prefolio.numerics.arrays import Floats

# Numerical: how many splits are scored, the most that are drawn to find them, and the number of
# answers beyond which both shrink.
_SPLITS, _DRAWS, _FULL_EFFORT_ANSWERS = 24, 40, 20
# Tuned, by the `questions` benchmark: the shares of draws that start from the lowest rung, that
# reuse outcomes, and that explore. Gambles narrower than a share of the range are seldom drawn.
_LOWEST, _FAMILIAR, _EXPLORING = 0.3, 0.25, 0.45
_NARROW, _SELDOM = 0.15, 0.02
# Tuned, by the `backtest` benchmark's investor who never gambles: after so many refusals, in a
# range that reaches this gain, gambles reach only a few rungs.
_REFUSALS, _WIDE_TOP, _MAX_SMALL_RUNGS = 4, 1.5, 4


@dataclass
class LiteralQuestioner(Questioner):
    questionnaire: Questionnaire
    ladder: Splitter
    answers: Sequence[Answer]

    def split(self, low: int, high: int) -> Question | None:
        split = self.ladder.split(low, high)
        return split.question if split else None

    def barred(self) -> list[Question]:
        return [answer.question for answer in self.answers if answer.choice == "skip"]

    def most_informative(self, random: np.random.Generator) -> Question | None:
        questionnaire, splitter, skipped = self.questionnaire, self.ladder, self.barred()
        if check := due_check(questionnaire, splitter, self.answers, random):
            return check
        splits = _near_safe(questionnaire, splitter, skipped)
        if not (splits := splits or _draw_splits(splitter, skipped, random)):
            return None
        beliefs = literal_beliefs(questionnaire, splitter.answers)
        return best_split(splitter, beliefs, splits).question


def _near_safe(
    questionnaire: Questionnaire, splitter: Splitter, skipped: Sequence[Question]
) -> list[Split]:
    """Small gambles about the safest return, for as long as every gamble on an outlook is refused.

    Over many years, gambles as wide as the market cannot show that someone wants only safety.
    They are kept for those who refuse all: drawn for anyone cautious, they double the loss at ten
    years, since only wide gambles move the maximin portfolio.
    """
    scenarios, choices = questionnaire.scenarios, [answer.choice for answer in splitter.answers]
    refuses = len(choices) >= _REFUSALS and set(choices) == {"sure"} and not skipped
    if not refuses or scenarios.assumptions is None or splitter.rungs[-1] < _WIDE_TOP:
        return []
    safe = np.median(scenarios.returns[:, scenarios.returns.std(axis=0).argmin()])
    middle, top = int(splitter.rung(safe)[0]), splitter.rungs.size - 1
    reaches = range(1, min(_MAX_SMALL_RUNGS, middle, top - middle) + 1)
    splits = (splitter.split(middle - reach, middle + reach) for reach in reaches)
    return [split for split in splits if split and split.question.probability <= MAX_ODDS]


def _draw_splits(
    splitter: Splitter, skipped: Sequence[Question], random: np.random.Generator
) -> list[Split]:
    # Each programme grows with the answers, while each further answer matters less.
    effort = np.clip(_FULL_EFFORT_ANSWERS / max(len(splitter.answers), 1), 0.25, 1)
    splits = []
    for count, split in enumerate(splitter.draw(_chances(splitter), skipped, random), 1):
        if split and MIN_ODDS <= split.question.probability <= MAX_ODDS:
            splits.append(split)
        if len(splits) >= effort * _SPLITS or (splits and count >= effort * _DRAWS):
            break
    return splits


def _chances(splitter: Splitter) -> Floats:
    """Favours three kinds of pair, and wide ones, whose answers noise seldom turns.

    Only a gamble from the lowest rung can bring the band's top edge down. Outcomes that were
    asked about before let answers build on each other. The rest explore.
    """
    low, high = splitter.pairs()
    top = splitter.rungs.size - 1
    questions = [answer.question for answer in splitter.answers]
    asked = [0, top, *splitter.rung([t for q in questions for t in (q.low, q.sure, q.high)])]
    width = np.where(high - low >= _NARROW * top, 1.0, _SELDOM)
    lowest, familiar = width * (low == 0), width * (np.isin(low, asked) & np.isin(high, asked))
    kinds = ((_LOWEST, lowest), (_FAMILIAR, familiar), (_EXPLORING, width))
    return np.asarray(sum(share * kind / max(kind.sum(), 8) for share, kind in kinds))
