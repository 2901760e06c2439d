"""For the advisor: counts of checks, haste and habit, and whether an S-shaped utility fits."""

from collections.abc import Sequence
from dataclasses import dataclass

from prefolio.elicitation.questionnaire import Questionnaire, default_lipschitz
from prefolio.elicitation.questions import Answer, Choice, statements
from prefolio.preferences.conflicts import find_conflict
from prefolio.preferences.shapes import UtilityClass

# Judged: less than it takes to read three amounts and the odds.
VERY_FAST_SECONDS = 2.0
# Judged: by chance, one person in 32 takes one side this often.
_MIN_FOR_A_HABIT = 6


@dataclass(frozen=True)
class Consistency:
    """`same_side` is the choice that was made every time, if there was one over enough answers."""

    answered: int
    skipped: int
    checks_asked: int
    checks_passed: int
    very_fast: int
    same_side: Choice | None


def consistency(answers: Sequence[Answer], seconds: Sequence[float | None]) -> Consistency:
    """`seconds[i]` is how long answer i took, or None if unknown. Skipped checks do not count."""
    given = [(a, took) for a, took in zip(answers, seconds, strict=True) if a.choice != "skip"]
    checks = [answer for answer, _ in given if answer.question.is_check]
    choices = {answer.choice for answer, _ in given}
    habit = len(choices) == 1 and len(given) >= _MIN_FOR_A_HABIT
    return Consistency(
        answered=len(given),
        skipped=len(answers) - len(given),
        checks_asked=len(checks),
        checks_passed=sum(not check.failed_check for check in checks),
        very_fast=sum(took is not None and took < VERY_FAST_SECONDS for _, took in given),
        same_side=choices.pop() if habit else None,
    )


def s_shaped_alternative(
    questionnaire: Questionnaire, answers: Sequence[Answer]
) -> UtilityClass | None:
    """The S-shaped class, if all `answers` hold in it although they conflict under concavity."""
    utility = questionnaire.utility
    low, high = utility.domain
    if not utility.concave or not low < utility.reference < high:
        return None
    limit = default_lipschitz("s_shaped", questionnaire.question_range)
    s_shaped = UtilityClass("s_shaped", utility.domain, limit, utility.reference)
    groups = [statements(answer, questionnaire.tolerance) for answer in answers]
    concave = UtilityClass("concave", utility.domain)
    if find_conflict(concave, groups) and not find_conflict(s_shaped, groups):
        return s_shaped
    return None
