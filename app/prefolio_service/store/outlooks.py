"""The firm's own market assumptions, kept for later invitations."""

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from prefolio_service.store.base import Base, Json


class KeptOutlook(Base):
    __tablename__ = "kept_outlooks"

    # The first version of the data set, so that later versions share the figures.
    dataset_id: Mapped[str] = mapped_column(
        ForeignKey("datasets.id", ondelete="CASCADE"), primary_key=True
    )
    # The firm, or the id of an advisor who keeps figures of their own, as for funds.
    keeper: Mapped[str] = mapped_column(primary_key=True)
    outlook: Mapped[Json]
