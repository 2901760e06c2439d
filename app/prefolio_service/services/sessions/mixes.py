"""Each session's portfolio and risk level, for lists, which have no time to read logs."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache, partial

import numpy as np
from sqlalchemy import and_, func, select

from prefolio.elicitation import InterviewState, Nearby, Terms
from prefolio.engine import apportion
from prefolio_service.services.markets.bases import basis_of, read_terms
from prefolio_service.services.sessions.scenario_sets import scenarios_at
from prefolio_service.store.database import Db
from prefolio_service.store.datasets import StoredDataset
from prefolio_service.store.sessions import Step, StoredSession
from prefolio_service.store.sign_offs import Note, SignedReport


@dataclass(frozen=True)
class Mix:
    """What was signed off at `step`, or else the recommendation, rounded as on its own page."""

    record: StoredSession
    step: int
    terms: Terms
    weights: dict[str, float]
    risk_level: int
    signed_at: datetime | None
    # Of a portfolio that was signed off in place of the recommendation.
    name: str | None


def mixes_of(db: Db, records: Sequence[StoredSession]) -> dict[str, Mix]:
    """By session, for those that have one to act on."""
    usable = {
        each.id: each for each in records if each.signed_step is not None or not each.provisional
    }
    step = func.coalesce(StoredSession.signed_step, StoredSession.step)
    found = db.execute(
        select(
            Step.session_id,
            Step.step,
            Step.terms,
            Step.result["weights"],
            Note.created_at,
            SignedReport.weights,
            SignedReport.portfolio_name,
        )
        .join(StoredSession, and_(StoredSession.id == Step.session_id, Step.step == step))
        .outerjoin(Note, and_(Note.session_id == Step.session_id, Note.step == step, Note.sign_off))
        .outerjoin(SignedReport, SignedReport.note_id == Note.id)
        .where(StoredSession.id.in_(usable))
        .order_by(Note.created_at)
    ).all()
    mixes, dataset_with = {}, cache(partial(db.get_one, StoredDataset))
    for id_, at, stored, exact, on, signed, name in {row[0]: row for row in found}.values():
        if not exact:
            continue
        record, terms = usable[id_], read_terms(db, stored)
        shares = np.array(list(exact.values()))
        level = record.risk_level if name is None and at == record.step else None
        if level is not None and (signed or not terms.all_limits):
            # With a stored level and no limit to round within, no scenarios are needed.
            shares = apportion(shares, 100) / 100
        else:
            dataset, basis = dataset_with(record.dataset_id), basis_of(db, stored)
            scenarios = scenarios_at(db, id_, at, dataset, terms, basis)
            state = InterviewState(scenarios=scenarios, terms=terms)
            shares = Nearby(state).rounded(shares)
            # As in `derived.risk_level_of`, the recommendation has one level, rounded or not.
            own = not signed or [signed.get(asset, 0.0) for asset in exact] == shares.tolist()
            level = state.risk_level_of(exact if own else signed)
        # The first release stored no report, and could sign off only the recommendation.
        weights = signed or dict(zip(exact, shares.tolist(), strict=True))
        mixes[id_] = Mix(record, at, terms, weights, level, on, name)
    return mixes
