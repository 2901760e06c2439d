"""The next question, as a pure function of the questionnaire and the answers.

A scheme picks the amounts. The reading's `Questioner` gives their odds, so each scheme serves both.
"""

from collections.abc import Callable, Collection, Sequence

import numpy as np

from prefolio.elicitation.questionnaire import Questionnaire, Scheme
from prefolio.elicitation.questions import Answer, Question
from prefolio.elicitation.reading import Questioner
from prefolio.elicitation.readings import reading_of
from prefolio.numerics.deadline import NEVER, Deadline

Ask = Callable[[Questioner, np.random.Generator], Question | None]


def next_question(
    questionnaire: Questionnaire,
    answers: Sequence[Answer],
    set_aside: Collection[int] = frozenset(),
    draw: int = 0,
    *,
    reconciled: bool = False,
    deadline: Deadline = NEVER,
) -> Question | None:
    """None only when no question's answer is open. The caller keeps to `questionnaire.questions`.

    `answers` are the standing ones in order, skips included, and `set_aside` indexes them.
    Another `draw` gives another question after the same answers. `reconciled` says that those
    in force are known not to conflict; if not, they are tested within the `deadline`.
    """
    random = np.random.default_rng([questionnaire.seed % 2**64, len(answers), draw % 2**64])
    reading = reading_of(questionnaire)
    questioner = reading.questioner(questionnaire, answers, set_aside, reconciled, deadline)
    return questioner.required_check() or SCHEMES[questionnaire.scheme](questioner, random)


def _guided(questioner: Questioner, random: np.random.Generator) -> Question | None:
    return questioner.most_informative(random)


def _random(questioner: Questioner, random: np.random.Generator) -> Question | None:
    """Section 7.2: low and high drawn uniformly, again if the answer is already known."""
    return next(questioner.random_splits(random), None)


SCHEMES: dict[Scheme, Ask] = {"guided": _guided, "random": _random}
