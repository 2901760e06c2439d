"""Portfolios judged against a session's answers, and the session's record as files."""

from typing import Any

from fastapi import APIRouter, Response

from app.api.bodies import JsonRoute
from app.api.paging import Limit, Offset
from app.api.sessions import Owned
from app.contract.paging import Page
from app.contract.portfolios import NewPortfolio, Portfolio, WorstPeriod
from app.http.dependencies import Config, Database
from app.reports import exports
from app.reports.outcomes import outcomes_of
from app.reports.portfolios import trades_for, worst_episodes
from app.services.portfolios import keeping
from app.services.portfolios.judging import Judged, judge, ranking
from app.services.records import copy_of
from app.services.sessions.state import State, load_state
from app.store.database import Db
from app.store.portfolios import StoredPortfolio
from app.store.sessions import StoredSession

router = APIRouter(prefix="/sessions/{session_id}", route_class=JsonRoute)


def _file(media_type: str, schema: dict[str, str]) -> dict[str, Any]:
    content = {"description": "A file to save.", "content": {media_type: {"schema": schema}}}
    return {"tags": ["Sessions"], "response_class": Response, "responses": {200: content}}


@router.get("/report.pdf", **_file("application/pdf", {"type": "string", "format": "binary"}))
def get_report(db: Database, settings: Config, record: Owned) -> Response:
    """The client-ready report. It shows the label and the sign-off, and none of your notes."""
    export = exports.report_pdf(db, copy_of(db, record, for_investor=False), settings.solve_seconds)
    return Response(export.content, headers=export.headers)


@router.get("/answers.csv", **_file("text/csv", {"type": "string"}))
def get_answers(db: Database, record: Owned) -> Response:
    """The whole log with each answer's psi_j, followed by your private notes and sign-offs."""
    export = exports.answers_csv(db, copy_of(db, record, for_investor=False))
    return Response(export.content, headers=export.headers)


@router.post("/portfolios", status_code=201, tags=["Portfolios"])
def add_portfolio(db: Database, settings: Config, record: Owned, body: NewPortfolio) -> Portfolio:
    """Keep a portfolio with the session and judge it. Sending it again adds no second one."""
    added = keeping.add_portfolio(db, record, body)
    return _judged(db, record, added, settings.solve_seconds)


@router.get("/portfolios", tags=["Portfolios"])
def list_portfolios(
    db: Database, settings: Config, record: Owned, limit: Limit = 50, offset: Offset = 0
) -> Page[Portfolio]:
    """The session's portfolios, judged afresh, with the highest worst-case utility first."""
    state, kept = load_state(db, record), keeping.portfolios_of(db, record)
    db.commit()
    items = [
        _document(state, each.portfolio, each)
        for each in ranking(state, kept, settings.solve_seconds, band=True)
        if each.portfolio
    ]
    return Page(items=items[offset : offset + limit], total=len(items), limit=limit, offset=offset)


@router.get("/portfolios/{portfolio_id}", tags=["Portfolios"])
def get_portfolio(db: Database, settings: Config, record: Owned, portfolio_id: str) -> Portfolio:
    """One portfolio, judged afresh."""
    found = keeping.find_portfolio(db, record, portfolio_id)
    return _judged(db, record, found, settings.solve_seconds)


@router.delete("/portfolios/{portfolio_id}", status_code=204, tags=["Portfolios"])
def delete_portfolio(db: Database, record: Owned, portfolio_id: str) -> None:
    """Remove a portfolio, whoever added it."""
    keeping.delete_portfolio(db, record, portfolio_id)


def _judged(db: Db, record: StoredSession, stored: StoredPortfolio, seconds: float) -> Portfolio:
    state = load_state(db, record)
    # No connection is held while solving.
    db.commit()
    (judged,) = judge(state, [stored], seconds, band=True)
    return _document(state, stored, judged)


def _document(state: State, stored: StoredPortfolio, judged: Judged) -> Portfolio:
    return Portfolio(
        id=stored.id,
        name=stored.name,
        weights=stored.weights,
        amount=stored.amount,
        notes=stored.notes + stored.source_notes,
        by_investor=stored.by_investor,
        created_at=stored.created_at,
        result=judged.result,
        failure=judged.failure,
        provisional=state.provisional,
        preferred=judged.preferred,
        worst_periods=_worst_periods(state, judged),
        trades=trades_for(state, judged),
    )


def _worst_periods(state: State, judged: Judged) -> list[WorstPeriod]:
    scenarios = state.scenarios
    own = outcomes_of(judged.weights, scenarios).returns
    recommended = outcomes_of(state.result.weights, scenarios).returns if state.result else None
    return [
        WorstPeriod(
            scenario=row,
            ended=scenarios.ends[row] if scenarios.ends else None,
            outcome=float(own[row]),
            recommended=None if recommended is None else float(recommended[row]),
        )
        for row in worst_episodes(state, own)
    ]
