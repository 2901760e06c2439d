"""An advisor's clients."""

from datetime import date, datetime

from sqlalchemy import Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from prefolio_service.store.accounts import advisor_key
from prefolio_service.store.base import Base, new_id, now


class Client(Base):
    """One person's record, to which their sessions belong. It goes with the last of them."""

    __tablename__ = "clients"
    __table_args__ = (
        UniqueConstraint("advisor_id", "key"),
        Index(None, "advisor_id", "external_id"),
    )

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    advisor_id: Mapped[str] = mapped_column(advisor_key())
    # What their sessions point at. Where it is made from the name or the external id, a new session
    # with that label or id joins them. Otherwise it is an id of ours, which nothing can match.
    key: Mapped[str]
    # The firm's own id for them.
    external_id: Mapped[str | None]
    name: Mapped[str | None]
    # The name with its case folded, since SQLite folds only ASCII.
    folded_name: Mapped[str | None]
    review_on: Mapped[date]
    created_at: Mapped[datetime] = mapped_column(default=now)
