"""Keep funds, models, figures and symbols once for a fetched market, whoever fetched it first."""

from itertools import count
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"

_KEY = ("dataset_id", "keeper")
_funds = sa.table(
    "fund_lists", *map(sa.column, (*_KEY, "trading_cost")), sa.column("funds", sa.JSON)
)
_models = sa.table("model_portfolios", *map(sa.column, (*_KEY, "id", "name")))
_outlooks = sa.table("kept_outlooks", *map(sa.column, _KEY), sa.column("outlook", sa.JSON))
_symbols = sa.table("symbol_mappings", sa.column("dataset_id"))

_Key = tuple[str, str]


def upgrade() -> None:
    """Oldest first, so that of two choices by one keeper the later fetch's stands."""
    connection, markets = op.get_bind(), dict[str, str]()
    firsts = sa.text(
        "SELECT id, recipe, advisor_id FROM datasets "
        "WHERE recipe IS NOT NULL AND previous_id IS NULL ORDER BY created_at, id"
    )
    for first, recipe, owner in connection.execute(firsts).all():
        market = markets.setdefault(recipe, first)
        connection.execute(_symbols.update().filter_by(dataset_id=first).values(dataset_id=market))
        for table, move in ((_funds, _move_funds), (_models, _move_model), (_outlooks, _move)):
            for row in connection.execute(table.select().filter_by(dataset_id=first)).all():
                # What "the firm" kept on an advisor's own fetch served that advisor alone.
                target = (market, owner if owner and row.keeper == "firm" else row.keeper)
                if target != (first, row.keeper):
                    move(table, row, target)


def _at(table: sa.TableClause, key: _Key) -> sa.ColumnElement[bool]:
    return sa.and_(table.c.dataset_id == key[0], table.c.keeper == key[1])


def _move(table: sa.TableClause, row: Any, target: _Key, **values: object) -> None:
    moving = table.update().where(_at(table, (row.dataset_id, row.keeper)))
    op.get_bind().execute(table.delete().where(_at(table, target)))
    op.get_bind().execute(moving.values(dataset_id=target[0], keeper=target[1], **values))


def _move_funds(table: sa.TableClause, row: Any, target: _Key) -> None:
    older = op.get_bind().execute(table.select().where(_at(table, target))).first() or row
    cost = older.trading_cost if row.trading_cost is None else row.trading_cost
    _move(table, row, target, funds=older.funds | row.funds, trading_cost=cost)


def _move_model(table: sa.TableClause, row: Any, target: _Key) -> None:
    taken = set(op.get_bind().scalars(sa.select(table.c.name).where(_at(table, target))))
    names = (row.name if n == 1 else f"{row.name[:190]} ({n})" for n in count(1))
    values = {"dataset_id": target[0], "keeper": target[1]}
    values["name"] = next(name for name in names if name not in taken)
    op.get_bind().execute(table.update().filter_by(id=row.id).values(values))
