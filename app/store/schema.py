"""Every table, for Alembic to compare with a database."""

from app.store import accounts, datasets, portfolios, reviews, sessions
from app.store.base import Base

__all__ = ["accounts", "datasets", "metadata", "portfolios", "reviews", "sessions"]

metadata = Base.metadata
