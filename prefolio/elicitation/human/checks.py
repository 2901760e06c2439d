"""Easy questions, which tell care from carelessness where close ones cannot."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from prefolio.elicitation.human.posterior import Posterior, posterior_after
from prefolio.elicitation.questionnaire import Questionnaire
from prefolio.elicitation.questions import MAX_ODDS, MIN_ODDS, Answer, Question

# Judged, for one check in each half of twelve questions: how many questions come before each.
EASY_PLACES = (3, 7)
# Tuned, by the `questions` benchmark's random clickers and fallible investors. Checks go on while
# the chance that someone clicks at random lies between these.
_CLEARED, _CERTAIN = 0.12, 0.7
# Tuned likewise: the chance of carelessness over which answers are doubted, with one failed check
# and with more.
_DOUBTED = (0.8, 0.2)
# Judged: the chance of passing that is given up to change sides.
_TAKING_TURNS = 0.02
# Numerical: how many of the latest splits are tried as checks.
_RECENT = 24


def easy_check(
    questionnaire: Questionnaire, posterior: Posterior, answers: Sequence[Answer]
) -> Question | None:
    """A question that hardly anyone who is paying attention gets wrong.

    Two are planned. After a failed one, more follow until carelessness is unlikely or all but sure.
    """
    checks = [answer for answer in answers if answer.question.is_check]
    last = len(answers) + 1 == questionnaire.questions
    planned = len(checks) < sum(len(answers) >= place for place in EASY_PLACES) and not last
    failures = sum(check.failed_check for check in checks)
    undecided = _CLEARED < posterior.still_careless < (_CERTAIN if failures > 1 else 1)
    if not planned and not (failures and undecided):
        return None
    seen = {answer.question for answer in checks}
    easy = [each for each in _easy_questions(answers) if each not in seen]
    if not easy:
        return None
    sure = posterior.people.chance_of_sure(easy).mean(axis=1)
    sides = np.array([each.expected for each in easy])
    passing = np.where(sides == "sure", sure, 1 - sure)
    # Sides take turns where they can, so that the right answer is not always in one place.
    repeats = sides == (checks[-1].question.expected if checks else "sure")
    return easy[int((passing - _TAKING_TURNS * repeats).argmax())]


def is_doubtful(questionnaire: Questionnaire, answers: Sequence[Answer]) -> bool:
    """Whether the `answers` in force look careless.

    It takes a failed check, since an unusual utility also fits the prior badly. One failure is
    usually a slip, so it counts only when the other answers make little sense either.
    """
    failures = sum(each.failed_check for each in answers)
    if not failures:
        return False
    return posterior_after(questionnaire, answers).careless > _DOUBTED[failures > 1]


def _easy_questions(answers: Sequence[Answer]) -> list[Question]:
    """Recent splits again, with extreme odds that favour the side that was chosen.

    So whoever likes better odds passes, whatever their utility, and so does a firm habit.
    """
    splits = [each for each in answers if not each.question.is_check and each.choice != "skip"]
    easy = []
    for answer in splits[-_RECENT:]:
        odds = answer.question.probability
        if answer.choice != "gamble" and odds > 2 * MIN_ODDS:
            easy.append(replace(answer.question, probability=MIN_ODDS, expected="sure"))
        if answer.choice != "sure" and 1 - odds > 2 * (1 - MAX_ODDS):
            easy.append(replace(answer.question, probability=MAX_ODDS, expected="gamble"))
    return easy
