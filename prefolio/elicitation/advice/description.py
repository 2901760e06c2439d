"""What the answers say, as a few figures that can be put in words. All are returns."""

from bisect import bisect_left
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal, TypeVar

import numpy as np

from prefolio.elicitation.amounts import ladder
from prefolio.elicitation.questionnaire import Questionnaire
from prefolio.elicitation.questions import Answer, in_force
from prefolio.elicitation.reading import Extremes
from prefolio.elicitation.readings import reading_of
from prefolio.elicitation.utilities import Utilities
from prefolio.numerics.arrays import Floats

RiskLabel = Literal["very bold", "bold", "balanced", "cautious", "very cautious"]
Given = TypeVar("Given", bound=Answer)

_LABELS: tuple[RiskLabel, ...] = ("very bold", "bold", "balanced", "cautious", "very cautious")
# Judged: the relative risk aversions between one label and the next.
_LABEL_EDGES = (1.25, 2.5, 5.0, 9.0)
_MIN_FOR_A_LABEL = 3
# Numerical: rounding in a utility, and the least wealth at which a power of it is taken.
_NOISE = 1e-9
_LEAST_WEALTH = 0.05
# Numerical: never exactly 1, where the power utility becomes a logarithm.
_AVERSIONS = np.arange(-10.25, 60, 0.5)


@dataclass(frozen=True)
class CoinToss:
    """An even chance of `low` or `high` is worth a sure `worth_at_least` to `worth_at_most`."""

    low: float
    high: float
    worth_at_least: float
    worth_at_most: float


@dataclass(frozen=True)
class LossTrade:
    """An even chance of losing `loss` (positive) or making a gain, against no change.

    No utility in the set prefers it with a gain up to `refused_up_to`. All accept it from
    `accepted_from`, which is None if no gain in the question range is known to be enough.
    """

    loss: float
    refused_up_to: float
    accepted_from: float | None


@dataclass(frozen=True)
class RiskEstimate:
    """Risk aversion, as the posterior's median. The rest of a description is ranges over the set.

    `aversion` is the constant relative risk aversion that would judge the coin toss alike. With
    a chance of 90% it lies between `least` and `most`.
    """

    label: RiskLabel
    aversion: float
    least: float
    most: float


@dataclass(frozen=True)
class Description:
    """No `loss_trade` unless the range has losses and gains; no `estimate` on too few answers,
    or on careless ones.
    """

    coin_toss: CoinToss
    loss_trade: LossTrade | None
    estimate: RiskEstimate | None


def describe(
    questionnaire: Questionnaire,
    answers: Sequence[Answer],
    set_aside: Collection[int] = frozenset(),
) -> Description:
    standing = in_force(answers, set_aside)
    rungs = ladder(*questionnaire.question_range, questionnaire.amount)
    low, high = float(rungs[0]), float(rungs[-1])
    extremes = reading_of(questionnaire).extremes(questionnaire, standing)
    toss, trade = CoinToss(low, high, *extremes.worth(low, high)), _loss_trade(rungs, extremes)
    return Description(toss, trade, risk_estimate(questionnaire, standing))


def risk_estimate(questionnaire: Questionnaire, answers: Sequence[Answer]) -> RiskEstimate | None:
    """From the `answers` in force. None if they are too few, or careless."""
    splits = sum(not answer.question.is_check for answer in answers)
    reading = reading_of(questionnaire)
    if splits < _MIN_FOR_A_LABEL or reading.is_doubtful(questionnaire, answers):
        return None
    beliefs = reading.beliefs(questionnaire, answers)
    low, high = questionnaire.question_range
    log_odds = beliefs.quantile(_caution(questionnaire, beliefs.utilities), [0.5, 0.05, 0.95])
    wealth = max(1 + low, _LEAST_WEALTH) + np.linspace(0, high - low, 3)
    powers = (wealth / wealth[1])[:, None] ** (1 - _AVERSIONS)
    below, above = np.diff(powers, axis=0)
    aversion, least, most = np.interp(log_odds, np.log(below / above), _AVERSIONS).tolist()
    return RiskEstimate(_LABELS[bisect_left(_LABEL_EDGES, aversion)], aversion, least, most)


def telling_answers(questionnaire: Questionnaire, answers: Sequence[Given]) -> list[Given]:
    """Up to three of the `answers` in force, in order, that do most to set the person's caution.

    An answer's influence is the posterior covariance of caution with its log-likelihood, which is
    how fast the estimate would move if it counted for more. The strongest on each side comes first,
    so that they bracket the person. Checks, and answers that the others outvote, are passed over.
    """
    choices = [a for a in answers if a.choice in ("sure", "gamble") and not a.question.is_check]
    if not choices:
        return []
    questions = [each.question for each in choices]
    found = reading_of(questionnaire).predictions(questionnaire, answers, questions)
    utilities, shares, sure = found.utilities, found.shares, found.sure
    took_sure = np.array([each.choice == "sure" for each in choices])
    chances = np.where(took_sure[:, None], sure, 1 - sure)
    caution = _caution(questionnaire, utilities)
    influence = np.cov(caution, np.log(chances), aweights=shares)[0, 1:] * np.where(
        took_sure, 1, -1
    )
    believed = np.average(chances, axis=1, weights=shares) > 0.5
    ranked = [index for index in np.argsort(-influence, kind="stable") if believed[index]]
    firsts = {bool(took_sure[index]): index for index in ranked[::-1]}.values()
    return [choices[index] for index in sorted(list(dict.fromkeys([*firsts, *ranked]))[:3])]


def _caution(questionnaire: Questionnaire, utilities: Utilities) -> Floats:
    """The log-odds at which each would give up the question range's midpoint for its two ends."""
    return np.asarray(
        utilities.log_odds(*np.linspace(*questionnaire.question_range, 3)[:, None])[0]
    )


def _loss_trade(rungs: Floats, extremes: Extremes) -> LossTrade | None:
    losses, gains = -rungs[rungs < 0][::-1], rungs[rungs > 0].tolist()
    if not losses.size or not gains:
        return None
    # Five or ten rungs make a rounder sum than their neighbours.
    loss = float(losses[min(9 if losses.size >= 20 else 4, losses.size - 1)])
    least = partial(extremes.least_lead, loss)
    tempting = bisect_left(gains, True, key=lambda gain: least(gain, -1) < -_NOISE)
    enough = bisect_left(gains, True, key=lambda gain: least(gain, 1) >= -_NOISE)
    return LossTrade(loss, [0.0, *gains][tempting], [*gains, None][enough])
