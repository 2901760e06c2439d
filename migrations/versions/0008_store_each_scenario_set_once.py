"""Store each set of scenarios once, however many sessions use it."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.create_table(
        "blobs",
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("digest", name=op.f("pk_blobs")),
    )
    op.create_index(op.f("ix_scenario_sets_digest"), "scenario_sets", ["digest"])
    op.execute(
        "INSERT INTO blobs (digest, content) SELECT digest, "
        "(SELECT returns FROM scenario_sets WHERE digest = found.digest LIMIT 1) "
        "FROM (SELECT DISTINCT digest FROM scenario_sets) AS found"
    )
    with op.batch_alter_table("scenario_sets") as batch:
        batch.drop_column("returns")
        batch.add_column(sa.Column("basis", sa.Text(), nullable=True))
        batch.create_index(op.f("ix_scenario_sets_basis"), ["basis"])
        for column in ("digest", "basis"):
            name = op.f(f"fk_scenario_sets_{column}")
            batch.create_foreign_key(name, "blobs", [column], ["digest"])
