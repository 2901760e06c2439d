"""What else an investor can do, as decisions for `log.append`. Each may be sent twice."""

import math

from app.contract.session import MAX_QUESTIONS
from app.errors import InvalidInput
from app.portfolio.market import Market
from app.preferences.shapes import Shape
from app.services.limits import least_tail_loss
from app.services.sessions.log import Decision, Move, new_entry
from app.services.sessions.state import Kind, State
from app.services.sessions.terms import with_shape

MORE_QUESTIONS = 4


def proceed(state: State) -> Move | None:
    """Go on past a conflict, with the fewest answers set aside."""
    return Move(new_entry(Kind.PROCEED)) if state.progress.conflict else None


def recompute(state: State) -> Move | None:
    return Move(new_entry(Kind.RECOMPUTE)) if state.incomplete else None


def finish(state: State) -> Move | None:
    return None if state.progress.finished else _set(Kind.FINISH, state, questions=state.asked)


def ask_more(state: State) -> Move | None:
    if not state.progress.finished:
        return None
    if state.asked >= MAX_QUESTIONS:
        raise InvalidInput(f"A session has at most {MAX_QUESTIONS} questions. Start a new one.")
    return _set(Kind.MORE, state, questions=min(state.asked + MORE_QUESTIONS, MAX_QUESTIONS))


def use_shape(shape: Shape) -> Decision:
    def decide(state: State) -> Move | None:
        if state.terms.shape == shape:
            return None
        return Move(new_entry(Kind.SHAPE), with_shape(state.terms, shape))

    return decide


def state_capacity(share: float | None) -> Decision:
    """`share` is the loss that the investor can afford, or None if any loss is bearable."""

    def decide(state: State) -> Move | None:
        if state.terms.capacity_asked and state.terms.capacity_for_loss == share:
            return None
        if share is not None:
            _check_attainable(state, share)
        return _set(Kind.CAPACITY, state, capacity_asked=True, capacity_for_loss=share)

    return decide


def _check_attainable(state: State, share: float) -> None:
    terms, scenarios = state.terms, state.scenarios
    market = Market(scenarios.returns, scenarios.probabilities)
    least = least_tail_loss(terms.limits, scenarios.assets, market)
    if share < least:
        raise InvalidInput(
            "No portfolio open to you kept its losses that small. The nearest amount that would do "
            f"is {math.ceil(least * terms.amount):,} {terms.currency}. If you cannot afford to "
            "lose that, this market does not suit you."
        )


def _set(kind: Kind, state: State, **terms: object) -> Move:
    return Move(new_entry(kind), state.terms.model_copy(update=terms))
