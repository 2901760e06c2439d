"""An outlook's scenarios are stored as numbers, so no later release can change them."""

import numpy as np
from sqlalchemy import select

from prefolio.elicitation import Terms
from prefolio.markets import Scenarios
from prefolio_service.services.markets.bases import Basis, keep_basis, shared_content
from prefolio_service.services.markets.datasets import cached_scenarios, scenarios_of
from prefolio_service.store.database import Db
from prefolio_service.store.datasets import StoredDataset
from prefolio_service.store.sessions import ScenarioSet


def keep_scenarios(db: Db, session_id: str, step: int, terms: Terms, scenarios: Scenarios) -> Basis:
    """They are in force from `step` on. The caller has begun to write, and commits."""
    basis = keep_basis(db, terms, scenarios.returns.astype("<f8").tobytes())
    db.add(ScenarioSet(session_id=session_id, step=step, digest=basis.returns, basis=basis.digest))
    return basis


def scenarios_at(
    db: Db, session_id: str, step: int, dataset: StoredDataset, terms: Terms, basis: Basis | None
) -> Scenarios:
    if terms.assumptions is None:
        return scenarios_of(db, dataset, terms.horizon_months)
    if basis is not None:
        digest, figures = basis.returns, basis.digest
    else:
        digest, figures = _in_force(db, session_id, step), terms.assumptions.model_dump_json()

    def read() -> Scenarios:
        stored = shared_content(db, digest)
        returns = np.frombuffer(stored, dtype="<f8").reshape(-1, len(dataset.assets))
        equal = np.full(len(returns), 1 / len(returns))
        return Scenarios(
            tuple(dataset.assets),
            returns,
            equal,
            assumptions=terms.assumptions,
            horizon_months=terms.horizon_months,
        )

    return cached_scenarios((dataset.id, digest, terms.horizon_months, figures), read)


def _in_force(db: Db, session_id: str, step: int) -> str:
    return db.scalars(
        select(ScenarioSet.digest)
        .where(ScenarioSet.session_id == session_id, ScenarioSet.step <= step)
        .order_by(ScenarioSet.step.desc())
        .limit(1)
    ).one()
