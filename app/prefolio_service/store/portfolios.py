"""Portfolios to be judged against a session's answers, and the funds that they are made of."""

from datetime import datetime

from sqlalchemy import ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from prefolio_service.store.base import Base, Json, new_id, now
from prefolio_service.store.sessions import session_key

FIRM = "firm"


class StoredPortfolio(Base):
    __tablename__ = "portfolios"

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    session_id: Mapped[str] = mapped_column(session_key(), index=True)
    name: Mapped[str]
    weights: Mapped[Json]
    # What it is worth, if it was given in money.
    amount: Mapped[float | None]
    # What the weights leave out; and how a file was read and its symbols were matched.
    notes: Mapped[list[str]]
    source_notes: Mapped[list[str]]
    # Each a `HeldPosition`, if it was given position by position.
    positions: Mapped[list[Json] | None]
    by_investor: Mapped[bool]
    created_at: Mapped[datetime] = mapped_column(default=now)


class TradingCost(Base):
    """What trading costs in one session, where that differs from its market's `FundList`."""

    __tablename__ = "trading_costs"

    session_id: Mapped[str] = mapped_column(session_key(), primary_key=True)
    rate: Mapped[float]


def market_reference() -> ForeignKey:
    """All versions of a market share the row. See `funds.market_key`."""
    return ForeignKey("datasets.id", ondelete="CASCADE")


class FundList(Base):
    """The funds that stand for a market's assets."""

    __tablename__ = "fund_lists"

    dataset_id: Mapped[str] = mapped_column(market_reference(), primary_key=True)
    # FIRM, or the id of the one advisor whose clients it serves.
    keeper: Mapped[str] = mapped_column(primary_key=True)
    # By asset: {"name", "fee"}.
    funds: Mapped[Json]
    trading_cost: Mapped[float | None]


class ModelPortfolio(Base):
    """A mix that is kept once for a market, and ranked for each client on it."""

    __tablename__ = "model_portfolios"
    __table_args__ = (UniqueConstraint("dataset_id", "keeper", "name"),)

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    dataset_id: Mapped[str] = mapped_column(market_reference())
    # As in `FundList`.
    keeper: Mapped[str]
    name: Mapped[str]
    weights: Mapped[Json]
    created_at: Mapped[datetime] = mapped_column(default=now)


class HoldingsUpload(Base):
    """A file of positions whose symbols are being matched. It goes once that is done."""

    __tablename__ = "holdings_uploads"

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    session_id: Mapped[str] = mapped_column(session_key(), index=True)
    by_investor: Mapped[bool]
    # None for a pasted table.
    file_name: Mapped[str | None]
    content: Mapped[bytes]
    created_at: Mapped[datetime] = mapped_column(default=now)


class SymbolMapping(Base):
    """The asset that a broker's symbol was taken to stand for in a session."""

    __tablename__ = "symbol_mappings"
    __table_args__ = (UniqueConstraint("session_id", "by_investor", "symbol"),)

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    session_id: Mapped[str] = mapped_column(session_key())
    by_investor: Mapped[bool]
    # The market's key, as in `FundList`.
    dataset_id: Mapped[str]
    symbol: Mapped[str]
    # None means that the symbol is knowingly left out.
    asset: Mapped[str | None]
    used_at: Mapped[datetime] = mapped_column(default=now)
