"""Keep each session's stage, a firm's own ids, the event feed and idempotency keys."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

_sessions = sa.table(
    "sessions",
    *map(sa.column, ("id", "step", "stage")),
    sa.column("finished", sa.Boolean()),
    sa.column("provisional", sa.Boolean()),
)
_steps = sa.table(
    "steps",
    *map(sa.column, ("session_id", "step", "result", "failure")),
    sa.column("terms", sa.JSON),
    sa.column("progress", sa.JSON),
)


def _belongs_to(table: str, column: str, parent: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint(
        [column], [f"{parent}.id"], name=op.f(f"fk_{table}_{column}"), ondelete="CASCADE"
    )


def upgrade() -> None:
    op.add_column("clients", sa.Column("external_id", sa.Text(), nullable=True))
    op.create_index(
        op.f("ix_clients_advisor_id_external_id"), "clients", ["advisor_id", "external_id"]
    )
    op.add_column("sessions", sa.Column("return_url", sa.Text(), nullable=True))
    op.add_column("sessions", sa.Column("risk_level", sa.Integer(), nullable=True))
    op.add_column(
        "sessions", sa.Column("stage", sa.Text(), nullable=False, server_default="answering")
    )
    if finished := [{"session": row.id, "found": _stage(row)} for row in _finished_sessions()]:
        marking = _sessions.update().where(_sessions.c.id == sa.bindparam("session"))
        op.get_bind().execute(marking.values(stage=sa.bindparam("found")), finished)
    op.create_table(
        "feeds",
        sa.Column("advisor_id", sa.Text(), nullable=False),
        sa.Column("length", sa.Integer(), nullable=False),
        _belongs_to("feeds", "advisor_id", "advisors"),
        sa.PrimaryKeyConstraint("advisor_id", name=op.f("pk_feeds")),
    )
    op.create_table(
        "events",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("advisor_id", sa.Text(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("type", sa.Text(), nullable=False),
        sa.Column("session_id", sa.Text(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        _belongs_to("events", "advisor_id", "advisors"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_events")),
        sa.UniqueConstraint("advisor_id", "number", name=op.f("uq_events_advisor_id_number")),
    )
    op.create_table(
        "spent_keys",
        sa.Column("advisor_id", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("object_id", sa.Text(), nullable=False),
        sa.Column("session_id", sa.Text(), nullable=True),
        _belongs_to("spent_keys", "advisor_id", "advisors"),
        _belongs_to("spent_keys", "session_id", "sessions"),
        sa.PrimaryKeyConstraint("advisor_id", "digest", name=op.f("pk_spent_keys")),
    )
    op.create_index(op.f("ix_spent_keys_session_id"), "spent_keys", ["session_id"])


def _finished_sessions() -> sa.Result[Any]:
    failed = sa.or_(_steps.c.result.is_(None), _steps.c.failure.is_not(None)).label("failed")
    latest = sa.and_(_sessions.c.id == _steps.c.session_id, _sessions.c.step == _steps.c.step)
    return op.get_bind().execute(
        sa.select(*_sessions.c["id", "provisional"], *_steps.c["terms", "progress"], failed)
        .select_from(_sessions.join(_steps, latest))
        .where(_sessions.c.finished)
    )


def _stage(row: Any) -> str:
    """A finished session is provisional only if its answers are doubtful or too few."""
    if row.provisional:
        return "doubtful" if row.progress.get("doubtful") else "too_few"
    if not row.terms.get("capacity_asked"):
        return "awaiting_capacity"
    return "failed" if row.failed else "complete"
