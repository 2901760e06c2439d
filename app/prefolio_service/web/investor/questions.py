"""Answering questions, and sorting out answers that clash."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response

from prefolio.elicitation import Answered, Choice, Kind
from prefolio_service.errors import Stale
from prefolio_service.http.dependencies import Config, Database
from prefolio_service.reports.result.so_far import mix_so_far
from prefolio_service.reports.technical.paper import is_paper
from prefolio_service.services.sessions import actions, answering
from prefolio_service.services.sessions.derived import (
    open_interval,
    s_shape_would_fit,
)
from prefolio_service.services.sessions.log import append
from prefolio_service.services.sessions.replay import cause_of
from prefolio_service.services.sessions.state import State, load_state
from prefolio_service.store.accounts import Advisor
from prefolio_service.store.database import Db
from prefolio_service.web.investor.link import PREFIX, Linked, home
from prefolio_service.web.investor.plan import last_steps
from prefolio_service.web.investor.view import investor_view
from prefolio_service.web.rendering import is_partial, page, see_other
from prefolio_service.web.session_view import band_view, working_view

router = APIRouter(prefix=PREFIX)

QuestionId = Annotated[int, Form()]
Chosen = Annotated[Choice, Form()]


@router.get("")
def resume(request: Request, db: Database, record: Linked, question: str = "") -> Response:
    """The open question; or with `question` an earlier one, where the browser's Back leads."""
    state = load_state(db, record)
    earlier = next((each for each in state.answers if str(each.id) == question), None)
    if earlier is None and _all_answered(state):
        return see_other(f"{home(record)}/result")
    return _screen(request, db, state, earlier=earlier)


@router.post("/answer")
def answer(
    request: Request,
    db: Database,
    settings: Config,
    record: Linked,
    question: QuestionId,
    choice: Chosen,
) -> Response:
    try:
        return _onward(request, db, answering.answer(db, settings, record, question, choice))
    except Stale:
        state = load_state(db, record)
        if _all_answered(state):
            raise Stale(
                "That question was already answered, so this choice was not used."
            ) from None
        return _screen(request, db, state, stale=True)


@router.post("/back")
def back(
    request: Request, db: Database, settings: Config, record: Linked, question: QuestionId
) -> Response:
    return _onward(request, db, answering.withdraw(db, settings, record, question, ask_again=True))


@router.post("/change")
def change(
    request: Request,
    db: Database,
    settings: Config,
    record: Linked,
    question: QuestionId,
    choice: Chosen,
) -> Response:
    return _onward(request, db, answering.change(db, settings, record, question, choice))


@router.post("/proceed")
def proceed(request: Request, db: Database, settings: Config, record: Linked) -> Response:
    return _onward(request, db, append(db, settings, record, actions.proceed))


@router.post("/s-shaped")
def use_s_shape(request: Request, db: Database, settings: Config, record: Linked) -> Response:
    return _onward(request, db, append(db, settings, record, actions.use_shape("s_shaped")))


@router.post("/finish")
def finish(request: Request, db: Database, settings: Config, record: Linked) -> Response:
    return _onward(request, db, append(db, settings, record, actions.finish))


@router.post("/more")
def ask_more(request: Request, db: Database, settings: Config, record: Linked) -> Response:
    return _onward(request, db, append(db, settings, record, actions.ask_more))


@router.post("/recompute")
def recompute(request: Request, db: Database, settings: Config, record: Linked) -> Response:
    return _onward(request, db, append(db, settings, record, actions.recompute))


def _all_answered(state: State) -> bool:
    return state.progress.finished and not state.progress.conflict


def _onward(request: Request, db: Db, state: State) -> Response:
    if _all_answered(state):
        # Someone who is studying the paper has no money at stake.
        studying = is_paper(state.terms) and state.record.advisor_id is None
        return see_other(f"{home(state.record)}/result" if studying else last_steps(state))
    return _screen(request, db, state) if is_partial(request) else see_other(home(state.record))


def _screen(
    request: Request, db: Db, state: State, stale: bool = False, earlier: Answered | None = None
) -> Response:
    context, status = investor_view(request, state), 409 if stale else 200
    if state.progress.conflict and earlier is None:
        context["s_shape_fits"] = s_shape_would_fit(state)
        return page(request, "investor/conflict.html", context, status)
    cause = cause_of(db, state)
    context |= {
        "stale": stale,
        "earlier": earlier,
        "total": state.questionnaire.questions,
        "greeting": _inviting_advisor(db, state),
        "so_far": mix_so_far(state, cause),
    }
    if is_paper(state.terms):
        context |= working_view(db, state, cause.before)
        context["interval"] = None if earlier else open_interval(state)
    else:
        context |= band_view(state, cause.before)
    return page(request, "investor/question.html", context, status)


def _inviting_advisor(db: Db, state: State) -> str | None:
    """Who asks, for a client who has yet to answer anything."""
    record = state.record
    if not record.invited or record.advisor_id is None or state.count(Kind.ANSWER):
        return None
    return db.get_one(Advisor, record.advisor_id).known_as
