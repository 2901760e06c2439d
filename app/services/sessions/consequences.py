"""What follows from a new entry: conflicts, the portfolio and the next question."""

import logging
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from app.contract.preferences import Comparison
from app.elicitation.schemes import next_question
from app.elicitation.settling import settledness
from app.errors import InvalidInput, PrefolioError
from app.preferences.conflicts import Consistency, Groups
from app.preferences.deadline import Deadline
from app.preferences.repair import fewest_to_drop
from app.services.formulation import default_points
from app.services.sessions.model import (
    aside_indices,
    limits_of,
    setting_of,
    solve_session,
    utility_class_of,
)
from app.services.sessions.state import Answered, Asked, Kind, State, read_answer

_log = logging.getLogger(__name__)

# Entries that set terms. If those make no sense the entry is refused; any other entry is kept.
_REFUSABLE = (Kind.START, Kind.SHAPE, Kind.CAPACITY, Kind.REBASE)

Stage = Callable[[State, State, float], State]


def work_out(before: State, after: State, time_limit: float) -> State:
    """`after` has the new entry and terms, and so far `before`'s progress and result."""
    after = _with(replace(after, failure=None), conflict=[], pending=None, finished=False)
    stages: list[Stage] = [_ask]
    if before.incomplete or _inputs(before) != _inputs(after):
        after = _with(replace(after, result=None), settled=False, settledness=0.0)
        stages = [_reconcile, _solve, _ask]
    for stage in stages:
        try:
            after = stage(before, after, time_limit)
        except Exception as error:
            if isinstance(error, InvalidInput) and after.log[-1].kind in _REFUSABLE:
                raise
            _log.exception("A step of session %s could not be computed", after.record.id)
            detail = error.detail if isinstance(error, PrefolioError) else "The solver failed."
            after = replace(after, failure=after.failure or detail)
    return after


def _inputs(state: State) -> object:
    """Everything that can change and that the result depends on."""
    stated = [each.entry.preferences for each in state.answers if each.entry.preferences]
    return stated, state.terms.shape, state.terms.lipschitz, limits_of(state.terms)


def _with(state: State, **progress: object) -> State:
    return replace(state, progress=state.progress.model_copy(update=progress))


def _reconcile(before: State, state: State, time_limit: float) -> State:
    """Set the fewest answers aside, and name a clash if this entry brought one about."""
    utility_class, deadline = utility_class_of(state.terms), Deadline(time_limit)
    stated = [each for each in state.answers if each.entry.preferences]
    groups = _groups(stated)
    # The grid that the solve will use, since a finer one can reveal a conflict.
    points = default_points(utility_class, [each for group in groups for each in group])
    dropped = fewest_to_drop(utility_class, groups, points, deadline=deadline)
    state = _with(state, set_aside=[stated[index].id for index in dropped])
    latest = state.log[-1]
    if not dropped or latest.kind not in (Kind.ANSWER, Kind.CHANGE):
        return state
    ids = [each.id for each in stated]
    newest = read_answer(latest).id
    if newest not in ids:
        return state
    earlier = [i for i, each in enumerate(ids) if each not in (newest, *before.progress.set_aside)]
    consistency = Consistency.of(utility_class, groups, points, deadline)
    clash = _plainest_clash(consistency, ids.index(newest), earlier)
    return _with(state, conflict=[ids[index] for index in clash])


def _plainest_clash(consistency: Consistency, newest: int, earlier: list[int]) -> list[int]:
    """Two answers are far easier to compare than three, so a pair is looked for first."""
    clash = consistency.irreducible(consistency.clash([*earlier, newest]))
    if len(clash) <= 2:
        return clash
    pairs = (consistency.clash([other, newest]) for other in earlier)
    return consistency.irreducible(next(filter(None, pairs), clash))


def _groups(answers: list[Answered]) -> Groups:
    return [
        [Comparison.model_validate(stored).stated() for stored in each.entry.preferences]
        for each in answers
    ]


def _solve(_before: State, state: State, time_limit: float) -> State:
    result = solve_session(state, time_limit)
    found = settledness(
        setting_of(state),
        state.replies,
        aside_indices(state),
        np.array(list(result.weights.values())),
    )
    return _with(replace(state, result=result), settled=found.settled, settledness=found.level)


def _ask(before: State, state: State, _time_limit: float) -> State:
    latest = state.log[-1]
    if latest.kind == Kind.BACK:
        return _with(state, pending=Asked.model_validate(latest.question))
    if state.asked >= state.terms.questions:
        return _with(state, finished=True)
    if _still_open(before, state):
        return _with(state, pending=before.progress.pending)
    split = next_question(
        setting_of(state),
        state.replies,
        aside_indices(state),
        draw=state.count(Kind.WITHDRAW),
    )
    if split is None:
        return _with(state, finished=True)
    number = state.progress.last_id + 1
    return _with(state, pending=Asked(id=number, split=split), last_id=number)


def _still_open(before: State, state: State) -> bool:
    """Whether the question on the investor's screen is as worth asking as it was."""
    pending, kind = before.progress.pending, state.log[-1].kind
    if pending is None or kind in (Kind.ANSWER, Kind.CHANGE, Kind.SHAPE):
        return False
    if kind != Kind.WITHDRAW:
        return True
    # The withdrawn answer may have been what a check rested on, or what kept another one aside.
    return pending.split.expected is None and not before.progress.set_aside
