"""Sessions share one stored copy of equal scenarios, which goes with the last of them."""

import sqlite3
from contextlib import closing
from datetime import date

import numpy as np
import pytest
from sqlalchemy import func, select

from prefolio.markets import BROWSER_MARKET, History
from prefolio_service.services.markets import bases, datasets
from prefolio_service.store.database import sqlite_file
from prefolio_service.store.sessions import Blob, ScenarioSet
from tests.support.advising import client_page
from tests.support.commands import succeeds
from tests.support.firms import path_of
from tests.support.races import race
from tests.support.sessions import answer, fetch, ok, start

OUTLOOK = {"dataset": BROWSER_MARKET, "outlook": {}}


def blobs(db):
    db.rollback()
    return db.scalar(select(func.count(Blob.digest)))


def reread(client, session):
    """As another replica would."""
    bases._cached.clear()
    datasets._cached.clear()
    return fetch(client, session)


def test_a_set_is_stored_once_and_goes_with_its_last_session(owner, nobody, db, database_url):
    first, second = start(owner, **OUTLOOK), start(owner, **OUTLOOK, amount=5000)
    assert blobs(db) == 2
    amended = ok(owner.post(f"{path_of(second)}/amendments", json={"outlook": {"cash_rate": 0.01}}))
    assert blobs(db) == 4
    owner.delete(path_of(first))
    assert reread(owner, second) == amended
    assert reread(owner, answer(owner, amended))["settings"] == amended["settings"]
    owner.post(f"{client_page(owner, second)}/erase")
    assert blobs(db) == 0
    nobody.post("/", data={"scheme": "random", "scenarios": "outlook", "dataset": BROWSER_MARKET})
    assert blobs(db) == 2
    succeeds(database_url, "purge", "--days", "0")
    assert blobs(db) == 0


@pytest.mark.parametrize("at", ["SELECT blobs.digest", "INSERT INTO scenario_sets"])
def test_a_start_keeps_the_set_whose_last_session_is_being_deleted(app, owner, outsider, at):
    last = start(outsider, **OUTLOOK)
    new, deleted = race(
        app,
        lambda: start(owner, **OUTLOOK),
        lambda: outsider.delete(path_of(last)),
        lambda statement: statement.startswith(at),
    )
    assert (deleted.status_code, reread(owner, new)) == (204, new)


def test_a_start_stores_anew_the_set_that_is_being_dropped(app, owner, outsider, db):
    last = start(outsider, **OUTLOOK)
    deleted, new = race(
        app,
        lambda: outsider.delete(path_of(last)),
        lambda: start(owner, **OUTLOOK),
        lambda statement: statement.startswith("DELETE FROM blobs"),
    )
    assert (deleted.status_code, reread(owner, new), blobs(db)) == (204, new, 2)


def test_the_last_two_sessions_deleted_at_once_leave_no_set(app, owner, outsider, db):
    one, other = start(owner, **OUTLOOK), start(outsider, **OUTLOOK)
    race(
        app,
        lambda: owner.delete(path_of(one)),
        lambda: outsider.delete(path_of(other)),
        lambda statement: statement.startswith("INSERT INTO events"),
    )
    assert blobs(db) == 0


@pytest.mark.parametrize("backend", ["sqlite"])
@pytest.mark.parametrize("assets", [None, 100])
def test_a_start_takes_at_most_15_kilobytes(app, owner, db, assets):
    request = {"preset": "recommended"}
    if assets:
        names = tuple(f"Index fund number {number}" for number in range(assets))
        returns = np.random.default_rng(0).normal(0.005, 0.03, (120, assets))
        dates = tuple(date(2010 + month // 12, month % 12 + 1, 28) for month in range(120))
        history = History("Wide", names, returns, dates=dates, frequency="monthly")
        request["dataset"] = datasets.save_dataset(db, None, history).id
        request["outlook"] = {"expected": dict.fromkeys(names, 0.06)}

    def size_after(starts):
        for _ in range(starts):
            start(owner, **request)
        with closing(sqlite3.connect(sqlite_file(app.state.engine))) as connection:
            query = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
            return connection.execute(query).fetchone()[0]

    first = size_after(1)
    assert (size_after(4) - first) / 4 <= 15_000
    assert db.scalar(select(func.count(ScenarioSet.step))) == 5
