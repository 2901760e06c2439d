from datetime import timedelta

import pytest
from click.testing import CliRunner
from fastapi.testclient import TestClient
from sqlalchemy import select, update

from prefolio_service.cli.main import main
from prefolio_service.services.accounts.passwords import first_run_link
from prefolio_service.store.accounts import Advisor, Login, PasswordLink, RateWindow
from prefolio_service.store.base import now
from tests.support.clients import configure

ACCOUNT = {"email": "first@example.com", "password": "four unrelated words here"}


def signed_in(client):
    return client.get("/advisor/account", follow_redirects=False).status_code == 200


def log_in(client, **changes):
    return client.post("/advisor/login", data=ACCOUNT | changes, follow_redirects=False)


@pytest.fixture
def first(app, db):
    client = TestClient(app)
    client.post(f"/advisor/password/{first_run_link(db)}", data=ACCOUNT)
    return client


def test_the_first_run_link_makes_one_administrator(app, db, nobody):
    links = [f"/advisor/password/{first_run_link(db)}" for _replica in range(2)]
    assert "printed a one-time link" in nobody.get("/advisor/login").text

    short = nobody.post(links[0], data=ACCOUNT | {"password": "short"})
    assert short.status_code == 422
    assert "at least 12 characters" in short.text
    assert nobody.post(links[0], data=ACCOUNT | {"email": "nobody"}).status_code == 422

    nobody.post(links[0], data=ACCOUNT)
    assert signed_in(nobody)
    advisor = db.scalars(select(Advisor)).one()
    assert advisor.is_admin
    assert advisor.password_hash.startswith("$argon2id$")
    for link in links:
        assert TestClient(app).post(link, data=ACCOUNT).status_code == 404
    assert first_run_link(db) is None


def test_an_expired_link_is_refused(db, nobody):
    link = first_run_link(db)
    db.execute(update(PasswordLink).values(expires_at=now() - timedelta(seconds=1)))
    db.commit()
    assert nobody.get(f"/advisor/password/{link}").status_code == 404


def test_signing_in_and_out(first, nobody):
    assert log_in(nobody, password="not the right password").status_code == 401
    assert log_in(nobody, email="unknown@example.com").status_code == 401
    assert not signed_in(nobody)

    response = log_in(nobody, email=" First@Example.com", next="/advisor/team")
    assert response.headers["location"] == "/advisor/team"
    assert "HttpOnly" in response.headers["set-cookie"]
    cookies = dict(nobody.cookies)
    assert signed_in(nobody)

    nobody.post("/advisor/logout")
    assert not signed_in(TestClient(nobody.app, cookies=cookies))
    assert signed_in(first)


def test_signing_in_never_leads_off_the_site(first, nobody):
    assert log_in(nobody, next="//example.org/advisor").headers["location"] == "/advisor"


def test_a_login_expires(first, db):
    db.execute(update(Login).values(expires_at=now()))
    db.commit()
    assert not signed_in(first)


def test_attempts_are_throttled_until_the_window_ends(app, db, first, nobody):
    configure(app, login_attempts=2)
    assert [log_in(nobody, password="wrong").status_code for _ in range(2)] == [401, 401]
    refused = log_in(nobody)
    assert refused.status_code == 429
    assert 0 < int(refused.headers["retry-after"]) <= 900

    db.execute(update(RateWindow).values(ends_at=now()))
    db.commit()
    assert log_in(nobody).status_code == 303


def test_a_reset_from_the_command_line_ends_earlier_logins(database_url, first, nobody):
    runner = CliRunner(env={"PREFOLIO_DATABASE_URL": database_url})
    unknown = runner.invoke(main, ["advisor", "reset-password", "other@example.com"])
    assert unknown.exit_code == 1
    assert "No advisor has the address" in unknown.stderr

    link = runner.invoke(main, ["advisor", "reset-password", ACCOUNT["email"]]).stdout.strip()
    path = link.removeprefix("http://127.0.0.1:8000")
    nobody.post(path, data={"password": "a different long password"})
    assert signed_in(nobody)
    assert not signed_in(first)
    assert log_in(first).status_code == 401
    assert log_in(first, password="a different long password").status_code == 303


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Origin": "https://example.org"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-origin"}, 200),
        ({"Origin": "http://testserver"}, 200),
    ],
)
def test_forms_are_taken_only_from_this_site(owner, headers, status):
    response = owner.post("/advisor/account/keys", data={"name": "Sent key"}, headers=headers)
    assert response.status_code == status
    assert ("Sent key" in owner.get("/advisor/account").text) == (status == 200)
