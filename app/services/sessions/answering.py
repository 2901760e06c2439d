"""Giving, changing and withdrawing answers. Each may be sent twice without harm."""

from app.contract.preferences import Comparison, Moment
from app.elicitation.questions import Answer, Choice, statements
from app.errors import InvalidInput, NotFound, Stale
from app.services.sessions.log import Move, append, new_entry
from app.services.sessions.state import Asked, Kind, State, read_answer
from app.settings import Settings
from app.store.base import now
from app.store.database import Db
from app.store.sessions import StoredSession


def answer(
    db: Db, settings: Settings, record: StoredSession, question_id: int, choice: Choice
) -> State:
    def decide(state: State) -> Move | None:
        if earlier := state.answer_to(question_id):
            if earlier.choice == choice:
                return None
            raise Stale(
                f"Question {question_id} was already answered with “{earlier.choice}”. "
                "Withdraw that answer if it was wrong."
            )
        pending = state.progress.pending
        if pending is None or pending.id != question_id:
            raise _not_pending(state, question_id)
        seconds = (now() - state.log[-1].at).total_seconds()
        return _answering(Kind.ANSWER, state, pending, choice, seconds)

    return append(db, settings, record, decide)


def change(
    db: Db, settings: Settings, record: StoredSession, question_id: int, choice: Choice
) -> State:
    def decide(state: State) -> Move | None:
        earlier = state.answer_to(question_id)
        if earlier is None:
            raise Stale("That answer has been withdrawn, so it cannot be changed.")
        if earlier.choice == choice:
            return None
        asked = Asked(id=question_id, split=earlier.question)
        return _answering(Kind.CHANGE, state, asked, choice, None)

    return append(db, settings, record, decide)


def withdraw(
    db: Db, settings: Settings, record: StoredSession, question_id: int, ask_again: bool = False
) -> State:
    def decide(state: State) -> Move | None:
        if earlier := state.answer_to(question_id):
            kind = Kind.BACK if ask_again else Kind.WITHDRAW
            return Move(new_entry(kind, question=earlier.entry.question, choice=earlier.choice))
        if any(entry.question and read_answer(entry).id == question_id for entry in state.log):
            return None
        raise NotFound(f"This session has no answer to question {question_id}.")

    return append(db, settings, record, decide)


def _answering(kind: Kind, state: State, asked: Asked, choice: Choice, took: float | None) -> Move:
    stated = statements(Answer(asked.split, choice), state.terms.tolerance)
    conditions = [
        Moment(
            kind="moment",
            interpolation=moment.interpolation,
            t=list(moment.t),
            psi=list(moment.psi),
            bound=moment.bound,
        )
        for comparison in stated
        for moment in comparison.moments()
    ]
    return Move(
        new_entry(
            kind,
            question=asked.model_dump(mode="json"),
            choice=choice,
            seconds=took,
            preferences=[Comparison.of(comparison).model_dump() for comparison in stated],
            conditions=[condition.model_dump() for condition in conditions],
        )
    )


def _not_pending(state: State, question_id: int) -> Stale | InvalidInput:
    pending = state.progress.pending
    remedy = f"The open question is {pending.id}." if pending else "No question is open."
    if 1 <= question_id <= state.progress.last_id:
        return Stale(f"Question {question_id} is no longer open. {remedy}")
    return InvalidInput(f"question: this session never asked question {question_id}. {remedy}")
