"""Keep one record of each asset: its kind, description and yield."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

_JSON = sa.JSON(none_as_null=True)
_MATURITIES = {"Intermediate": 5, "Ten-year": 10}
_DATASETS = sa.table(
    "datasets",
    sa.column("id", sa.Text()),
    *(sa.column(name, _JSON) for name in ("assets", "descriptions", "details")),
)


def upgrade() -> None:
    op.add_column("datasets", sa.Column("details", _JSON, nullable=True))
    columns, connection = _DATASETS.c, op.get_bind()
    described = sa.select(columns.id, columns.assets, columns.descriptions).where(
        columns.descriptions.is_not(None)
    )
    for dataset_id, assets, descriptions in connection.execute(described).all():
        details = [
            {"name": name, "kind": _kind(description), "description": description}
            | {"maturity_years": _MATURITIES.get(name.split()[0])}
            for name, description in zip(assets, descriptions, strict=True)
        ]
        connection.execute(_DATASETS.update().where(columns.id == dataset_id), {"details": details})


def _kind(description: str) -> str:
    """Every stored description is one of the program's own."""
    if description.startswith("Cash"):
        return "cash"
    return "bonds" if "bonds" in description else "stocks"
