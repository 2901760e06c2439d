"""Remembering which asset a broker's symbol stands for.

Any row of a file may hold a name, so a choice is stored with the session in which it was made, is
listed only on that client's pages, and is erased with them. An advisor's latest choice is filled in
wherever the same symbol comes up on that market. An investor's serves their own session. Neither
ever reads or changes the other's.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from sqlalchemy import ColumnElement, and_, delete, select

from prefolio_service.services.markets.funds import market_key
from prefolio_service.store.base import new_id, now
from prefolio_service.store.database import Db, upsert
from prefolio_service.store.datasets import StoredDataset
from prefolio_service.store.portfolios import SymbolMapping
from prefolio_service.store.sessions import StoredSession

MAX_REMEMBERED = 1_000


@dataclass(frozen=True)
class Memory:
    """Whose choices are meant."""

    record: StoredSession
    by_investor: bool
    market: str

    def rows(self, *of_sessions: ColumnElement[bool]) -> ColumnElement[bool]:
        own = StoredSession.advisor_id == self.record.advisor_id
        if self.by_investor:
            own = StoredSession.id == self.record.id
        return and_(
            SymbolMapping.session_id.in_(select(StoredSession.id).where(own, *of_sessions)),
            SymbolMapping.by_investor == self.by_investor,
            SymbolMapping.dataset_id == self.market,
        )


def memory_of(db: Db, record: StoredSession, by_investor: bool) -> Memory:
    return Memory(record, by_investor, market_key(db, db.get_one(StoredDataset, record.dataset_id)))


def symbol_key(symbol: str) -> str:
    return symbol.upper()


def remembered(db: Db, memory: Memory, symbols: Iterable[str]) -> dict[str, str | None]:
    """By `symbol_key`: the asset, or None for a symbol that was left out."""
    rows = db.execute(
        select(SymbolMapping.symbol, SymbolMapping.asset)
        .where(memory.rows(), SymbolMapping.symbol.in_({symbol_key(each) for each in symbols}))
        .order_by(SymbolMapping.used_at)
    )
    latest = {symbol: asset for symbol, asset in rows}  # noqa: C416
    return dict(sorted(latest.items()))


def remembered_of_client(db: Db, memory: Memory) -> dict[str, str | None]:
    theirs = select(SymbolMapping.symbol).where(
        memory.rows(StoredSession.client == memory.record.client)
    )
    latest = theirs.order_by(SymbolMapping.used_at.desc()).limit(MAX_REMEMBERED)
    return remembered(db, memory, db.scalars(latest).all())


def remember(db: Db, memory: Memory, choices: Mapping[str, str | None]) -> None:
    """Does not commit. Beyond MAX_REMEMBERED, a session forgets those unused for longest."""
    keyed = {symbol_key(symbol): asset for symbol, asset in choices.items()}
    if not keyed:
        return
    owner = {"session_id": memory.record.id, "by_investor": memory.by_investor}
    shared = {**owner, "dataset_id": memory.market, "used_at": now()}
    rows = [{**shared, "id": new_id(), "symbol": key, "asset": keyed[key]} for key in keyed]
    insert = upsert(db, SymbolMapping).values(rows)
    db.execute(
        insert.on_conflict_do_update(
            index_elements=[*owner, "symbol"],
            set_={"asset": insert.excluded.asset, "used_at": insert.excluded.used_at},
        )
    )
    latest = select(SymbolMapping.id).filter_by(**owner).order_by(SymbolMapping.used_at.desc())
    db.execute(delete(SymbolMapping).where(SymbolMapping.id.in_(latest.offset(MAX_REMEMBERED))))


def forget(db: Db, memory: Memory, symbol: str) -> None:
    named = SymbolMapping.symbol == symbol_key(symbol)
    db.execute(delete(SymbolMapping).where(memory.rows(), named))
    db.commit()
