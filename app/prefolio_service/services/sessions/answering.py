"""Giving, changing and withdrawing answers. Each may be sent twice without harm."""

from prefolio.elicitation import Choice, Event, Kind
from prefolio.errors import InvalidInput
from prefolio_service.errors import NotFound, Stale
from prefolio_service.services.sessions.log import append
from prefolio_service.services.sessions.state import State, load_state
from prefolio_service.settings import Settings
from prefolio_service.store.database import Db
from prefolio_service.store.sessions import StoredSession


def answer(
    db: Db, settings: Settings, record: StoredSession, question_id: int, choice: Choice
) -> State:
    def decide(state: State) -> Event | None:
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
        return Event(Kind.ANSWER, pending, choice)

    return append(db, settings, record, decide)


def change(
    db: Db, settings: Settings, record: StoredSession, question_id: int, choice: Choice
) -> State:
    def decide(state: State) -> Event | None:
        earlier = state.answer_to(question_id)
        if earlier is None:
            _require_answered(state, question_id)
            raise Stale("That answer has been withdrawn, so it cannot be changed.")
        if earlier.choice == choice:
            return None
        return Event(Kind.CHANGE, earlier.asked, choice)

    return append(db, settings, record, decide)


def withdraw(
    db: Db, settings: Settings, record: StoredSession, question_id: int, ask_again: bool = False
) -> State:
    def decide(state: State) -> Event | None:
        if earlier := state.answer_to(question_id):
            kind = Kind.BACK if ask_again else Kind.WITHDRAW
            return Event(kind, earlier.asked, earlier.choice)
        _require_answered(state, question_id)
        return None

    return append(db, settings, record, decide)


def back(db: Db, settings: Settings, record: StoredSession, question_id: int | None) -> State:
    """To the question that is named, or else to the one that was answered last."""
    if question_id is None:
        if not (answers := load_state(db, record).answers):
            raise Stale("No question has been answered, so there is none to go back to.")
        question_id = answers[-1].id
    return withdraw(db, settings, record, question_id, ask_again=True)


def _require_answered(state: State, question_id: int) -> None:
    if not any(event.asked and event.asked.id == question_id for event in state.events):
        raise NotFound(f"This session has no answer to question {question_id}.")


def _not_pending(state: State, question_id: int) -> Stale | InvalidInput:
    pending = state.progress.pending
    remedy = f"The open question is {pending.id}." if pending else "No question is open."
    if 1 <= question_id <= state.progress.last_id:
        return Stale(f"Question {question_id} is no longer open. {remedy}")
    return InvalidInput(f"question: this session never asked question {question_id}. {remedy}")
