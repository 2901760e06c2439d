"""Where a session stands, which the API calls its `state`."""

from prefolio.elicitation import InterviewState
from prefolio_service.contract.session import Stage


def stage_of(state: InterviewState) -> Stage:
    if not state.progress.finished:
        return "answering"
    if state.provisional:
        return "doubtful" if state.progress.doubtful else "too_few"
    if not state.terms.capacity_asked:
        return "awaiting_capacity"
    return "failed" if state.result is None or state.failure else "complete"
