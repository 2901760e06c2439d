"""Keep the positions behind a portfolio, and each advisor's name and usual fee."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("portfolios", sa.Column("positions", sa.JSON(none_as_null=True), nullable=True))
    op.add_column("advisors", sa.Column("name", sa.Text(), nullable=True))
    op.add_column("advisors", sa.Column("fee", sa.Double(), nullable=True))
