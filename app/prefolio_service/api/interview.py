"""All that an investor can do in the interview. Each route gives the session as it then stands."""

from fastapi import APIRouter

from prefolio_service.api.bodies import JsonRoute
from prefolio_service.api.session_replies import Step
from prefolio_service.contract.session import Back, Capacity, NewChoice, NewShape, Reply, Session
from prefolio_service.services.sessions import actions, answering
from prefolio_service.services.sessions.log import append

router = APIRouter(prefix="/sessions/{session_id}", tags=["Sessions"], route_class=JsonRoute)


@router.post("/answers")
def answer(step: Step, body: Reply) -> Session:
    """Answer the open question. Sending the same answer again changes nothing."""
    return step.take(answering.answer, body.question, body.choice)


@router.put("/answers/{question}")
def change_answer(step: Step, question: int, body: NewChoice) -> Session:
    """Choose otherwise on a question that was answered. The record keeps both."""
    return step.take(answering.change, question, body.choice)


@router.delete("/answers/{question}")
def withdraw(step: Step, question: int) -> Session:
    """Withdraw an answer. The record keeps it, but it no longer shapes the result."""
    return step.take(answering.withdraw, question)


@router.post("/back")
def go_back(step: Step, body: Back | None = None) -> Session:
    """Withdraw the last answer, and ask its question again."""
    return step.take(answering.back, body.question if body else None)


@router.post("/proceed")
def proceed(step: Step) -> Session:
    """Keep the answers that `conflict` names. Answering the next question does so too."""
    return step.take(append, actions.proceed)


@router.post("/shape")
def change_shape(step: Step, body: NewShape) -> Session:
    """Read the answers with another shape of utility, as when the explanation's `s_shape_fits`."""
    return step.take(append, actions.use_shape(body.shape))


@router.post("/finish")
def finish(step: Step) -> Session:
    """End the questions now. The pages offer this once the session is `settled`."""
    return step.take(append, actions.finish)


@router.post("/more-questions")
def ask_more(step: Step) -> Session:
    """Ask more after the questions have ended: the way on from `too_few` and `doubtful`."""
    return step.take(append, actions.ask_more)


@router.post("/capacity")
def state_capacity(step: Step, body: Capacity) -> Session:
    """State or decline the client's capacity for loss. It may change the mix."""
    return step.take(append, actions.state_capacity(body.loss))


@router.post("/recompute")
def recompute(step: Step) -> Session:
    """Try again after a `failure` or a time limit. Otherwise it changes nothing."""
    return step.take(append, actions.recompute)
