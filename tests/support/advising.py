"""An advisor's clients, as their pages show them."""

import re

from sqlalchemy import func, select

from prefolio_service.store.schema import metadata
from tests.support.sessions import API, fetch, ok, session_page

STOCKS, BILLS = "US stocks", "US Treasury bills"
AAA, BAA = "Aaa corporate bonds (modelled)", "Baa corporate bonds (modelled)"


def listed(client, **query):
    page = client.get("/advisor", params=query).text
    return re.findall(r'<a href="/advisor/clients/\w+">([^<]*)</a>', page)


def client_page(client, session):
    """Its path."""
    return re.search(r"/advisor/clients/\w+", client.get(session_page(session)).text)[0]


def landed_on(client, response):
    """The session whose page a form led to."""
    assert response.status_code == 200, re.findall(r'role="alert"[^>]*>(.*)<', response.text)
    return fetch(client, {"id": response.url.path.split("/")[-1]})


def hold(client, session, name="Held now", **sizes):
    path = f"{API}/sessions/{session['id']}/portfolios"
    return ok(client.post(path, json={"name": name, **sizes}))


def portfolios(client, session):
    return ok(client.get(f"{API}/sessions/{session['id']}/portfolios"))["items"]


def sign_off(client, session, **body):
    path = f"{API}/sessions/{session['id']}/sign-offs"
    return ok(client.post(path, json={"rationale": "Agreed in our meeting."} | body))


def row_counts(db):
    """Without the events, which outlive what they tell of."""
    db.rollback()
    tables = (table for table in metadata.sorted_tables if table.name != "events")
    return {table.name: db.scalar(select(func.count()).select_from(table)) for table in tables}
