"""Portfolios judged against a session's answers, and the session's record as files."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from fastapi import APIRouter, Response

from prefolio_service.api.bodies import JsonRoute
from prefolio_service.api.idempotency import Once
from prefolio_service.api.paging import Limit, Offset
from prefolio_service.api.session_replies import Owned
from prefolio_service.contract.paging import Page
from prefolio_service.contract.portfolios import (
    Fund,
    Move,
    NewPortfolio,
    NewTradingCost,
    Portfolio,
    PortfolioRanking,
    Ranked,
    WorstPeriod,
)
from prefolio_service.http.dependencies import Config, Database
from prefolio_service.reports import exports
from prefolio_service.reports.common.hedging import hedged_funds, held_as_hedged
from prefolio_service.reports.comparison.portfolios import (
    Row,
    comparison_of,
    value_of,
    worst_episodes,
)
from prefolio_service.reports.comparison.trades import trades_between
from prefolio_service.reports.result.outcomes import outcomes_of
from prefolio_service.services.advice.evaluation import Evaluated, evaluate_portfolios
from prefolio_service.services.holdings.matching import add_positions
from prefolio_service.services.idempotency import once
from prefolio_service.services.markets.funds import funds_of
from prefolio_service.services.portfolios import storage
from prefolio_service.services.portfolios.companies import large_companies
from prefolio_service.services.portfolios.trading_costs import set_trading_cost
from prefolio_service.services.sessions.derived import risk_level_of
from prefolio_service.services.sessions.records import copy_of
from prefolio_service.services.sessions.sign_offs import latest_sign_off
from prefolio_service.services.sessions.state import State, load_state
from prefolio_service.store.database import Db, release
from prefolio_service.store.portfolios import StoredPortfolio
from prefolio_service.store.sessions import StoredSession

router = APIRouter(prefix="/sessions/{session_id}", route_class=JsonRoute)


def _file(media_type: str, schema: dict[str, str]) -> dict[str, Any]:
    content = {"description": "A file to save.", "content": {media_type: {"schema": schema}}}
    return {"tags": ["Sessions"], "response_class": Response, "responses": {200: content}}


PDF_ROUTE = _file("application/pdf", {"type": "string", "format": "binary"})


@router.get("/report.pdf", **PDF_ROUTE)
def get_report(db: Database, settings: Config, record: Owned) -> Response:
    """The report as the session stands, with the label and the sign-off and none of your notes."""
    export = exports.report_pdf(db, settings, copy_of(db, record, for_investor=False))
    return Response(export.content, headers=export.headers)


@router.get("/answers.csv", **_file("text/csv", {"type": "string"}))
def get_answers(db: Database, record: Owned) -> Response:
    """The whole log with each answer's psi_j, followed by your private notes and sign-offs."""
    export = exports.answers_csv(db, copy_of(db, record, for_investor=False))
    return Response(export.content, headers=export.headers)


@router.post("/portfolios", status_code=201, tags=["Portfolios"])
def add_portfolio(
    db: Database, settings: Config, record: Owned, key: Once, body: NewPortfolio
) -> Portfolio:
    """Keep a portfolio with the session and judge it. Sending it again adds no second one."""

    def add() -> StoredPortfolio:
        if body.positions is None:
            return storage.add_portfolio(db, record, body)
        currency = load_state(db, record).terms.currency
        return add_positions(db, record, body.name, body.positions, currency)

    added = once(db, key, add, lambda made: storage.find_portfolio(db, record, made))
    return _evaluated(db, record, [added], settings.solve_seconds)[0]


@router.get("/portfolios", tags=["Portfolios"])
def list_portfolios(
    db: Database, settings: Config, record: Owned, limit: Limit = 50, offset: Offset = 0
) -> Page[Portfolio]:
    """The session's portfolios, judged afresh, with the highest worst-case utility first.

    `/comparison` ranks them in money a year.
    """
    items = _evaluated(db, record, storage.portfolios_of(db, record), settings.solve_seconds)
    items.sort(key=lambda each: -round(each.result.value, 7) if each.result else math.inf)
    return Page(items=items[offset : offset + limit], total=len(items), limit=limit, offset=offset)


