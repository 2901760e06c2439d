"""Remembering which asset a broker's symbol stands for.

An advisor's choices serve all their sessions on any version of one data set. An investor's serve
their own session. Neither ever reads or changes the other's.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from sqlalchemy import ColumnElement, and_, delete, select

from prefolio_service.services.markets.funds import first_version
from prefolio_service.store.base import new_id, now
from prefolio_service.store.database import Db, upsert
from prefolio_service.store.datasets import StoredDataset
from prefolio_service.store.portfolios import SymbolMapping
from prefolio_service.store.sessions import StoredSession

MAX_REMEMBERED = 1_000


@dataclass(frozen=True)
class Memory:
    """Whose choices are meant: `owner` names the columns that, with a symbol, make a key."""

    owner: dict[str, str | None]
    dataset_id: str

    @property
    def rows(self) -> ColumnElement[bool]:
        return and_(*(getattr(SymbolMapping, key) == value for key, value in self.owner.items()))


def memory_of(db: Db, record: StoredSession, by_investor: bool) -> Memory:
    first = first_version(db, db.get_one(StoredDataset, record.dataset_id))
    if by_investor:
        return Memory({"session_id": record.id}, first.id)
    return Memory({"advisor_id": record.advisor_id, "dataset_id": first.id}, first.id)


def symbol_key(symbol: str) -> str:
    return symbol.upper()


def remembered(db: Db, memory: Memory) -> dict[str, str | None]:
    """By `symbol_key`: the asset, or None for a symbol that was left out."""
    rows = db.execute(select(SymbolMapping.symbol, SymbolMapping.asset).where(memory.rows))
    return dict(sorted((symbol, asset) for symbol, asset in rows))


def remember(db: Db, memory: Memory, choices: Mapping[str, str | None]) -> None:
    """Does not commit. Beyond MAX_REMEMBERED, those unused for longest are forgotten."""
    keyed = {symbol_key(symbol): asset for symbol, asset in choices.items()}
    if not keyed:
        return
    shared = {**memory.owner, "dataset_id": memory.dataset_id, "used_at": now()}
    # In one order, so that two sessions saved at once cannot wait for each other's rows.
    rows = [{**shared, "id": new_id(), "symbol": key, "asset": keyed[key]} for key in sorted(keyed)]
    insert = upsert(db, SymbolMapping).values(rows)
    db.execute(
        insert.on_conflict_do_update(
            index_elements=[*memory.owner, "symbol"],
            set_={"asset": insert.excluded.asset, "used_at": insert.excluded.used_at},
        )
    )
    latest = select(SymbolMapping.id).where(memory.rows).order_by(SymbolMapping.used_at.desc())
    db.execute(delete(SymbolMapping).where(SymbolMapping.id.in_(latest.offset(MAX_REMEMBERED))))


def forget(db: Db, memory: Memory, symbol: str) -> None:
    db.execute(delete(SymbolMapping).where(memory.rows, SymbolMapping.symbol == symbol_key(symbol)))
    db.commit()
