"""A client's attitude to risk from one session to the next, and whether it has really moved."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

from prefolio.elicitation import RiskEstimate, risk_estimate
from prefolio_service.services.operations.solve_lock import solve_lock
from prefolio_service.services.sessions.state import State


@dataclass(frozen=True)
class Attitude:
    """What one round of questions found. `at` is the time of its last answer."""

    session_id: str
    at: datetime
    estimate: RiskEstimate


@dataclass(frozen=True)
class Change:
    before: Attitude
    after: Attitude

    @property
    def direction(self) -> Literal["more cautious", "bolder"]:
        rose = self.after.estimate.aversion > self.before.estimate.aversion
        return "more cautious" if rose else "bolder"

    @property
    def evidence(self) -> Literal["clear", "some", "none"]:
        """Clear if the two ranges of risk aversion do not overlap.

        That is a strict test, since both estimates are seldom far out at once. So there
        is some evidence once they differ by more than their doubts added in quadrature.
        """
        low, high = sorted((self.before.estimate, self.after.estimate), key=lambda e: e.aversion)
        if high.least > low.most:
            return "clear"
        doubt = math.hypot(low.most - low.aversion, high.aversion - high.least)
        return "some" if high.aversion - low.aversion > doubt else "none"


def attitudes_of(states: Sequence[State]) -> list[Attitude]:
    """From sessions that are newest first, in the same order.

    Provisional ones give none. A re-solve shares its original's start, and the two count once.
    All are read as a fallible person's answers, so that a change of method is not taken for theirs.
    """
    rounds: dict[datetime, State] = {}
    for state in states:
        if not state.provisional:
            rounds.setdefault(state.log[0].at, state)
    attitudes = []
    for _, state in sorted(rounds.items(), reverse=True):
        given = [each for each in state.answers if each.choice != "skip"]
        with solve_lock():
            fallible = replace(state.questionnaire, error_model="human")
            estimate = risk_estimate(fallible, given, state.unlimited_risk_level)
        if estimate is not None:
            at = state.log[max(each.step for each in given)].at
            attitudes.append(Attitude(state.record.id, at, estimate))
    return attitudes


def attitude_change(attitudes: Sequence[Attitude]) -> Change | None:
    """Between the latest two."""
    return Change(attitudes[1], attitudes[0]) if len(attitudes) > 1 else None
