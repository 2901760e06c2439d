"""What an advisor writes on a session and signs, and the firm in whose name they do it."""

from datetime import datetime

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from prefolio_service.store.accounts import advisor_key
from prefolio_service.store.base import Base, Json, new_id, now
from prefolio_service.store.sessions import session_key


class Note(Base):
    """A remark on a step; with `sign_off`, the advisor's dated approval of that step."""

    __tablename__ = "notes"

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    session_id: Mapped[str] = mapped_column(session_key(), index=True)
    advisor_id: Mapped[str] = mapped_column(advisor_key())
    step: Mapped[int]
    text: Mapped[str]
    sign_off: Mapped[bool]
    created_at: Mapped[datetime] = mapped_column(default=now)


class SignedReport(Base):
    """What a sign-off approved, and its PDF. Sign-offs from release 0.1.0 have none."""

    __tablename__ = "signed_reports"

    note_id: Mapped[str] = mapped_column(
        ForeignKey("notes.id", ondelete="CASCADE"), primary_key=True
    )
    # None for the recommendation. A copy, since the portfolio itself may be changed or removed.
    portfolio_name: Mapped[str | None]
    weights: Mapped[Json]
    funds: Mapped[Json]
    rationale: Mapped[str]
    pdf: Mapped[bytes] = mapped_column(deferred=True, deferred_raiseload=True)
    sha256: Mapped[str]
    acknowledged_at: Mapped[datetime | None]


class StoredFirm(Base):
    """An installation serves one firm, so there is at most one row."""

    __tablename__ = "firm"

    id: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str]
    disclosure: Mapped[str]
    # A PNG of Prefolio's own writing.
    logo: Mapped[bytes | None] = mapped_column(deferred=True, deferred_raiseload=True)
    logo_digest: Mapped[str | None]
