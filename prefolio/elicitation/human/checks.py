"""Easy questions, which tell care from carelessness where close ones cannot."""

from collections.abc import Sequence
from dataclasses import replace

from prefolio.elicitation.human.posterior import Posterior, never_gambles
from prefolio.elicitation.ladder import Ladder
from prefolio.elicitation.questionnaire import Questionnaire
from prefolio.elicitation.questions import MAX_ODDS, MIN_ODDS, Answer, Choice, Question

# Judged, for one check in each half of twelve questions: how many questions come before each.
EASY_PLACES = (3, 7)
# Tuned, by the `questions` benchmark's random clickers and fallible investors. Checks go on while
# the chance that someone clicks at random lies between these.
_CLEARED, _CERTAIN = 0.12, 0.7
# Tuned likewise: the chance of carelessness over which answers are doubted, with one failed check
# and with more.
_DOUBTED = (0.8, 0.2)
# Tuned, by the same benchmark's sticky investors: so many equal choices in a row bring a check.
_STREAK = 5
# Numerical: how many of the latest splits are tried as checks, and the reach, in shares of the
# ladder, of the gambles among gains that are tried as well.
_RECENT, _REACHES = 24, (0.1, 0.15, 0.2)


def easy_check(
    questionnaire: Questionnaire, posterior: Posterior, ladder: Ladder, answers: Sequence[Answer]
) -> Question | None:
    """A question that hardly anyone who is paying attention gets wrong, if one is due.

    Its right answer is the other side than the latest choice, so that a habit fails it.
    """
    choices = [each.choice for each in answers if each.choice != "skip"]
    if not choices or not _is_due(questionnaire, posterior, answers, choices):
        return None
    side: Choice = "gamble" if choices[-1] == "sure" else "sure"
    if never_gambles(answers) and any(each.failed_check for each in answers):
        # Someone who only wants safety passes this one, and someone who misreads odds does not.
        side = "sure"
    seen = {each.question for each in answers}
    easy = [each for each in _easy_questions(ladder, answers, side) if each not in seen]
    if not easy:
        return None
    sure = posterior.people.chance_of_sure(easy).mean(axis=1)
    return easy[int(sure.argmax() if side == "sure" else sure.argmin())]


def is_doubtful(posterior: Posterior, answers: Sequence[Answer]) -> bool:
    """Whether the `answers` in force look careless.

    It takes a failed check, since an unusual utility also fits the prior badly. One failure is
    usually a slip, so it counts only when the other answers make little sense either.
    """
    failures = sum(each.failed_check for each in answers)
    if not failures or never_gambles(answers):
        return False
    return posterior.careless > _DOUBTED[failures > 1]


def _is_due(
    questionnaire: Questionnaire,
    posterior: Posterior,
    answers: Sequence[Answer],
    choices: Sequence[Choice],
) -> bool:
    """Two are planned, and a streak brings another. After a failed one, more follow until
    carelessness is unlikely or all but sure.
    """
    checks = [answer for answer in answers if answer.question.is_check]
    last = len(answers) + 1 == questionnaire.questions
    if len(checks) < sum(len(answers) >= place for place in EASY_PLACES) and not last:
        return True
    failures = sum(check.failed_check for check in checks)
    if never_gambles(answers):
        return failures == len(checks) == 1
    if failures and _CLEARED < posterior.still_careless < (_CERTAIN if failures > 1 else 1):
        return True
    unchecked = not any(each.question.is_check for each in answers[1 - _STREAK :])
    return unchecked and len(choices) >= _STREAK and len(set(choices[-_STREAK:])) == 1


def _easy_questions(ladder: Ladder, answers: Sequence[Answer], side: Choice) -> list[Question]:
    """Recent splits again, and small ones among the greatest gains, at odds that favour `side`."""
    top = ladder.rungs.size - 1
    lows = {max(top - 2 * max(round(reach * top / 2), 1), top % 2) for reach in _REACHES}
    splits = [each.question for each in answers if each.choice != "skip"][-_RECENT:]
    splits += [ladder.question(low, top, 50) for low in sorted(lows)]
    odds = MIN_ODDS if side == "sure" else MAX_ODDS
    return [replace(each, probability=odds, expected=side) for each in splits]
