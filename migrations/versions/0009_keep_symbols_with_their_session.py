"""Keep an advisor's remembered symbols with the sessions that they came from.

A symbol may hold a client's name. One that no stored portfolio accounts for may be that of a
client who was erased, so it is deleted.
"""

from collections import defaultdict
from datetime import timedelta
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"

# A symbol's last use and its portfolio were stamped in one transaction.
_SAME_SAVE = timedelta(seconds=1)
_symbols = sa.table(
    "symbol_mappings",
    *map(sa.column, ("id", "advisor_id", "session_id", "dataset_id", "symbol", "asset")),
    sa.column("used_at", sa.DateTime(timezone=True)),
    sa.column("by_investor", sa.Boolean()),
)
_sessions = sa.table("sessions", sa.column("id"), sa.column("advisor_id"), sa.column("dataset_id"))
_portfolios = sa.table(
    "portfolios",
    sa.column("session_id"),
    sa.column("notes", sa.JSON),
    sa.column("source_notes", sa.JSON),
    sa.column("by_investor", sa.Boolean()),
    sa.column("created_at", sa.DateTime(timezone=True)),
)


def upgrade() -> None:
    connection, advisors = op.get_bind(), _symbols.c.advisor_id.is_not(None)
    kept = _symbols.c["id", "advisor_id", "dataset_id", "symbol", "asset", "used_at"]
    remembered = connection.execute(sa.select(*kept).where(advisors)).all()
    connection.execute(_symbols.delete().where(advisors))
    with op.batch_alter_table("symbol_mappings") as batch:
        batch.drop_constraint(op.f("uq_symbol_mappings_advisor_id_dataset_id_symbol"))
        batch.drop_constraint(op.f("uq_symbol_mappings_session_id_symbol"))
        batch.drop_constraint(op.f("fk_symbol_mappings_advisor_id"))
        batch.drop_column("advisor_id")
        batch.alter_column("session_id", existing_type=sa.Text(), nullable=False)
        batch.add_column(
            sa.Column("by_investor", sa.Boolean(), nullable=False, server_default=sa.true())
        )
        batch.create_unique_constraint(
            op.f("uq_symbol_mappings_session_id_by_investor_symbol"),
            ["session_id", "by_investor", "symbol"],
        )
    portfolios = _advisors_portfolios()
    rows = [
        {"id": each.id + session_id, "session_id": session_id, "by_investor": False}
        | {name: getattr(each, name) for name in ("dataset_id", "symbol", "asset", "used_at")}
        for each in remembered
        for session_id in _sources(each, portfolios[each.advisor_id, each.dataset_id])
    ]
    if rows:
        connection.execute(_symbols.insert(), rows)


def _advisors_portfolios() -> dict[tuple[str, str], list[tuple[Any, str]]]:
    """By advisor and the market's first version: each portfolio, and its notes in capitals."""
    connection, found = op.get_bind(), defaultdict(list)
    versions = connection.execute(sa.text("SELECT id, previous_id FROM datasets"))
    previous = {each.id: each.previous_id for each in versions}
    for row in connection.execute(
        sa.select(_portfolios, *_sessions.c["advisor_id", "dataset_id"])
        .join(_sessions, _sessions.c.id == _portfolios.c.session_id)
        .where(~_portfolios.c.by_investor)
        .order_by(_portfolios.c.created_at)
    ):
        market = row.dataset_id
        while previous[market] is not None:
            market = previous[market]
        found[row.advisor_id, market].append((row, " ".join(row.notes + row.source_notes).upper()))
    return found


def _sources(mapping: Any, portfolios: list[tuple[Any, str]]) -> set[str]:
    """Notes name only a portfolio's largest positions, so the time of its last use counts too."""
    listed = (f": {mapping.symbol} (", f"), {mapping.symbol} (")
    named = {row.session_id for row, notes in portfolios if any(each in notes for each in listed)}
    then = [
        row.session_id
        for row, _ in portfolios
        if timedelta(0) <= row.created_at - mapping.used_at <= _SAME_SAVE and row.source_notes
    ]
    return named or set(then[:1])