@router.get("/portfolios/{portfolio_id}", tags=["Portfolios"])
def get_portfolio(db: Database, settings: Config, record: Owned, portfolio_id: str) -> Portfolio:
    """One portfolio, judged afresh."""
    found = storage.find_portfolio(db, record, portfolio_id)
    return _evaluated(db, record, [found], settings.solve_seconds)[0]


@router.delete("/portfolios/{portfolio_id}", status_code=204, tags=["Portfolios"])
def delete_portfolio(db: Database, record: Owned, portfolio_id: str) -> None:
    """Remove a portfolio, whoever added it."""
    storage.delete_portfolio(db, record, portfolio_id)


@router.get("/comparison", tags=["Portfolios"])
def get_comparison(db: Database, record: Owned) -> PortfolioRanking:
    """The session's portfolios and the market's models in money a year, and whether to move."""
    state = load_state(db, record)
    compared = comparison_of(db, state, latest_sign_off(db, record))
    ranking, best = compared.ranking, compared.ranking.best_model
    return PortfolioRanking(
        items=[_ranked(state, row, row.candidate is ranking.target) for row in compared.rows],
        best_model=best.id if best else None,
        trading_cost=ranking.trading_cost,
        provisional=state.provisional,
    )


@router.put("/trading-cost", status_code=204, tags=["Portfolios"])
def put_trading_cost(db: Database, record: Owned, body: NewTradingCost) -> None:
    """Set what trading costs this client, which decides whether a move is worth it."""
    set_trading_cost(db, record, body.trading_cost)


def _ranked(state: State, row: Row, is_target: bool) -> Ranked:
    each, amount, move = row.candidate, value_of(row.candidate.stored, state.terms), None
    if each.move and each.advice and row.verdict:
        move = Move(
            advice=each.advice,
            gain_a_year=round(each.move.gain * amount, 2),
            cost=round(each.move.cost * amount, 2),
            trades=row.verdict.trades,
        )
    return Ranked(
        id=each.id,
        name=each.name,
        origin=each.origin,
        weights=each.weights,
        gain_a_year=None if each.gain is None else round(each.gain * state.terms.balance, 2),
        risk_level=each.risk_level,
        broken_limits=each.broken,
        target=is_target,
        move=move,
    )


def _evaluated(
    db: Db, record: StoredSession, portfolios: Sequence[StoredPortfolio], seconds: float
) -> list[Portfolio]:
    state = load_state(db, record)
    funds = hedged_funds(funds_of(db, record), state.terms)
    release(db)
    return [
        _document(state, each, funds) for each in evaluate_portfolios(state, portfolios, seconds)
    ]


def _document(state: State, evaluated: Evaluated, funds: Mapping[str, Fund]) -> Portfolio:
    stored, trades = evaluated.portfolio, None
    positions, hedging = storage.positions_of(stored), held_as_hedged(state.terms)
    if state.result and not state.provisional:
        amount = value_of(stored, state.terms)
        trades = trades_between(evaluated.weights, state.result.weights, amount, funds, positions)
    return Portfolio(
        id=stored.id,
        name=stored.name,
        weights=stored.weights,
        amount=stored.amount,
        notes=stored.notes + stored.source_notes + ([". ".join(hedging)] if hedging else []),
        risk_level=risk_level_of(state, evaluated.weights),
        large_companies=large_companies(positions),
        by_investor=stored.by_investor,
        created_at=stored.created_at,
        result=evaluated.result,
        failure=evaluated.failure,
        provisional=state.provisional,
        preferred=evaluated.preferred,
        worst_periods=_worst_periods(state, evaluated),
        trades=trades,
    )


def _worst_periods(state: State, evaluated: Evaluated) -> list[WorstPeriod]:
    scenarios = state.scenarios
    own = outcomes_of(evaluated.weights, scenarios).returns
    recommended = outcomes_of(state.result.weights, scenarios).returns if state.result else None
    return [
        WorstPeriod(
            scenario=row,
            ended=scenarios.ends[row] if scenarios.ends else None,
            outcome=float(own[row]),
            recommended=None if recommended is None else float(recommended[row]),
        )
        for row in worst_episodes(scenarios, state.terms.horizon_months, own)
    ]
