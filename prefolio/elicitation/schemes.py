"""The next question, as a pure function of the questionnaire and the answers."""

from collections.abc import Callable, Collection, Sequence

import numpy as np

from prefolio.elicitation.checks import due_check, easy_check
from prefolio.elicitation.human.choose import posterior_split
from prefolio.elicitation.human.posterior import posterior_after
from prefolio.elicitation.literal.choose import guided_question
from prefolio.elicitation.questionnaire import Questionnaire, Scheme
from prefolio.elicitation.questions import Answer, Question, in_force
from prefolio.elicitation.splits import Splitter
from prefolio.numerics.deadline import NEVER, Deadline

Ask = Callable[[Questionnaire, Splitter, Sequence[Answer], np.random.Generator], Question | None]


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
    standing = in_force(answers, set_aside)
    if questionnaire.error_model == "human":
        posterior = posterior_after(questionnaire, standing)
        check = easy_check(questionnaire, posterior, answers)
        return check or posterior_split(questionnaire, posterior, answers, random)
    splitter = Splitter(questionnaire, standing, reconciled=reconciled, deadline=deadline)
    return SCHEMES[questionnaire.scheme](questionnaire, splitter, answers, random)


def _guided(
    questionnaire: Questionnaire,
    splitter: Splitter,
    answers: Sequence[Answer],
    random: np.random.Generator,
) -> Question | None:
    check = due_check(questionnaire, splitter, answers, random)
    return check or guided_question(questionnaire, splitter, _skipped(answers), random)


def _random(
    questionnaire: Questionnaire,
    splitter: Splitter,
    answers: Sequence[Answer],
    random: np.random.Generator,
) -> Question | None:
    """Section 7.2: low and high drawn uniformly, again if the answer is already known."""
    splits = splitter.draw(np.ones(1), _skipped(answers), random)
    return next((split.question for split in splits if split), None)


def _skipped(answers: Sequence[Answer]) -> list[Question]:
    return [answer.question for answer in answers if answer.choice == "skip"]


SCHEMES: dict[Scheme, Ask] = {"guided": _guided, "random": _random}
