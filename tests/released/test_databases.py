"""Every release's database opens whole, in place and after a move to PostgreSQL."""

import json
import re
import shutil
import sqlite3
from contextlib import closing
from datetime import UTC, datetime

import pytest
from fastapi.testclient import TestClient
from markupsafe import escape
from sqlalchemy import JSON, MetaData, select, text

from prefolio import __version__
from prefolio.elicitation.state import Kind
from prefolio_service.reports.common.allocation import displayed_shares
from prefolio_service.settings import Settings
from prefolio_service.store.database import connect
from prefolio_service.store.schema import metadata
from tests.support.clients import new_app
from tests.support.commands import succeeds
from tests.support.databases import migrated_to
from tests.support.releases import RELEASES, read_back
from tests.support.sessions import API, answer, ok

FIXTURES = sorted(RELEASES.glob("*.sqlite3"))


def raw_rows(path):
    """By table, as SQLite holds them."""
    with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as connection:
        connection.row_factory = sqlite3.Row
        tables = connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
        return {
            name: [dict(row) for row in connection.execute(f"SELECT * FROM {name}")]
            for (name,) in tables.fetchall()
            if name != "alembic_version"
        }


def typed_rows(url):
    engine = connect(url)
    with engine.connect() as connection:
        rows = {
            table.name: sorted(map(tuple, connection.execute(select(table))), key=repr)
            for table in metadata.sorted_tables
        }
    engine.dispose()
    return rows


def holds(now, then):
    """A later release may add fields, and may change none."""
    if isinstance(then, dict):
        return all(name in now and holds(now[name], value) for name, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


def page(client, path):
    response = client.get(path)
    assert response.status_code == 200, path
    return response.text


def check_pages(client, rows):
    """Sessions that have an advisor are replayed; every live link opens."""
    for session in rows["sessions"]:
        review = f"/advisor/sessions/{session['id']}"
        own = {
            table: [row for row in rows[table] if row["session_id"] == session["id"]]
            for table in ("steps", "notes", "portfolios")
        }
        home = review if session["advisor_id"] else f"/s/{session['token']}"
        for step in own["steps"] if session["advisor_id"] else ():
            shown = page(client, f"{review}?step={step['step']}")
            assert escape(step["failure"] or "") in shown
            assert all(escape(note["text"]) in shown for note in own["notes"])
            if step["result"]:
                largest = max(displayed_shares(json.loads(step["result"])["weights"]).values())
                assert re.search(rf"\b({round(100 * largest)}|{100 * largest:.1f})%", shown)
        for portfolio in own["portfolios"]:
            assert portfolio["name"] in page(client, f"{home}/portfolios")
        if session["token"]:
            page(client, f"/s/{session['token']}/result")
    for dataset in rows["datasets"]:
        assert escape(dataset["name"]) in page(client, f"/advisor/datasets/{dataset['id']}")


def check_answering(client, rows):
    for stored in rows["sessions"]:
        if stored["token"]:
            assert client.post(f"/s/{stored['token']}/more").status_code == 200
        if stored["advisor_id"]:
            before = ok(client.get(f"{API}/sessions/{stored['id']}"))
            after = answer(client, before)
            assert len(after["answers"]) == len(before["answers"]) + 1
            assert after["failure"] is None


def test_this_release_has_a_fixture_with_every_table_and_entry():
    """If not, run scripts/make_release_fixture.py, under a new version if this one has shipped."""
    rows = raw_rows(RELEASES / f"{__version__}.sqlite3")
    columns = {name: set(each[0]) for name, each in rows.items() if each}
    assert columns == {name: set(table.columns.keys()) for name, table in metadata.tables.items()}
    assert {entry["kind"] for entry in rows["entries"]} == set(Kind)
    assert any(step["failure"] for step in rows["steps"])


@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda path: path.stem)
def test_it_opens_whole(fixture, backend, empty_database_url, tmp_path):
    rows, said = raw_rows(fixture), json.loads(fixture.with_suffix(".json").read_text())
    upgraded = tmp_path / "upgraded.sqlite3"
    url = f"sqlite:///{shutil.copy(fixture, upgraded)}"
    succeeds(url, "migrate")
    after = raw_rows(upgraded)
    blobs = {row["digest"]: row["content"] for row in after["blobs"]}
    for row in after["scenario_sets"]:
        row["returns"] = blobs[row["digest"]]
    for row in after["symbol_mappings"]:
        owners = {each["id"]: each["advisor_id"] for each in after["sessions"]}
        row["advisor_id"] = None if row["by_investor"] else owners[row["session_id"]]
    # Releases before 0.3.0 kept an advisor's symbols apart from any session.
    for row in rows["symbol_mappings"]:
        if row["session_id"] is None:
            del row["id"], row["session_id"]
    for table, found in after.items():
        assert all(any(holds(now, then) for now in found) for then in rows.get(table, ())), table
    assert rows.keys() <= metadata.tables.keys()
    if backend == "postgresql":
        succeeds(empty_database_url, "restore", fixture)
        assert typed_rows(empty_database_url) == typed_rows(url)
        url = empty_database_url

    app = new_app(Settings(database_url=url))
    with TestClient(app, headers={"Authorization": f"Bearer {said['key']}"}) as client:
        documents = read_back(client)
        for path, document in said["documents"].items():
            assert holds(documents[path], document), path
        for row in ok(client.get(f"{API}/sessions"))["items"]:
            assert row["state"] == documents[f"{API}/sessions/{row['id']}"]["state"]
        assert client.post("/advisor/login", data=said["account"]).url.path == "/advisor"
        check_pages(client, rows)
        check_answering(client, rows)


def test_postgresql_is_upgraded_in_place_with_each_scenario_set_kept_once(postgres, tmp_path):
    """`restore` migrates in SQLite, so here the release's own rows are put into PostgreSQL."""
    copy = f"sqlite:///{shutil.copy(RELEASES / '0.2.0.sqlite3', tmp_path)}"
    url = postgres.create()
    migrated_to(url, "0004")
    source, target, tables = connect(copy), connect(url), MetaData()
    tables.reflect(target)
    for column in (column for table in tables.sorted_tables for column in table.columns):
        if isinstance(column.type, JSON):
            column.type = JSON(none_as_null=True)
    with source.begin() as reading, target.begin() as writing:
        for table in tables.sorted_tables:
            if table.name != "alembic_version":
                rows = reading.execute(select(table).order_by(text("rowid"))).mappings().all()
                writing.execute(table.insert(), [_for_postgresql(row) for row in rows])
    source.dispose(), target.dispose()
    succeeds(url, "migrate"), succeeds(copy, "migrate")
    upgraded, sets = typed_rows(url), raw_rows(RELEASES / "0.2.0.sqlite3")["scenario_sets"]
    assert upgraded == typed_rows(copy)
    assert set(upgraded["blobs"]) == {(row["digest"], row["returns"]) for row in sets}
    assert len(upgraded["blobs"]) < len(upgraded["scenario_sets"]) == len(sets)


def _for_postgresql(row):
    """SQLite's times have no zone."""
    return {
        name: value.replace(tzinfo=UTC) if isinstance(value, datetime) else value
        for name, value in row.items()
    }
