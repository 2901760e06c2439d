"""Check questions. Either answer to a split is possible, so only these can reveal a slip."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from prefolio.elicitation.human.posterior import Posterior, posterior_after
from prefolio.elicitation.questionnaire import Questionnaire
from prefolio.elicitation.questions import MAX_ODDS, MIN_ODDS, Answer, Question
from prefolio.elicitation.splits import Splitter

# How many questions come before each check.
_PLACES, EASY_PLACES = (3, 8), (3, 7)
# Checks go on while the chance that someone clicks at random lies between these.
_CLEARED, _CERTAIN = 0.12, 0.7
# The chance of carelessness over which answers are doubted: with one failed check, and with more.
_DOUBTED = (0.8, 0.2)
_TAKING_TURNS, _RECENT = 0.02, 24
_LOSING_PERCENT = 40
# An echo multiplies the odds ratio by this, far beyond anyone's wavering.
_ECHO = 2.5


def due_check(
    questionnaire: Questionnaire,
    splitter: Splitter,
    answers: Sequence[Answer],
    random: np.random.Generator,
) -> Question | None:
    """None unless one is due. A session does not end on one, since it teaches nothing new."""
    asked = [answer.question for answer in answers if answer.question.is_check]
    due = sum(len(answers) >= place for place in _PLACES)
    if len(asked) >= due or len(answers) + 1 == questionnaire.questions:
        return None
    if questionnaire.utility.concave and all(check.probability >= 0.5 for check in asked):
        checks = _tempting_gambles(splitter, random)
    else:
        checks = _echoes(splitter.answers)
    seen = {replace(answer.question, expected=None) for answer in answers}
    return next((check for check in checks if replace(check, expected=None) not in seen), None)


def easy_check(
    questionnaire: Questionnaire, posterior: Posterior, answers: Sequence[Answer]
) -> Question | None:
    """Under `human`: a question that hardly anyone who is paying attention gets wrong.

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
    """Under `human`: whether the `answers` in force look careless.

    It takes a failed check, since an unusual utility also fits the prior badly. One failure is
    usually a slip, so it counts only when the other answers make little sense either.
    """
    failures = sum(each.failed_check for each in answers)
    if questionnaire.error_model != "human" or not failures:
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


def _tempting_gambles(splitter: Splitter, random: np.random.Generator) -> list[Question]:
    """Gambles worth less on average than the sure amount, which no concave utility takes.

    They offer a chance to escape a sure loss, which is where people most often seek risk.
    """
    even = int(splitter.rung(0.0)[0])
    high = even if even >= max(splitter.rungs.size / 8, 2) else splitter.rungs.size - 1
    lows = random.permutation(np.arange(high % 2, high // 4 + 2, 2))
    return [
        replace(splitter.question(int(low), high, _LOSING_PERCENT), expected="sure")
        for low in lows
        if low < high
    ]


def _echoes(answers: Sequence[Answer]) -> list[Question]:
    """Earlier questions again, with odds much further on the side that was chosen.

    Accepted gambles come first, so that always taking the sure amount does not pass every check.
    """
    echoes = []
    for choice, factor in (("gamble", _ECHO), ("sure", 1 / _ECHO)):
        for answer in answers:
            odds = answer.question.probability
            moved = round(odds * factor / (odds * factor + 1 - odds), 2)
            clear = abs(moved - odds) > 0.045 and MIN_ODDS <= moved <= MAX_ODDS
            if answer.choice == choice and clear and not answer.question.is_check:
                echoes.append(replace(answer.question, probability=moved, expected=answer.choice))
    return echoes
