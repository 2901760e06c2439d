"""The result page's reasons, and the advisor's flags."""

import numpy as np
from fastapi import APIRouter

from prefolio.elicitation import Direction, Nearby
from prefolio.markets import History
from prefolio_service.api.session_replies import Owned
from prefolio_service.contract.explanation import (
    ExplainedMix,
    Explanation,
    Figure,
    Flag,
    Flags,
    Notice,
    Section,
    SuggestedPlan,
)
from prefolio_service.http.dependencies import Database
from prefolio_service.reports.advisor.decisions import briefing_on
from prefolio_service.reports.common import notices
from prefolio_service.reports.common.panels import Panel
from prefolio_service.reports.result.recommendation import (
    Recommendation,
    recommendation_of,
    warnings_for,
)
from prefolio_service.reports.result.steps import plans_to_try, tried_plan
from prefolio_service.services.markets.datasets import history_of
from prefolio_service.services.markets.funds import funds_of
from prefolio_service.services.operations.solve_lock import solve_lock
from prefolio_service.services.sessions.derived import s_shape_would_fit
from prefolio_service.services.sessions.sign_offs import latest_sign_off
from prefolio_service.services.sessions.state import State, load_state
from prefolio_service.store.database import release

router = APIRouter(prefix="/sessions/{session_id}", tags=["Sessions"])


@router.get("/explanation")
def get_explanation(db: Database, record: Owned) -> Explanation:
    """The recommended mix in plain words, as the client's result page gives it."""
    state = load_state(db, record)
    history, funds = history_of(db, state.dataset), funds_of(db, record)
    release(db)
    with solve_lock():
        mix = recommendation_of(state, history, funds)
        found = [
            notices.calculation(state),
            notices.provisional(state, signed=False),
            notices.set_aside(state),
            *warnings_for(state, history),
            mix.concentration if mix else None,
        ]
        return Explanation(
            notices=[Notice(lead=each.lead, words=each.words) for each in found if each],
            mix=_explained(state, history, mix) if mix else None,
            s_shape_fits=s_shape_would_fit(state),
        )


@router.get("/flags")
def get_flags(db: Database, record: Owned) -> Flags:
    """What an advisor must weigh before signing off. These are not for the client to read."""
    points = briefing_on(db, load_state(db, record), latest_sign_off(db, record)).points
    return Flags(items=[Flag(tone=each.tone, lead=each.lead, words=each.words) for each in points])


def _explained(state: State, history: History, mix: Recommendation) -> ExplainedMix:
    def one_step(direction: Direction) -> dict[str, float] | None:
        moved = Nearby(state).step(np.array(list(mix.weights.values())), direction)
        return None if moved is None else dict(zip(mix.weights, moved.tolist(), strict=True))

    why, prospects = mix.reasons, mix.prospects
    reasons = [why.lead, why.before_answers, *why.answers, why.leeway, why.doubt] if why else []
    return ExplainedMix(
        weights=mix.weights,
        risk=f"{notices.Heading.RISK} {mix.risk.level}. {mix.risk.words}",
        reasons=[each for each in reasons if each],
        prospects=[_section(p) for p in (prospects.ahead, prospects.plan, prospects.past) if p],
        capacity=mix.capacity,
        remarks=mix.remarks,
        suggestions=[
            SuggestedPlan(
                change=change, plan=plan, prospects=_section(tried_plan(state, history, mix, plan))
            )
            for change, plan in plans_to_try(state, mix)
        ],
        next_steps=mix.next_steps,
        safer=one_step("safer"),
        bolder=one_step("bolder"),
    )


def _section(panel: Panel) -> Section:
    return Section(
        title=panel.title,
        findings=list(panel.findings),
        figures=[Figure(name=f.name, value=f.value, remark=f.remark) for f in panel.figures],
        remarks=[*filter(None, [panel.basis.strip()]), *panel.remarks],
        worrying=panel.worrying and bool(panel.findings),
    )
