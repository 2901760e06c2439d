"""What a way of reading answers must say. `readings.py` lists those that there are."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from prefolio.elicitation.beliefs import Beliefs
from prefolio.elicitation.ladder import Ladder
from prefolio.elicitation.questionnaire import ErrorModel, Questionnaire
from prefolio.elicitation.questions import Answer, Question
from prefolio.elicitation.utilities import Utilities
from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline
from prefolio.problems.nominal import Mixture
from prefolio.problems.preferences import Comparison


@dataclass(frozen=True)
class Findings:
    """What is wrong with some answers, which are named by their places."""

    set_aside: Sequence[int] = ()
    conflict: Sequence[int] = ()
    doubtful: bool = False


@dataclass(frozen=True, eq=False)
class Predictions:
    """`sure`, shape (questions, utilities), is each one's chance of taking the sure amount."""

    utilities: Utilities
    shares: Floats | None
    sure: Floats


class Extremes(Protocol):
    """The ends of an ambiguity set's judgements of even gambles."""

    def worth(self, low: float, high: float) -> tuple[float, float]:
        """The least and the greatest certainty equivalent."""

    def least_lead(self, loss: float, gain: float, sign: int) -> float:
        """The least of sign x (u(gain) + u(-loss) - 2 u(0)), on some positive scale."""


class Questioner(ABC):
    """What a scheme may use to make the next question, after some `answers` with their skips."""

    ladder: Ladder
    answers: Sequence[Answer]

    @abstractmethod
    def split(self, low: int, high: int) -> Question | None:
        """For two rungs, the odds that halve what is still open. None if the answer is known."""

    @abstractmethod
    def barred(self) -> list[Question]:
        """Those whose amounts are not to be asked about again."""

    @abstractmethod
    def most_informative(self, random: np.random.Generator) -> Question | None:
        """The best of many random splits by the reading's score, or a check that serves it."""

    def required_check(self) -> Question | None:
        """A check that is asked first, whatever the scheme."""
        return None

    def random_splits(self, random: np.random.Generator) -> Iterator[Question]:
        """All that are open, with their ends drawn uniformly."""
        pairs = zip(*self.ladder.drawn_pairs(np.ones(1), self.barred(), random), strict=True)
        return filter(None, (self.split(int(low), int(high)) for low, high in pairs))


class Reading(ABC):
    """How answers become an ambiguity set, which criterion applies, what to ask next, and when
    answers are in doubt. Unless a method says otherwise, its `answers` are those in force.
    """

    name: ErrorModel
    criterion: Literal["maximin", "regret"]
    # Each answer is a constraint psi_j, so answers can conflict.
    as_given: bool
    # Answers can look careless, and asking for more questions is then a fresh start.
    judges_care: bool
    # A portfolio is settled at this expected regret, as a share of the value of information, and
    # after this many checks.
    settled_regret: float
    checks_to_settle: int

    @abstractmethod
    def preferences(
        self, questionnaire: Questionnaire, answers: Sequence[Answer]
    ) -> Sequence[Comparison | Mixture]:
        """The ambiguity set, as a Problem states it."""

    @abstractmethod
    def extremes(self, questionnaire: Questionnaire, answers: Sequence[Answer]) -> Extremes:
        """The same set, for describing the person."""

    @abstractmethod
    def beliefs(self, questionnaire: Questionnaire, answers: Sequence[Answer]) -> Beliefs:
        """The posterior."""

    @abstractmethod
    def predictions(
        self, questionnaire: Questionnaire, answers: Sequence[Answer], asked: Sequence[Question]
    ) -> Predictions:
        """How the posterior would answer what is `asked`."""

    @abstractmethod
    def examine(
        self,
        questionnaire: Questionnaire,
        answers: Sequence[Answer],
        newest: int | None,
        aside: Collection[int],
        deadline: Deadline,
    ) -> Findings:
        """Of all `answers` but skips. `newest` has just been given, and `aside` were set aside."""

    def careful(self, questionnaire: Questionnaire, answers: Sequence[Answer]) -> Sequence[Answer]:
        """Those that say something of the person."""
        return answers

    def is_doubtful(self, questionnaire: Questionnaire, answers: Sequence[Answer]) -> bool:
        return False

    @abstractmethod
    def is_inconsistent(self, findings: Findings, answers: Sequence[Answer]) -> bool:
        """Whether an advisor should look at these standing answers."""

    @abstractmethod
    def questioner(
        self,
        questionnaire: Questionnaire,
        answers: Sequence[Answer],
        set_aside: Collection[int],
        reconciled: bool,
        deadline: Deadline,
    ) -> Questioner:
        """The arguments are those of `schemes.next_question`."""
