"""An outlook's scenarios are stored with their session, so no later release can change them."""

import hashlib

import numpy as np
from sqlalchemy import select

from prefolio.elicitation import Terms
from prefolio.markets import Scenarios
from prefolio_service.services.markets.datasets import cached_scenarios, scenarios_of
from prefolio_service.store.database import Db
from prefolio_service.store.datasets import StoredDataset
from prefolio_service.store.sessions import ScenarioSet


def scenario_set(session_id: str, step: int, scenarios: Scenarios) -> ScenarioSet:
    """The row that keeps `scenarios` in force from `step` on."""
    returns = scenarios.returns.astype("<f8").tobytes()
    return ScenarioSet(session_id=session_id, step=step, digest=_digest(returns), returns=returns)


def scenarios_at(
    db: Db, session_id: str, step: int, dataset: StoredDataset, terms: Terms
) -> Scenarios:
    if terms.assumptions is None:
        return scenarios_of(db, dataset, terms.horizon_months)
    in_force = (
        select(ScenarioSet)
        .where(ScenarioSet.session_id == session_id, ScenarioSet.step <= step)
        .order_by(ScenarioSet.step.desc())
        .limit(1)
    )

    def read() -> Scenarios:
        stored = db.scalars(in_force.with_only_columns(ScenarioSet.returns)).one()
        returns = np.frombuffer(stored, dtype="<f8").reshape(-1, len(dataset.assets))
        equal = np.full(len(returns), 1 / len(returns))
        return Scenarios(
            tuple(dataset.assets),
            returns,
            equal,
            assumptions=terms.assumptions,
            horizon_months=terms.horizon_months,
        )

    digest = db.scalars(in_force.with_only_columns(ScenarioSet.digest)).one()
    key = (dataset.id, digest, terms.horizon_months, terms.assumptions.model_dump_json())
    return cached_scenarios(key, read)


def _digest(returns: bytes) -> str:
    return hashlib.sha256(returns).hexdigest()
