"""For REST clients: each of a session's portfolios evaluated over its whole ambiguity set."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

from prefolio.engine import Deadline, OutOfTime, Verdict, compare, evaluate
from prefolio.errors import PrefolioError
from prefolio.problems import Result
from prefolio_service.contract.portfolios import Preferred
from prefolio_service.services.sessions.state import State
from prefolio_service.store.portfolios import StoredPortfolio

_log = logging.getLogger(__name__)

_PREFERRED: dict[Verdict, Preferred] = {
    "first": "recommended",
    "second": "this",
    "equal": "equal",
    "depends": "depends",
}
_OUT_OF_TIME = "The time limit passed. Try again, or compare fewer portfolios."


@dataclass(frozen=True)
class Evaluated:
    """`weights` names every asset of the market."""

    portfolio: StoredPortfolio
    weights: dict[str, float]
    result: Result | None = None
    preferred: Preferred | None = None
    failure: str | None = None


def evaluate_portfolios(
    state: State, portfolios: Sequence[StoredPortfolio], time_limit: float
) -> list[Evaluated]:
    """`time_limit` is for them all. One that cannot be evaluated gets a `failure`."""
    deadline, problem = Deadline(time_limit), cache(state.problem)

    def evaluated(portfolio: StoredPortfolio) -> Evaluated:
        weights = {asset: portfolio.weights.get(asset, 0.0) for asset in state.scenarios.assets}
        found, anchors = Evaluated(portfolio, weights), state.terms.anchors
        try:
            deadline.check()
            result = evaluate(problem(), weights, anchors=anchors, time_limit=deadline.remaining)
            result.provisional = state.provisional
            found = replace(found, result=result)
            if state.result is None:
                return found
            (verdict,) = compare(
                problem(), state.result.weights, [weights], time_limit=deadline.remaining
            )
            return replace(found, preferred=_PREFERRED[verdict])
        except OutOfTime:
            return replace(found, failure=_OUT_OF_TIME)
        except Exception as error:
            _log.exception("Portfolio %s could not be evaluated", portfolio.id)
            detail = error.detail if isinstance(error, PrefolioError) else "The solver failed."
            return replace(found, failure=detail)

    return [evaluated(portfolio) for portfolio in portfolios]
