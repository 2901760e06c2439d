"""What the answers say, as a few figures that can be put in words. All are returns."""

from bisect import bisect_left
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from prefolio.elicitation.amounts import ladder
from prefolio.elicitation.estimate import RiskEstimate, risk_estimate
from prefolio.elicitation.questionnaire import Questionnaire
from prefolio.elicitation.questions import Answer, in_force
from prefolio.elicitation.reading import Extremes
from prefolio.elicitation.readings import reading_of
from prefolio.numerics.arrays import Floats

Given = TypeVar("Given", bound=Answer)

# Numerical: rounding in a utility.
_NOISE = 1e-9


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
    level: int | None = None,
) -> Description:
    """`level` is as for `risk_estimate`."""
    standing = in_force(answers, set_aside)
    rungs = ladder(*questionnaire.question_range, questionnaire.amount)
    low, high = float(rungs[0]), float(rungs[-1])
    extremes = reading_of(questionnaire).extremes(questionnaire, standing)
    toss, trade = CoinToss(low, high, *extremes.worth(low, high)), _loss_trade(rungs, extremes)
    return Description(toss, trade, risk_estimate(questionnaire, standing, level))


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
    caution = utilities.caution(questionnaire.question_range)
    signs = np.where(took_sure, 1, -1)
    influence = signs * np.cov(caution, np.log(chances), aweights=shares)[0, 1:]
    believed = np.average(chances, axis=1, weights=shares) > 0.5
    ranked = [index for index in np.argsort(-influence, kind="stable") if believed[index]]
    firsts = {bool(took_sure[index]): index for index in ranked[::-1]}.values()
    return [choices[index] for index in sorted(list(dict.fromkeys([*firsts, *ranked]))[:3])]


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
