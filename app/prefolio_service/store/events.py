"""Each advisor's feed of what happened to their sessions. It holds ids and times, and no more."""

from datetime import datetime

from sqlalchemy import UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from prefolio_service.store.accounts import advisor_key
from prefolio_service.store.base import Base


class Feed(Base):
    """The counter that numbers an advisor's events."""

    __tablename__ = "feeds"

    advisor_id: Mapped[str] = mapped_column(advisor_key(), primary_key=True)
    length: Mapped[int]


class StoredEvent(Base):
    __tablename__ = "events"
    __table_args__ = (UniqueConstraint("advisor_id", "number"),)

    # It serves as a cursor. A number would also fit another advisor's feed, or a restored one.
    id: Mapped[str] = mapped_column(primary_key=True)
    advisor_id: Mapped[str] = mapped_column(advisor_key())
    number: Mapped[int]
    type: Mapped[str]
    # No foreign key, since the news of a deletion outlives its session.
    session_id: Mapped[str]
    at: Mapped[datetime]
