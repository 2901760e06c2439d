"""The paper's reading: the set holds every utility that meets every answer."""

from collections.abc import Collection, Sequence
from functools import cache

from prefolio.elicitation.amounts import ladder
from prefolio.elicitation.literal.choice_model import chance_of_sure
from prefolio.elicitation.literal.choose import LiteralQuestioner
from prefolio.elicitation.literal.conflicts import reconcile
from prefolio.elicitation.literal.posterior import literal_beliefs
from prefolio.elicitation.literal.splits import Splitter
from prefolio.elicitation.questionnaire import Questionnaire
from prefolio.elicitation.questions import Answer, Question, in_force, statements
from prefolio.elicitation.reading import Extremes, Findings, Predictions, Questioner, Reading
from prefolio.numerics.deadline import Deadline
from prefolio.preferences.ambiguity import AmbiguitySet
from prefolio.preferences.certainty import certainty_equivalent_range
from prefolio.problems.preferences import Comparison


class LiteralReading(Reading):
    name = "none"
    criterion = "maximin"
    as_given, judges_care = True, False
    # Tuned, by the early finishes of the `questions` benchmark.
    settled_regret, checks_to_settle = 0.04, 0

    beliefs = staticmethod(literal_beliefs)
    examine = staticmethod(reconcile)

    def preferences(
        self, questionnaire: Questionnaire, answers: Sequence[Answer]
    ) -> list[Comparison]:
        stated = (statements(each, questionnaire.tolerance) for each in answers)
        return [Comparison.of(each) for group in stated for each in group]

    def extremes(self, questionnaire: Questionnaire, answers: Sequence[Answer]) -> Extremes:
        rungs = ladder(*questionnaire.question_range, questionnaire.amount)
        stated = [each for one in answers for each in statements(one, questionnaire.tolerance)]
        return _SetExtremes(AmbiguitySet(questionnaire.utility, stated, rungs), float(rungs[-1]))

    def predictions(
        self, questionnaire: Questionnaire, answers: Sequence[Answer], asked: Sequence[Question]
    ) -> Predictions:
        found = literal_beliefs(questionnaire, answers)
        return Predictions(found.utilities, found.shares, chance_of_sure(found.utilities, asked))

    def is_inconsistent(self, findings: Findings, answers: Sequence[Answer]) -> bool:
        return bool(findings.set_aside) or any(each.failed_check for each in answers)

    def questioner(
        self,
        questionnaire: Questionnaire,
        answers: Sequence[Answer],
        set_aside: Collection[int],
        reconciled: bool,
        deadline: Deadline,
    ) -> Questioner:
        standing = in_force(answers, set_aside)
        splitter = Splitter(questionnaire, standing, reconciled=reconciled, deadline=deadline)
        return LiteralQuestioner(questionnaire, splitter, answers)


class _SetExtremes:
    def __init__(self, ambiguity_set: AmbiguitySet, top: float) -> None:
        self._set = ambiguity_set
        self._scaled = cache(lambda loss: ambiguity_set.scaled(-loss, top))

    def worth(self, low: float, high: float) -> tuple[float, float]:
        return certainty_equivalent_range(self._set, [low, high], [0.5, 0.5])

    def least_lead(self, loss: float, gain: float, sign: int) -> float:
        lead = self._set.rise(0, gain) - self._set.rise(-loss, 0)
        return self._scaled(loss).least(sign * lead)
