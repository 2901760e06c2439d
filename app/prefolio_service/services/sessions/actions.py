"""What an investor can do besides answering, such as finishing early or asking for more.

Each is a decision for `log.append`, and may be sent twice without harm.
"""

import math

from prefolio.elicitation import MAX_QUESTIONS, MIN_ANSWERS, Event, Kind, with_shape
from prefolio.engine import Shape
from prefolio.errors import InvalidInput
from prefolio_service.services.seen import SeenTerms
from prefolio_service.services.sessions.log import Decision
from prefolio_service.services.sessions.state import State

MORE_QUESTIONS = 4
# Enough to make a fresh start after answers that looked careless.
MORE_IF_DOUBTFUL = 8


def proceed(state: State) -> Event | None:
    """Go on past a conflict, with the fewest answers set aside."""
    return Event(Kind.PROCEED) if state.progress.conflict else None


def recompute(state: State) -> Event | None:
    return Event(Kind.RECOMPUTE) if state.incomplete else None


def finish(state: State) -> Event | None:
    return (
        None
        if state.progress.finished
        else _set(Kind.FINISH, state, questions=state.questions_used)
    )


def ask_more(state: State) -> Event | None:
    if not state.progress.finished:
        return None
    if state.questions_used >= MAX_QUESTIONS:
        raise InvalidInput(f"A session has at most {MAX_QUESTIONS} questions. Start a new one.")
    more = MORE_IF_DOUBTFUL if state.progress.doubtful else MORE_QUESTIONS
    more = max(more, MIN_ANSWERS - len(state.answers_in_force))
    return _set(Kind.MORE, state, questions=min(state.questions_used + more, MAX_QUESTIONS))


def use_shape(shape: Shape) -> Decision:
    def decide(state: State) -> Event | None:
        if state.terms.shape == shape:
            return None
        return Event(Kind.SHAPE, terms=with_shape(state.terms, shape))

    return decide


def state_capacity(share: float | None, seen: SeenTerms | None = None) -> Decision:
    """`share` is the loss that the investor can afford, or None if any loss is bearable."""

    def decide(state: State) -> Event | None:
        if state.terms.capacity_asked and state.terms.capacity_for_loss == share:
            return None
        stated = state.terms.model_copy(update={"capacity_asked": True, "capacity_for_loss": share})
        if seen is not None:
            seen.check_change(state.terms, stated)
        if share is not None:
            _check_attainable(state, share)
        return Event(Kind.CAPACITY, terms=stated)

    return decide


def _check_attainable(state: State, share: float) -> None:
    if state.result is not None and state.tail_loss_of(state.result.weights) <= share:
        return
    terms, least = state.terms, state.least_capacity()
    if share < least:
        raise InvalidInput(
            "No portfolio open to you kept its losses that small. The nearest amount that would do "
            f"is {math.ceil(least * terms.balance):,} {terms.currency}. If you cannot afford to "
            "lose that, this market does not suit you."
        )


def _set(kind: Kind, state: State, **terms: object) -> Event:
    return Event(kind, terms=state.terms.model_copy(update=terms))
