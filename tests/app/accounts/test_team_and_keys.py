import re

from click.testing import CliRunner
from fastapi.testclient import TestClient
from sqlalchemy import select

from prefolio_service.cli.main import main
from prefolio_service.services.accounts.advisors import find_advisor
from prefolio_service.store.accounts import ApiKey, Login


def api_status(app, key):
    headers = {"Authorization": f"Bearer {key}"}
    return TestClient(app).get("/api/v1/datasets", headers=headers).status_code


def test_the_command_prints_only_a_key_and_stores_its_hash(app, db, database_url):
    runner = CliRunner(env={"PREFOLIO_DATABASE_URL": database_url})
    key = runner.invoke(main, ["key", "create", "--advisor", "new@example.com"]).stdout
    assert re.fullmatch(r"pf_[\w-]{32}\n", key)
    assert api_status(app, key.strip()) == 200
    assert api_status(app, key.strip() + "x") == 401
    assert key.strip()[3:-4] not in str(db.execute(select(ApiKey.__table__)).all())


def test_keys_are_made_and_revoked_in_the_browser(app, db, owner):
    shown = owner.post("/advisor/account/keys", data={"name": "<b>Reports</b>"}).text
    key = re.search(r"pf_[\w-]{32}", shown)[0]
    assert "&lt;b&gt;Reports" in shown
    assert key not in owner.get("/advisor/account").text
    assert api_status(app, key) == 200

    key_id = db.scalar(select(ApiKey.id).where(ApiKey.name == "<b>Reports</b>"))
    owner.post(f"/advisor/account/keys/{key_id}/revoke")
    assert api_status(app, key) == 401


def test_a_login_can_be_ended_from_the_account_page(db, owner):
    ended = owner.post(f"/advisor/account/logins/{db.scalar(select(Login.id))}/revoke")
    assert ended.url.path == "/advisor/login"


def test_an_invited_advisor_chooses_a_password(owner, nobody):
    shown = owner.post("/advisor/team", data={"email": "second@example.com"}).text
    link = re.search(r"http://testserver/advisor/password/[\w-]+", shown)[0]
    nobody.post(link, data={"email": "ignored@example.com", "password": "a long enough password"})
    assert "second@example.com" in nobody.get("/advisor/account").text
    assert nobody.get("/advisor/team").status_code == 403


def test_an_invitation_cannot_take_over_an_account_in_use(owner, outsider):
    response = owner.post("/advisor/team", data={"email": "outsider@example.com"})
    assert response.status_code == 422
    assert "/advisor/password/" not in response.text


def test_disabling_stops_logins_and_keys(db, owner, outsider):
    path = f"/advisor/team/{find_advisor(db, 'outsider@example.com').id}"
    owner.post(path, data={"disabled": "true"})
    assert outsider.get("/api/v1/datasets").status_code == 401
    assert outsider.get("/advisor/account").url.path == "/advisor/login"

    owner.post(path, data={"disabled": "false"})
    assert outsider.get("/api/v1/datasets").status_code == 200

    own = f"/advisor/team/{find_advisor(db, 'owner@example.com').id}"
    assert owner.post(own, data={"disabled": "true"}).status_code == 422
