"""Every table, for Alembic to compare with a database."""

# Importing a module registers its tables.
# ruff: noqa: F401
from prefolio_service.store import (
    accounts,
    clients,
    datasets,
    events,
    idempotency,
    outlooks,
    portfolios,
    sessions,
    sign_offs,
)
from prefolio_service.store.base import Base

metadata = Base.metadata
