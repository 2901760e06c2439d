"""Check questions. Either answer to a split is possible, so only these can reveal a slip."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from prefolio.elicitation.literal.splits import Splitter
from prefolio.elicitation.questionnaire import Questionnaire
from prefolio.elicitation.questions import MAX_ODDS, MIN_ODDS, Answer, Question

# Judged, for one check in each half of twelve questions: how many questions come before each.
_PLACES = (3, 8)
# Judged, to be far beyond anyone's wavering: a tempting gamble's chance of its high outcome, the
# factor by which an echo moves the odds ratio, and the least move in the odds that counts as clear.
_LOSING_PERCENT, _ECHO, _CLEAR = 40, 2.5, 0.045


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
            clear = abs(moved - odds) > _CLEAR and MIN_ODDS <= moved <= MAX_ODDS
            if answer.choice == choice and clear and not answer.question.is_check:
                echoes.append(replace(answer.question, probability=moved, expected=answer.choice))
    return echoes
