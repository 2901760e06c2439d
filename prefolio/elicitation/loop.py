"""The interview loop. After each event: set conflicts aside, solve, and choose the next question.

The service, the simulation and `prefolio.Interview` all take their steps through `advance`.
"""

import logging
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from prefolio.elicitation.readings import LITERAL
from prefolio.elicitation.schemes import next_question
from prefolio.elicitation.settling import settledness
from prefolio.elicitation.state import Asked, Event, InterviewState, Kind
from prefolio.errors import InvalidInput, PrefolioError
from prefolio.numerics.deadline import Deadline

_log = logging.getLogger(__name__)

# Events that set terms. If those make no sense the event is refused; any other event is kept.
_REFUSABLE = (Kind.START, Kind.SHAPE, Kind.CAPACITY, Kind.REBASE, Kind.AMEND)
# Terms that the result does not depend on. A change to any other solves again.
_NO_BEARING = frozenset(
    {"scheme", "questions", "seed", "currency", "capacity_asked"}
    | {"amount", "balance", "plan", "needed_on_the_day"}
)

State = TypeVar("State", bound=InterviewState)


def advance(before: State, event: Event, time_limit: float, *, solve: bool = True) -> State:
    """A calculation that fails does not lose the event: the new state has it, and a `failure`.

    Without `solve`, the result is left to a later step. The questions do not depend on it.
    """
    events, terms = (*before.events, event), event.terms or before.terms
    after = replace(before, events=events, terms=terms, failure=None)
    after = _with(after, conflict=[], pending=None, finished=False)
    stages: list[Callable[[State, State, float], State]] = [_ask]
    if before.incomplete or _inputs(before) != _inputs(after):
        after = _with(replace(after, result=None), settled=False, settledness=0.0)
        stages = [_examine, _solve, _ask] if solve else [_examine, _ask]
    for stage in stages:
        try:
            after = stage(before, after, time_limit)
        except Exception as error:
            if isinstance(error, InvalidInput) and event.kind in _REFUSABLE:
                raise
            _log.exception("Step %s of an interview could not be computed", after.step)
            detail = error.detail if isinstance(error, PrefolioError) else "The solver failed."
            after = replace(after, failure=after.failure or detail)
    return after


def literal_reading(state: State, time_limit: float) -> State:
    """The same answers taken as given, as the paper does. Raises `SolverFailure`.

    Its `result` is the maximin portfolio, and its `progress.set_aside` names the answers that had
    to be left out for it. It is for showing, and is no step of the interview.
    """
    if state.reading is LITERAL:
        return state
    literal = replace(state, terms=state.terms.model_copy(update={"error_model": LITERAL.name}))
    literal = _with(_examine(literal, literal, time_limit), conflict=[])
    return replace(literal, result=literal.solve(time_limit), failure=None)


def _inputs(state: InterviewState) -> object:
    """Everything that can change and that the result depends on."""
    given = [(each.question, each.choice) for each in state.answers if each.choice != "skip"]
    terms = {name: value for name, value in state.terms if name not in _NO_BEARING}
    return given, terms, state.fresh_starts, state.proves_regret


def _with(state: State, **progress: object) -> State:
    return replace(state, progress=state.progress.model_copy(update=progress))


def _examine(before: State, state: State, time_limit: float) -> State:
    given = [each for each in state.answers if each.choice != "skip"]
    newest = next((index for index, each in enumerate(given) if each.step == state.step), None)
    aside = {index for index, each in enumerate(given) if each.id in before.progress.set_aside}
    found = state.reading.examine(state.questionnaire, given, newest, aside, Deadline(time_limit))
    return _with(
        state,
        set_aside=[given[index].id for index in found.set_aside],
        conflict=[given[index].id for index in found.conflict],
        doubtful=found.doubtful,
    )


def _solve(_before: State, state: State, time_limit: float) -> State:
    result = state.solve(time_limit)
    weights = np.array(list(result.weights.values()))
    found = settledness(state.questionnaire, state.answers, state.aside_indices, weights)
    return _with(replace(state, result=result), settled=found.settled, settledness=found.level)


def _ask(before: State, state: State, time_limit: float) -> State:
    latest = state.events[-1]
    if latest.kind == Kind.BACK:
        return _with(state, pending=latest.asked)
    if state.questions_used >= state.terms.questions:
        return _with(state, finished=True)
    same_sums = before.terms.question_amount == state.terms.question_amount
    if same_sums and _still_open(before, latest.kind):
        return _with(state, pending=before.progress.pending)
    draw = state.count(Kind.WITHDRAW)
    split = next_question(
        state.questionnaire,
        state.answers,
        state.aside_indices,
        draw,
        reconciled=state.failure is None,
        deadline=Deadline(time_limit),
    )
    if split is None:
        return _with(state, finished=True)
    number = state.progress.last_id + 1
    return _with(state, pending=Asked(id=number, split=split), last_id=number)


def _still_open(before: InterviewState, kind: Kind) -> bool:
    """Whether the question on the investor's screen is as worth asking as it was."""
    pending = before.progress.pending
    if pending is None or kind in (Kind.ANSWER, Kind.CHANGE, Kind.SHAPE):
        return False
    if kind != Kind.WITHDRAW:
        return True
    # The withdrawn answer may have been what a check rested on, or what kept another one aside.
    return not pending.split.is_check and not before.progress.set_aside
