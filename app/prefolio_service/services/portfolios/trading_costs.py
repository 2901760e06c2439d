"""What trading costs one session's client."""

from sqlalchemy import delete

from prefolio_service.services.markets.funds import fund_list
from prefolio_service.services.portfolios.storage import lock_session
from prefolio_service.services.seen import UNCHECKED, Seen
from prefolio_service.store.database import Db, atomic
from prefolio_service.store.datasets import StoredDataset
from prefolio_service.store.portfolios import TradingCost
from prefolio_service.store.sessions import StoredSession

DEFAULT_TRADING_COST = 0.002


def trading_cost_of(db: Db, record: StoredSession) -> float:
    """As a share of each sum bought or sold: the session's own, or else its market's."""
    if own := db.get(TradingCost, record.id):
        return own.rate
    dataset = db.get_one(StoredDataset, record.dataset_id)
    usual = fund_list(db, record.advisor_id, dataset).trading_cost
    return DEFAULT_TRADING_COST if usual is None else usual


@atomic
def set_trading_cost(
    db: Db, record: StoredSession, rate: float | None, seen: Seen = UNCHECKED
) -> None:
    """None returns to the market's."""
    lock_session(db, record)
    with seen.replacing():
        db.execute(delete(TradingCost).where(TradingCost.session_id == record.id))
        if rate is not None:
            db.add(TradingCost(session_id=record.id, rate=rate))
    db.commit()


def carry_trading_cost(db: Db, earlier: StoredSession, later: StoredSession) -> None:
    """The caller commits."""
    if own := db.get(TradingCost, earlier.id):
        db.add(TradingCost(session_id=later.id, rate=own.rate))
