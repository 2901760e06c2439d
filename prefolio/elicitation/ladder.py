"""The round amounts that questions may use, and pairs of them drawn at random."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from prefolio.elicitation.amounts import ladder
from prefolio.elicitation.questionnaire import Questionnaire
from prefolio.elicitation.questions import Question
from prefolio.numerics.arrays import Floats

Rungs = NDArray[np.intp]


class Ladder:
    """`rungs` are returns, and are named by index."""

    def __init__(self, questionnaire: Questionnaire) -> None:
        self.rungs = ladder(*questionnaire.question_range, questionnaire.amount)

    def rung(self, outcomes: ArrayLike) -> Rungs:
        """The nearest rung to each outcome."""
        distances = np.abs(np.subtract.outer(np.atleast_1d(outcomes), self.rungs))
        return np.asarray(distances.argmin(axis=-1), dtype=np.intp)

    def pairs(self) -> tuple[Rungs, Rungs]:
        """Every low and high rung that have a rung at their midpoint."""
        return _pairs(self.rungs.size)

    def question(self, low: int, high: int, percent: int) -> Question:
        outcome = self.rungs.item
        return Question(outcome(low), outcome((low + high) // 2), outcome(high), percent / 100)

    def drawn_pairs(
        self, chances: Floats, barred: Sequence[Question], random: np.random.Generator
    ) -> tuple[Rungs, Rungs]:
        """The `pairs` but those of `barred` questions, drawn by `chances` without replacement."""
        low, high = self.pairs()
        order = np.argsort(random.exponential(size=low.size) / chances)
        allowed = np.ones((self.rungs.size, self.rungs.size), dtype=bool)
        allowed[self.rung([q.low for q in barred]), self.rung([q.high for q in barred])] = False
        order = order[allowed[low[order], high[order]]]
        return low[order], high[order]


@lru_cache(maxsize=16)
def _pairs(rungs: int) -> tuple[Rungs, Rungs]:
    low, high = np.triu_indices(rungs, 2)
    even = (high - low) % 2 == 0
    return low[even], high[even]
