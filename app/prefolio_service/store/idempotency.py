"""Which object each `Idempotency-Key` made. No key, request or reply is stored."""

from sqlalchemy.orm import Mapped, mapped_column

from prefolio_service.store.accounts import advisor_key
from prefolio_service.store.base import Base
from prefolio_service.store.sessions import session_key


class SpentKey(Base):
    __tablename__ = "spent_keys"

    advisor_id: Mapped[str] = mapped_column(advisor_key(), primary_key=True)
    digest: Mapped[str] = mapped_column(primary_key=True)
    # An HMAC of the request under the key, so that it cannot be used to guess a name.
    fingerprint: Mapped[str]
    object_id: Mapped[str]
    # The row is erased with the session that its object is, or belongs to.
    session_id: Mapped[str | None] = mapped_column(session_key(), index=True)
