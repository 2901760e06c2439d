"""The portfolios kept with a session. Only their weights are stored, never a judgement."""

import math
from collections.abc import Mapping, Sequence
from operator import attrgetter

from sqlalchemy import delete, select, update

from prefolio.elicitation import MAX_AMOUNT
from prefolio.errors import InvalidInput
from prefolio.problems import unknown_asset, weights_fault
from prefolio_service.contract.portfolios import MAX_PORTFOLIOS, HeldPosition, NewPortfolio
from prefolio_service.errors import Forbidden, NotFound
from prefolio_service.services.idempotency import spend_key
from prefolio_service.store.database import Db
from prefolio_service.store.datasets import StoredDataset
from prefolio_service.store.portfolios import StoredPortfolio
from prefolio_service.store.sessions import StoredSession


def add_portfolio(
    db: Db, record: StoredSession, new: NewPortfolio, by_investor: bool = False
) -> StoredPortfolio:
    """The same portfolio sent twice is one portfolio."""
    portfolio = unsaved_portfolio(db, record, new, by_investor)
    return keep_portfolio(db, record, portfolio)


def unsaved_portfolio(
    db: Db, record: StoredSession, new: NewPortfolio, by_investor: bool
) -> StoredPortfolio:
    assets = assets_of(db, record)
    if new.amounts is not None:
        weights = _shares(_checked_amounts(new.amounts, assets), assets)
    else:
        weights = checked_shares(new.weights or {}, assets)
    return StoredPortfolio(
        session_id=record.id,
        name=new.name.strip(),
        weights=weights,
        amount=None if new.amounts is None else math.fsum(new.amounts.values()),
        notes=[],
        source_notes=[],
        by_investor=by_investor,
    )


def keep_portfolio(db: Db, record: StoredSession, portfolio: StoredPortfolio) -> StoredPortfolio:
    """Commits it, with whatever else is pending."""
    lock_session(db, record)
    kept = portfolios_of(db, record)
    twin = next((each for each in kept if _are_twins(each, portfolio)), None)
    if twin is None:
        if len(kept) >= MAX_PORTFOLIOS:
            db.rollback()
            raise InvalidInput(
                f"A session holds at most {MAX_PORTFOLIOS} portfolios. Remove one, then try again."
            )
        db.add(portfolio)
        db.flush()
    spend_key(db, (twin or portfolio).id, record.id)
    db.commit()
    return twin or portfolio


def lock_session(db: Db, record: StoredSession) -> str | None:
    """Until the next commit, racing requests wait. Returns the id of its advisor as of now.

    SQLite has no FOR UPDATE, hence the write.
    """
    locked = db.execute(
        update(StoredSession)
        .where(StoredSession.id == record.id)
        .values(invited=StoredSession.invited)
        .returning(StoredSession.advisor_id)
        .execution_options(synchronize_session=False)
    ).first()
    if locked is None:
        raise NotFound("This session has just been deleted.")
    if record.advisor_id not in (None, locked[0]):
        raise NotFound("This session has just been handed to another advisor.")
    return locked[0]


def assets_of(db: Db, record: StoredSession) -> list[str]:
    return db.get_one(StoredDataset, record.dataset_id).assets


def portfolios_of(db: Db, record: StoredSession) -> Sequence[StoredPortfolio]:
    return db.scalars(
        select(StoredPortfolio)
        .where(StoredPortfolio.session_id == record.id)
        .order_by(StoredPortfolio.created_at, StoredPortfolio.id)
    ).all()


def positions_of(portfolio: StoredPortfolio | None) -> list[HeldPosition]:
    return [HeldPosition(**each) for each in (portfolio and portfolio.positions) or ()]


def find_portfolio(db: Db, record: StoredSession, portfolio_id: str) -> StoredPortfolio:
    portfolio = db.get(StoredPortfolio, portfolio_id)
    if portfolio is None or portfolio.session_id != record.id:
        raise NotFound("This session has no such portfolio. It may have been removed already.")
    return portfolio


def delete_portfolio(
    db: Db, record: StoredSession, portfolio_id: str, by_investor: bool = False
) -> None:
    portfolio = find_portfolio(db, record, portfolio_id)
    if by_investor and not portfolio.by_investor:
        raise Forbidden("Your advisor added this portfolio. Ask them to remove it.")
    db.execute(delete(StoredPortfolio).where(StoredPortfolio.id == portfolio.id))
    db.commit()


def checked_shares(weights: Mapping[str, float], assets: Sequence[str]) -> dict[str, float]:
    """The assets held, in the market's order, with the rounding taken out of their shares."""
    if fault := weights_fault(weights, assets, "weights"):
        raise InvalidInput("{}: {}.".format(*fault))
    return _shares(weights, assets)


def _shares(sizes: Mapping[str, float], assets: Sequence[str]) -> dict[str, float]:
    total = math.fsum(sizes.values())
    return {asset: sizes[asset] / total for asset in assets if sizes.get(asset)}


def _checked_amounts(amounts: Mapping[str, float], assets: Sequence[str]) -> Mapping[str, float]:
    for name in amounts:
        if name not in assets:
            raise InvalidInput(f"amounts.{name}: {unknown_asset(name, assets)}.")
    if not 0 < math.fsum(amounts.values()) <= MAX_AMOUNT:
        raise InvalidInput(f"amounts: must sum to more than 0, and at most {MAX_AMOUNT:,.0f}.")
    return amounts


def _are_twins(first: StoredPortfolio, second: StoredPortfolio) -> bool:
    content = attrgetter("name", "weights", "amount", "notes", "positions", "by_investor")
    return first.id == second.id or content(first) == content(second)
