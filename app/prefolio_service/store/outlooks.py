"""The firm's own market assumptions, kept for later invitations."""

from sqlalchemy.orm import Mapped, mapped_column

from prefolio_service.store.base import Base, Json
from prefolio_service.store.portfolios import market_reference


class KeptOutlook(Base):
    __tablename__ = "kept_outlooks"

    dataset_id: Mapped[str] = mapped_column(market_reference(), primary_key=True)
    # The firm, or the id of an advisor who keeps figures of their own, as for funds.
    keeper: Mapped[str] = mapped_column(primary_key=True)
    outlook: Mapped[Json]
