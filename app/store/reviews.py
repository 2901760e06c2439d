"""What an advisor writes on a session."""

from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from app.store.accounts import advisor_key
from app.store.base import Base, new_id, now
from app.store.sessions import session_key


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
