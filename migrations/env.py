"""Alembic's entry point. `store/migrate.py` supplies the connection and its transaction."""

from typing import Literal

from alembic import context
from sqlalchemy import TypeDecorator

from prefolio_service.store.schema import metadata


def plain_type(kind: str, item: object, _context: object) -> str | Literal[False]:
    """Keep migrations free of the service's column types, which may change after a release."""
    if kind == "type" and isinstance(item, TypeDecorator):
        return f"sa.{item.impl!r}"
    return False


context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata,
    render_as_batch=True,
    render_item=plain_type,
)
with context.begin_transaction():
    context.run_migrations()
