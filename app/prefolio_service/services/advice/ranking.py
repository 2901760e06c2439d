"""Ranking the recommendation, a session's portfolios and the firm's models by yearly worth."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from prefolio.elicitation import Move, weigh_move, yearly_worths
from prefolio.problems import LimitReport
from prefolio_service.contract.portfolios import Advice, Origin
from prefolio_service.services.portfolios.models import missing_assets, models_for
from prefolio_service.services.portfolios.storage import portfolios_of
from prefolio_service.services.portfolios.trading_costs import trading_cost_of
from prefolio_service.services.sessions.derived import risk_level_of
from prefolio_service.services.sessions.state import State
from prefolio_service.store.database import Db
from prefolio_service.store.portfolios import StoredPortfolio

Weights = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Candidate:
    """A portfolio that the client could hold. `weights` names every asset, in the market's order.

    `gain` is its yearly worth less the recommendation's, as a return. `move` leads from one of the
    session's own portfolios to the ranking's target.
    """

    origin: Origin
    name: str
    weights: dict[str, float]
    limits: list[LimitReport]
    risk_level: int
    id: str | None = None
    stored: StoredPortfolio | None = None
    gain: float | None = None
    move: Move | None = None
    advice: Advice | None = None

    @property
    def shares(self) -> NDArray[np.float64]:
        return np.array(list(self.weights.values()))

    @property
    def broken(self) -> list[LimitReport]:
        return [limit for limit in self.limits if limit.status == "broken"]


@dataclass(frozen=True)
class Ranking:
    """`candidates` come best first. `target` is the one to act on, if there is one yet."""

    candidates: list[Candidate]
    target: Candidate | None
    trading_cost: float

    def of(self, origin: Origin) -> list[Candidate]:
        return [each for each in self.candidates if each.origin == origin]

    @property
    def best_model(self) -> Candidate | None:
        """Among those that meet the limits."""
        ranked = (each for each in self.of("model") if each.gain is not None)
        return next((each for each in ranked if not each.broken), None)


def candidates_of(db: Db, state: State, recommended: Weights | None) -> list[Candidate]:
    """Not yet ranked. A model that holds an asset which the market has dropped is left out."""
    record, dataset = state.record, state.dataset
    name = "Provisional mix" if state.provisional else "Recommended"
    found = [_candidate(state, "recommendation", name, recommended)] if recommended else []
    found += [
        replace(_candidate(state, "session", each.name, each.weights), id=each.id, stored=each)
        for each in portfolios_of(db, record)
    ]
    return found + [
        replace(_candidate(state, "model", each.name, each.weights), id=each.id)
        for each in models_for(db, record.advisor_id, dataset)
        if not missing_assets(each, dataset)
    ]


def ranking_of(
    db: Db, state: State, recommended: Weights | None, signed: tuple[str | None, Weights] | None
) -> Ranking:
    """`signed` is the name and mix that an advisor signed off, with no name for the recommendation.

    Moves lead to that mix, or else to the recommendation once it is no longer provisional.
    """
    candidates, rate = candidates_of(db, state, recommended), trading_cost_of(db, state.record)
    place = 0 if recommended and (signed or not state.provisional) else None
    if signed and signed[0] is not None:
        place = _place_of(candidates, _candidate(state, "signed", signed[0], signed[1]))
    if recommended and len(candidates) > 1:
        worths = yearly_worths(state, np.array([each.shares for each in candidates]))
        gains = (worths - worths[0]).tolist()
        candidates = [replace(each, gain=g) for each, g in zip(candidates, gains, strict=True)]
    target = None if place is None else candidates[place]
    if target is not None:
        candidates = [_with_move(state, each, target, rate) for each in candidates]
    return Ranking(sorted(candidates, key=lambda each: -round(each.gain or 0, 9)), target, rate)


def _candidate(state: State, origin: Origin, name: str, weights: Weights) -> Candidate:
    full = {asset: weights.get(asset, 0.0) for asset in state.scenarios.assets}
    return Candidate(origin, name, full, state.limit_reports(full), risk_level_of(state, full))


def _place_of(candidates: list[Candidate], signed: Candidate) -> int:
    """Appends it, if the portfolio that it copies has been changed or removed."""
    for place, each in enumerate(candidates):
        if (each.name, each.weights) == (signed.name, signed.weights):
            return place
    candidates.append(signed)
    return len(candidates) - 1


def _with_move(state: State, held: Candidate, target: Candidate, rate: float) -> Candidate:
    if held.stored is None or held is target or held.gain is None or target.gain is None:
        return held
    gain, months = target.gain - held.gain, state.terms.horizon_months
    move = weigh_move(held.shares, target.shares, gain, rate, months)
    advice: Advice = "keep"
    if _limits(held.broken) - _limits(target.broken):
        advice = "move_for_limits"
    elif move.worthwhile:
        advice = "move"
    elif target.origin != "recommendation" and move.traded:
        advice = "move_as_signed"
    return replace(held, move=move, advice=advice)


def _limits(reports: Sequence[LimitReport]) -> set[tuple[object, ...]]:
    return {(each.kind, each.name, each.side) for each in reports}
