"""A question, its answer, and what the answer says about the utility."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache

from prefolio.preferences.statements import Lottery, LotteryComparison
from prefolio.problems.profile import Choice as Choice
from prefolio.problems.profile import StatedChoice

# Judged: "about the same" means that odds this much better or worse would decide the matter.
INDIFFERENCE = 0.02
# Judged: people cannot picture odds beyond these.
MIN_ODDS, MAX_ODDS = 0.03, 0.97
# Judged: with fewer answers, the portfolio reflects ignorance more than it does the investor.
MIN_ANSWERS = 6


@dataclass(frozen=True)
class Question:
    """`sure` for certain, or `high` with `probability` and otherwise `low`. Returns are decimals.

    A check question has the choice that earlier answers or the shape imply as `expected`.
    """

    low: float
    sure: float
    high: float
    probability: float
    expected: Choice | None = None

    @property
    def is_check(self) -> bool:
        return self.expected is not None

    def __str__(self) -> str:
        return (
            f"{self.sure:+.1%} for sure, or a {self.probability:.0%} chance of {self.high:+.1%} "
            f"and otherwise {self.low:+.1%}?"
        )


@dataclass(frozen=True)
class Answer:
    question: Question
    choice: Choice

    @property
    def failed_check(self) -> bool:
        """A check that was skipped is neither passed nor failed."""
        return self.question.is_check and self.choice not in ("skip", self.question.expected)

    def stated(self) -> StatedChoice:
        """As a Profile keeps it."""
        asked = self.question
        return StatedChoice.model_construct(
            low=asked.low,
            sure=asked.sure,
            high=asked.high,
            probability=asked.probability,
            choice=self.choice,
            check=asked.is_check,
        )


@lru_cache(maxsize=1024)
def statements(answer: Answer, tolerance: float = 0.0) -> tuple[LotteryComparison, ...]:
    """None for a skip, one for a choice, and one from each side for "about the same"."""
    question, odds = answer.question, answer.question.probability
    sure = Lottery.sure(question.sure)
    match answer.choice:
        case "sure":
            return (LotteryComparison(sure, _gamble(question, odds), tolerance),)
        case "gamble":
            return (LotteryComparison(_gamble(question, odds), sure, tolerance),)
        case "indifferent":
            margin = min(INDIFFERENCE, odds / 2, (1 - odds) / 2)
            return (
                LotteryComparison(sure, _gamble(question, odds - margin), tolerance),
                LotteryComparison(_gamble(question, odds + margin), sure, tolerance),
            )
        case "skip":
            return ()


def in_force(answers: Sequence[Answer], set_aside: Collection[int] = ()) -> list[Answer]:
    """The answers that constrain the utility."""
    return [
        answer
        for index, answer in enumerate(answers)
        if answer.choice != "skip" and index not in set_aside
    ]


def _gamble(question: Question, odds: float) -> Lottery:
    # Rounded, so that a stored 30% reads 0.3 and not 0.30000000000000004.
    return Lottery((question.low, question.high), (round(1 - odds, 12), round(odds, 12)))
