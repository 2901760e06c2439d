"""Market data. A data set never changes: newer data is a new row that points at the old one."""

from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, MappedColumn, mapped_column

from prefolio_service.store.accounts import advisor_key
from prefolio_service.store.base import Base, Json, new_id, now


def _series() -> MappedColumn[Any]:
    """Every request of an interview reads the row, and only `history_of` needs these."""
    return mapped_column(deferred=True, deferred_raiseload=True)


class StoredDataset(Base):
    __tablename__ = "datasets"

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    # Bundled markets have no advisor, nor have those that the operator fetched for everyone.
    advisor_id: Mapped[str | None] = mapped_column(advisor_key(), index=True)
    previous_id: Mapped[str | None] = mapped_column(ForeignKey("datasets.id"))
    version: Mapped[int] = mapped_column(default=1)
    name: Mapped[str]
    assets: Mapped[list[str]]
    frequency: Mapped[str | None]
    dates: Mapped[list[str] | None]
    periods: Mapped[int]
    # Little-endian doubles, one row of `assets` after another.
    returns: Mapped[bytes] = _series()
    probabilities: Mapped[list[float] | None] = _series()
    notes: Mapped[list[str]]
    # Only fetched markets have one.
    recipe: Mapped[str | None]
    currency: Mapped[str | None]
    inflation: Mapped[list[float] | None] = _series()
    # Written by earlier releases only. `details` holds them now.
    descriptions: Mapped[list[str] | None]
    # The library's `Asset` records. Uploads from before there were any have `None`.
    details: Mapped[list[Json] | None]
    created_at: Mapped[datetime] = mapped_column(default=now)

    @property
    def bundled(self) -> bool:
        return self.advisor_id is None and self.recipe is None


class Upload(Base):
    """Files that an advisor is previewing and has not saved as a data set yet."""

    __tablename__ = "uploads"

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    advisor_id: Mapped[str] = mapped_column(advisor_key(), index=True)
    previous_id: Mapped[str | None] = mapped_column(ForeignKey("datasets.id", ondelete="CASCADE"))
    created_at: Mapped[datetime] = mapped_column(default=now)


class UploadedFile(Base):
    __tablename__ = "uploaded_files"

    upload_id: Mapped[str] = mapped_column(
        ForeignKey("uploads.id", ondelete="CASCADE"), primary_key=True
    )
    position: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    content: Mapped[bytes]
