"""What can be learnt from a session beyond its stored result. Nothing here is stored."""

import logging
from bisect import bisect_left
from datetime import timedelta

from app.contract.base import checked
from app.contract.result import Result
from app.contract.sensitivity import SensitivityRequest
from app.elicitation.consistency import Consistency, consistency, s_shaped_alternative
from app.elicitation.description import Description, describe
from app.errors import PrefolioError
from app.services.sessions.model import aside_indices, problem_of, setting_of
from app.services.sessions.state import Answered, State
from app.services.solving import solve

_log = logging.getLogger(__name__)

# A page waits for this extra, so it gets less time than a solve that was asked for.
_MOST_SECONDS = 5.0


def cautious_result(state: State, time_limit: float) -> Result | None:
    """The portfolio with the best worst-case certainty equivalent; None if it cannot be found."""
    if state.result is None:
        return None
    changes = {"criterion": "certainty_equivalent", "include": ["certainty_equivalent"]}
    try:
        problem = problem_of(state).model_copy(update=changes)
        return solve(problem, time_limit=min(time_limit, _MOST_SECONDS))
    except PrefolioError:
        _log.exception("No cautious portfolio for session %s", state.record.id)
        return None


def sensitivity_request(state: State) -> SensitivityRequest:
    """Overlapping windows are resampled in blocks as long as the horizon."""
    ends, overlapping = state.scenarios.ends, 1
    if ends:
        horizon = timedelta(days=30.4 * state.terms.horizon_months - 5)
        overlapping = max(1, min(bisect_left(ends, ends[0] + horizon), len(ends) - 1))
    return checked(SensitivityRequest, dict(problem_of(state), block_length=overlapping))


def answer_behind(state: State) -> list[Answered]:
    """For each preference of the session's Problem, the answer that it comes from."""
    return [each for each in state.kept for _ in each.entry.preferences]


def description_of(state: State) -> Description | None:
    if state.result is None or not state.kept:
        return None
    try:
        return describe(setting_of(state), state.replies, aside_indices(state))
    except PrefolioError:
        _log.exception("No description for session %s", state.record.id)
        return None


def consistency_of(state: State) -> Consistency:
    return consistency(state.replies, [each.entry.seconds for each in state.answers])


def s_shape_would_fit(state: State) -> bool:
    """Whether answers that contradict risk aversion would all hold for an S-shaped utility."""
    if not state.progress.set_aside:
        return False
    return s_shaped_alternative(setting_of(state), state.replies) is not None
