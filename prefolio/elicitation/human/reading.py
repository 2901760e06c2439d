"""The error model's reading: the set is the central part of a posterior."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from prefolio.elicitation.beliefs import Beliefs
from prefolio.elicitation.human.checks import EASY_PLACES, is_doubtful
from prefolio.elicitation.human.choose import HumanQuestioner
from prefolio.elicitation.human.credible import as_mixture, credible_set
from prefolio.elicitation.human.posterior import human_beliefs, posterior_after
from prefolio.elicitation.questionnaire import Questionnaire
from prefolio.elicitation.questions import Answer, Question
from prefolio.elicitation.reading import Extremes, Findings, Predictions, Questioner, Reading
from prefolio.elicitation.utilities import Utilities
from prefolio.numerics.deadline import Deadline
from prefolio.problems.nominal import Mixture


class HumanReading(Reading):
    name = "human"
    criterion = "regret"
    as_given, judges_care = False, True
    # Tuned, by the early finishes of the `questions` benchmark. Some doubt stays however many
    # questions are asked, so it is greater than for answers taken as given.
    settled_regret, checks_to_settle = 0.2, len(EASY_PLACES)

    def preferences(self, questionnaire: Questionnaire, answers: Sequence[Answer]) -> list[Mixture]:
        return [
            as_mixture(credible_set(questionnaire, answers), self.careful(questionnaire, answers))
        ]

    def careful(self, questionnaire: Questionnaire, answers: Sequence[Answer]) -> Sequence[Answer]:
        """Without careless ones from before a fresh start."""
        return answers[posterior_after(questionnaire, answers).care_began :]

    def extremes(self, questionnaire: Questionnaire, answers: Sequence[Answer]) -> Extremes:
        return _HullExtremes(credible_set(questionnaire, answers))

    def beliefs(self, questionnaire: Questionnaire, answers: Sequence[Answer]) -> Beliefs:
        return human_beliefs(questionnaire, answers)

    def predictions(
        self, questionnaire: Questionnaire, answers: Sequence[Answer], asked: Sequence[Question]
    ) -> Predictions:
        people = posterior_after(questionnaire, answers).people
        return Predictions(people.utilities, None, people.chance_of_sure(asked).astype(np.float64))

    def examine(
        self,
        questionnaire: Questionnaire,
        answers: Sequence[Answer],
        newest: int | None,
        aside: Collection[int],
        deadline: Deadline,
    ) -> Findings:
        """Answers that are allowed to be wrong cannot conflict, but they can look careless."""
        return Findings(doubtful=self.is_doubtful(questionnaire, answers))

    def is_doubtful(self, questionnaire: Questionnaire, answers: Sequence[Answer]) -> bool:
        return is_doubtful(posterior_after(questionnaire, answers), answers)

    def is_inconsistent(self, findings: Findings, answers: Sequence[Answer]) -> bool:
        """A slip is allowed for, and only carelessness counts."""
        return findings.doubtful

    def questioner(
        self,
        questionnaire: Questionnaire,
        answers: Sequence[Answer],
        set_aside: Collection[int],
        reconciled: bool,
        deadline: Deadline,
    ) -> Questioner:
        return HumanQuestioner(questionnaire, answers)


@dataclass(frozen=True)
class _HullExtremes:
    """Each extreme of a convex hull is at one of its `members`."""

    members: Utilities

    def worth(self, low: float, high: float) -> tuple[float, float]:
        masses = self.members.masses(np.array([low, high]), np.full(2, 0.5))
        worths = self.members.certainty_equivalents(masses[None])
        return float(worths.min()), float(worths.max())

    def least_lead(self, loss: float, gain: float, sign: int) -> float:
        lost, even, gained = self.members.at(np.array([-loss, 0.0, gain]))
        return float((sign * (gained + lost - 2 * even) / (gained - lost)).min())
