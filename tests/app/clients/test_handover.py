import re

import pytest

from prefolio.markets import DEFAULT_MARKET
from prefolio_service.services.accounts.advisors import find_advisor
from tests.support.advising import BILLS, STOCKS, client_page, listed, row_counts, sign_off
from tests.support.clients import advisor_client
from tests.support.sessions import API, answer, fetch, link, ok, session_page, start

MARKET = {"name": "Theirs", "assets": ["A", "B"], "returns": [[0.3, 0.02], [-0.2, 0.02]]}


@pytest.fixture
def leaver(app):
    return advisor_client(app, "leaver@example.com")


def member(db, name):
    return find_advisor(db, f"{name}@example.com").id


def hand_over(admin, db, leaver, heir):
    path = f"/advisor/team/{member(db, leaver)}/handover"
    return admin.post(path, data={"heir": member(db, heir)})


def test_a_disabled_advisors_links_open_nothing(owner, leaver, nobody, db):
    home, other = link(start(leaver)), link(start(owner))
    path = f"/advisor/team/{member(db, 'leaver')}"
    owner.post(path, data={"disabled": "true"})
    before = row_counts(db)
    for ending in ("", "/result", "/report.pdf", "/answers.csv", "/problem.json", "/portfolios"):
        assert nobody.get(home + ending).status_code == 404
    assert nobody.post(f"{home}/delete").status_code == 404
    assert row_counts(db) == before
    assert nobody.get(other).status_code == 200
    owner.post(path, data={"disabled": "false"})
    assert nobody.get(home).status_code == 200


def test_clients_go_to_a_colleague_with_their_markets(owner, leaver, outsider, nobody, db):
    market = ok(leaver.post(f"{API}/datasets", json=MARKET))["id"]
    session = answer(leaver, start(leaver, label="Client 17", dataset=market))
    signed = sign_off(leaver, session)
    pdf = f"{API}/sessions/{session['id']}/sign-offs/{signed['id']}/report.pdf"
    report = leaver.get(pdf).content
    start(leaver, label="Client 18")
    namesake = start(outsider, label="Client 17")

    page = hand_over(owner, db, "leaver", "outsider").text
    assert "2 clients and 1 market" in page
    assert "1 client had the name of one" in page
    assert leaver.get(f"{API}/sessions").status_code == 401
    assert (sorted(listed(outsider)), listed(owner)) == (["Client 17"] * 2 + ["Client 18"], [])
    assert outsider.get(pdf).content == report
    later = start(outsider, previous=session["id"])
    assert later["dataset"] == market
    pages = [client_page(outsider, each) for each in (session, later, namesake)]
    assert pages[0] == pages[1] != pages[2]

    owner.post(f"/advisor/team/{member(db, 'leaver')}", data={"disabled": "false"})
    assert leaver.get(f"{API}/sessions/{session['id']}").status_code == 404
    outsider.post(f"{session_page(session)}/link", data={"active": "yes"})
    assert nobody.get(link(fetch(outsider, session))).status_code == 200
    assert nobody.get(link(session)).status_code == 404


SHARED = f"{API}/datasets/{DEFAULT_MARKET}"


def keep(client, model, **funds):
    funds = {asset: {"name": name, "fee": 0.001} for asset, name in funds.items()}
    ok(client.put(f"{SHARED}/funds", json={"funds": funds}))
    ok(client.post(f"{SHARED}/models", json={"name": "Even", "weights": {model: 1}}))


def kept(client):
    funds, models = (ok(client.get(f"{SHARED}/{each}")) for each in ("funds", "models"))
    names = {asset: fund["name"] for asset, fund in funds["funds"].items()}
    return names, {each["name"]: each["weights"] for each in models["items"]}


@pytest.mark.parametrize("heir", ["outsider", "owner"])
def test_funds_and_models_on_shared_markets_go_too(request, app, owner, leaver, db, heir):
    client, colleague = request.getfixturevalue(heir), advisor_client(app, "other@example.com")
    keep(leaver, STOCKS, **{STOCKS: "Leaver's stocks", BILLS: "Leaver's bills"})
    keep(client, BILLS, **{BILLS: "Heir's bills"})
    assert "funds, fees, models and figures" in hand_over(owner, db, "leaver", heir).text
    funds = {STOCKS: "Leaver's stocks", BILLS: "Heir's bills"}
    assert kept(client) == (funds, {"Even": {BILLS: 1}, "Even (2)": {STOCKS: 1}})

    keep(client, BILLS, **funds)
    assert kept(client)[0] == funds
    assert STOCKS not in kept(colleague)[0]
    keep(client, BILLS, **{STOCKS: "New stocks"})
    assert kept(client)[0] == {STOCKS: "New stocks"}


@pytest.mark.parametrize("backend", ["sqlite"])
def test_clients_cannot_be_handed_to_someone_who_cannot_sign_in(owner, leaver, outsider, db):
    session = start(leaver)
    owner.post(f"/advisor/team/{member(db, 'outsider')}", data={"disabled": "true"})
    offered = re.findall(r'<option value="\w+">([^<]*)', owner.get("/advisor/team").text)
    assert offered == ["owner@example.com"]
    for giver, heir in (("leaver", "outsider"), ("leaver", "leaver"), ("owner", "leaver")):
        assert hand_over(owner, db, giver, heir).status_code == 422
    assert fetch(leaver, session) == session
