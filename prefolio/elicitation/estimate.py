"""How much risk suits a person: as a risk level, in words, and as a relative risk aversion."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from prefolio.elicitation.questionnaire import Questionnaire
from prefolio.elicitation.questions import Answer
from prefolio.elicitation.readings import reading_of
from prefolio.elicitation.utilities import relative_aversions
from prefolio.markets.risk_levels import RiskLabel, risk_label, risk_levels

# Judged: on fewer answers, besides checks, an estimate is mostly the prior's.
_MIN_FOR_A_LABEL = 3
# The median, and the ends of a range that holds 9 in 10.
_QUANTILES = [0.5, 0.05, 0.95]


@dataclass(frozen=True)
class RiskEstimate:
    """What the posterior says of the person.

    `level` is the risk level of the mix that suits them where no limit holds it back, and `label`
    is that in words. `aversion` is the median of the constant relative risk aversion that would
    judge the coin toss alike. With a chance of 90%, their own best mix has a level from `lowest`
    to `highest`, and their aversion is from `least` to `most`.
    """

    level: int
    lowest: int
    highest: int
    aversion: float
    least: float
    most: float

    @property
    def label(self) -> RiskLabel:
        return risk_label(self.level)


def risk_estimate(
    questionnaire: Questionnaire, answers: Sequence[Answer], level: int | None = None
) -> RiskEstimate | None:
    """From the `answers` in force. None if they are too few, or careless.

    `level` is that of the person's own mix, if no limit binds it. The posterior's best stands in.
    """
    splits, reading = sum(not each.question.is_check for each in answers), reading_of(questionnaire)
    if splits < _MIN_FOR_A_LABEL or reading.is_doubtful(questionnaire, answers):
        return None
    beliefs = reading.beliefs(replace(questionnaire, feasible=None), answers)
    ends, months = questionnaire.question_range, questionnaire.horizon_months
    aversions = relative_aversions(
        beliefs.quantile(beliefs.utilities.caution(ends), _QUANTILES), ends
    )
    levels = risk_levels(questionnaire.scenarios, beliefs.menu.outcomes, months)
    if level is None:
        level = round(levels[(beliefs.shares @ beliefs.regrets).argmin()])
    _, low, high = beliefs.quantile(levels[beliefs.equivalents.argmax(axis=1)], _QUANTILES)
    return RiskEstimate(level, min(round(low), level), max(round(high), level), *aversions)
