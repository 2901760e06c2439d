"""An advisor's clients."""

from datetime import date, datetime

from sqlalchemy import UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from prefolio_service.store.accounts import advisor_key
from prefolio_service.store.base import Base, new_id, now


class Client(Base):
    """One person's record, to which their sessions belong. It goes with the last of them."""

    __tablename__ = "clients"
    __table_args__ = (UniqueConstraint("advisor_id", "key"),)

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    advisor_id: Mapped[str] = mapped_column(advisor_key())
    # What their sessions point at. Where it is made from the name, a new session with that label
    # joins them. Otherwise it is an id, which no label can match.
    key: Mapped[str]
    name: Mapped[str | None]
    # The name with its case folded, since SQLite folds only ASCII.
    folded_name: Mapped[str | None]
    review_on: Mapped[date]
    created_at: Mapped[datetime] = mapped_column(default=now)
