"""Migrations that move rows, on the rows that call for them."""

from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import MetaData, select

from prefolio_service.store.database import connect
from prefolio_service.store.migrate import migrate
from tests.support.databases import migrated_to

THEN = datetime(2026, 1, 1, tzinfo=UTC)
_BLANKS = {str: "", bool: False, int: 0, bytes: b"", datetime: THEN, dict: []}


class Earlier:
    """A database of release 0.2.0, in which a row needs only the columns that matter."""

    def __init__(self, url):
        migrated_to(url, "0004")
        self.engine, self.tables = connect(url), MetaData()
        self.tables.reflect(self.engine)

    def add(self, name, /, **values):
        table = self.tables.tables[name]
        required = (each for each in table.columns if not each.nullable and each.name not in values)
        blanks = {each.name: _BLANKS.get(each.type.python_type, []) for each in required}
        with self.engine.begin() as connection:
            connection.execute(table.insert().values(blanks | values))

    def upgraded(self, name, *columns):
        migrate(self.engine)
        self.tables = MetaData()
        self.tables.reflect(self.engine, only=[name])
        with self.engine.connect() as connection:
            rows = connection.execute(select(*self.tables.tables[name].c[columns]))
            return sorted(map(tuple, rows), key=repr)


@pytest.fixture
def earlier(empty_database_url):
    database = Earlier(empty_database_url)
    database.add("advisors", id="ann", email="ann@example.com")
    yield database
    database.engine.dispose()


def test_a_symbol_goes_to_the_sessions_that_held_it_or_is_deleted(earlier):
    earlier.add("datasets", id="first")
    earlier.add("datasets", id="second", previous_id="first")
    notes = {"a": "Counted as X: VTI (5 USD), Zoë Smith ISA (2 USD).", "b": "Counted: VTI (1 USD)."}
    for day, (name, note) in enumerate(notes.items()):
        earlier.add("clients", id=name, advisor_id="ann", key=name, review_on=THEN.date())
        earlier.add("sessions", id=name, advisor_id="ann", client=name, dataset_id="second")
        saved = THEN + timedelta(days=day, milliseconds=5)
        earlier.add("portfolios", id=name, session_id=name, source_notes=[note], created_at=saved)
    for symbol, day in {"VTI": 1, "ZOË SMITH ISA": 0, "SMALL": 1, "SMITH": 2}.items():
        where = {"advisor_id": "ann", "dataset_id": "first", "used_at": THEN + timedelta(days=day)}
        earlier.add("symbol_mappings", id=symbol, symbol=symbol, **where)
    earlier.add("symbol_mappings", id="own", session_id="a", symbol="VTI")
    assert earlier.upgraded("symbol_mappings", "session_id", "symbol", "by_investor") == [
        ("a", "VTI", False),
        ("a", "VTI", True),
        ("a", "ZOË SMITH ISA", False),
        ("b", "SMALL", False),
        ("b", "VTI", False),
    ]


def test_what_an_advisor_kept_on_two_fetches_of_one_market_is_joined(earlier):
    earlier.add("datasets", id="hers", recipe="world", advisor_id="ann")
    earlier.add("datasets", id="shared", recipe="world", created_at=THEN + timedelta(days=1))
    kept = (
        ("hers", "firm", {"A": "old", "B": "old"}, 0.01),
        ("shared", "ann", {"A": "new"}, None),
        ("shared", "firm", {"A": "the firm's"}, None),
    )
    for dataset_id, keeper, funds, cost in kept:
        key = {"dataset_id": dataset_id, "keeper": keeper}
        earlier.add("fund_lists", **key, funds=funds, trading_cost=cost)
        earlier.add("model_portfolios", **key, id=dataset_id + keeper, name="Even", weights=funds)
        earlier.add("kept_outlooks", **key, outlook=funds)
    assert earlier.upgraded("fund_lists", "dataset_id", "keeper", "funds", "trading_cost") == [
        ("hers", "ann", {"A": "new", "B": "old"}, 0.01),
        ("hers", "firm", {"A": "the firm's"}, None),
    ]
    models = earlier.upgraded("model_portfolios", "keeper", "name")
    assert models == [("ann", "Even (2)"), ("ann", "Even"), ("firm", "Even")]
    outlooks = earlier.upgraded("kept_outlooks", "keeper", "outlook")
    assert outlooks == [("ann", {"A": "new"}), ("firm", {"A": "the firm's"})]
