"""The next question, as a pure function of the setting and the answers."""

from collections.abc import Callable, Collection, Sequence

import numpy as np

from app.elicitation.amounts import default_domain, question_range
from app.elicitation.checks import due_check
from app.elicitation.guided import guided_question
from app.elicitation.questions import Answer, Question, in_force
from app.elicitation.setting import Scheme, Setting, default_lipschitz
from app.elicitation.splits import Splitter

__all__ = [
    "SCHEMES",
    "Scheme",
    "Setting",
    "default_domain",
    "default_lipschitz",
    "next_question",
    "question_range",
]

Ask = Callable[[Setting, Splitter, Sequence[Answer], np.random.Generator], Question | None]


def next_question(
    setting: Setting,
    answers: Sequence[Answer],
    set_aside: Collection[int] = frozenset(),
    draw: int = 0,
) -> Question | None:
    """None only when no question's answer is open. The caller keeps to `setting.questions`.

    `answers` are the standing ones in order, skips included, and `set_aside` indexes them.
    Another `draw` gives another question after the same answers.
    """
    random = np.random.default_rng([setting.seed % 2**64, len(answers), draw % 2**64])
    splitter = Splitter(setting, in_force(answers, set_aside))
    return SCHEMES[setting.scheme](setting, splitter, answers, random)


def _guided(
    setting: Setting, splitter: Splitter, answers: Sequence[Answer], random: np.random.Generator
) -> Question | None:
    check = due_check(setting, splitter, answers, random)
    return check or guided_question(setting, splitter, _skipped(answers), random)


def _random(
    setting: Setting, splitter: Splitter, answers: Sequence[Answer], random: np.random.Generator
) -> Question | None:
    """Section 7.2: low and high drawn uniformly, again if the answer is already known."""
    splits = splitter.draw(np.ones(1), _skipped(answers), random)
    return next((split.question for split in splits if split), None)


def _skipped(answers: Sequence[Answer]) -> list[Question]:
    return [answer.question for answer in answers if answer.choice == "skip"]


SCHEMES: dict[Scheme, Ask] = {"guided": _guided, "random": _random}
