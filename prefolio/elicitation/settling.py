"""How settled the portfolio is, and whether to offer to finish early."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from prefolio.elicitation.questionnaire import Questionnaire
from prefolio.elicitation.questions import Answer, in_force
from prefolio.elicitation.readings import reading_of

# Judged: the fewest answers, besides checks, on which to offer an early finish.
_MIN_SPLITS = 5
# Judged, for a meter that starts empty and never looks full too soon: the expected regret, as a
# share of the value of information, at which it is empty, and its most while unsettled.
_UNSETTLED, _SHORT_OF_FULL = 1.5, 0.95


@dataclass(frozen=True)
class Settledness:
    """`level` runs from 0 to 1, and is 1 exactly when `settled`."""

    level: float
    settled: bool


def settledness(
    questionnaire: Questionnaire,
    answers: Sequence[Answer],
    set_aside: Collection[int],
    weights: ArrayLike,
) -> Settledness:
    """Settled when the posterior's utilities lose next to nothing by `weights`.

    That judges the portfolio itself, not whether it has stopped moving: one that is bold through
    ignorance stays put too. No offer is made on few answers, after a failed check, or while any
    answer is set aside, nor before the checks that the reading asks for.
    `weights` are in the order of the scenarios' assets.
    """
    standing = in_force(answers, set_aside)
    reading = reading_of(questionnaire)
    enough = reading.settled_regret
    regret = max(expected_regret(questionnaire, standing, weights), enough)
    splits = sum(not answer.question.is_check for answer in standing)
    checks = [answer for answer in standing if answer.question.is_check]
    # Under a tolerance, a failed check need not put any answer aside.
    doubted = bool(set_aside) or any(check.failed_check for check in checks)
    unchecked = len(checks) < reading.checks_to_settle
    if regret <= enough and splits >= _MIN_SPLITS and not doubted and not unchecked:
        return Settledness(1.0, True)
    level = np.log(_UNSETTLED / regret) / np.log(_UNSETTLED / enough)
    return Settledness(float(np.clip(level, 0, min(splits / _MIN_SPLITS, _SHORT_OF_FULL))), False)


def expected_regret(
    questionnaire: Questionnaire, answers: Sequence[Answer], weights: ArrayLike
) -> float:
    """What `weights` lose against each utility's best, over the value of information."""
    beliefs = reading_of(questionnaire).beliefs(questionnaire, answers)
    scenarios = questionnaire.scenarios
    outcomes = scenarios.returns @ np.asarray(weights, dtype=np.float64)
    masses = beliefs.utilities.masses(outcomes, scenarios.probabilities)
    held = beliefs.utilities.certainty_equivalents(masses[None])[:, 0]
    lost = np.maximum(beliefs.equivalents.max(axis=1) - held, 0)
    return float(beliefs.shares @ lost) / beliefs.menu.information_value
