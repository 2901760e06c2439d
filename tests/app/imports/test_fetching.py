import pytest

from prefolio_service.services.markets import fetching
from tests.support.clients import configure
from tests.support.commands import fails, succeeds
from tests.support.sessions import API, ok, start
from tests.support.sources import EMERGING, US, stand_in, usual_file


@pytest.fixture(autouse=True)
def sources():
    with stand_in() as server:
        yield server


def press(client, recipe="world-usd"):
    return client.post("/advisor/datasets/fetch", data={"recipe": recipe})


def fetched(client):
    return [each for each in ok(client.get(f"{API}/datasets"))["items"] if not each["bundled"]]


def test_the_button_stores_the_advisors_own_market_and_then_versions(owner, outsider, sources):
    assert "Fetch in EUR" in owner.get("/advisor/datasets").text
    assert sources.asked == []
    page = press(owner, "world-eur")
    assert "euro money market fund" in page.text
    assert "Fetch again" in page.text
    press(owner, "world-usd")
    press(owner, "world-eur")
    second, dollars, first = fetched(owner)
    assert (second["version"], second["previous"], second["currency"]) == (2, first["id"], "EUR")
    assert (dollars["version"], dollars["currency"]) == (1, "USD")
    assert "There is newer data" in owner.get(page.url).text
    assert fetched(outsider) == []
    session = start(owner, dataset=second["id"], currency="EUR", outlook={})
    assert "Euro cash" in session["result"]["weights"]


def test_the_command_shares_a_market_unless_it_names_an_advisor(
    database_url, owner, outsider, nobody
):
    def run(*arguments):
        return succeeds(database_url, "dataset", "fetch", *arguments).split()[-1]

    first, second = run("world-usd"), run("world-usd")
    own = run("world-eur", "--advisor", "owner@example.com")
    assert [each["id"] for each in fetched(owner)] == [own, second, first]
    assert [each["id"] for each in fetched(outsider)] == [second, first]
    offered = nobody.get("/").text
    assert [each in offered for each in (second, first, own)] == [True, False, False]
    assert second in outsider.get(f"/advisor/datasets/{first}").text
    assert "No advisor" in fails(
        database_url, "dataset", "fetch", "world-usd", "--advisor", "a@b.c"
    )


def test_an_advisors_funds_and_models_serve_every_fetch_of_their_market(
    database_url, owner, outsider
):
    def kept(client, market):
        path = f"{API}/datasets/{market['id']}"
        models = [each["name"] for each in ok(client.get(f"{path}/models"))["items"]]
        return ok(client.get(f"{path}/funds"))["funds"], models

    press(outsider)
    (first,) = fetched(outsider)
    path, asset = f"{API}/datasets/{first['id']}", first["assets"][0]
    funds = {asset: {"name": "Mine", "fee": 0.001}}
    ok(outsider.put(f"{path}/funds", json={"funds": funds}))
    ok(outsider.post(f"{path}/models", json={"name": "All in", "weights": {asset: 1}}))
    succeeds(database_url, "dataset", "fetch", "world-usd")
    press(outsider)
    assert [kept(outsider, each) for each in fetched(outsider)] == [(funds, ["All in"])] * 3
    assert [kept(owner, each) for each in fetched(owner)] == [({}, [])]


def test_a_failure_names_the_source_and_stores_nothing(database_url, owner, sources):
    sources.replies["CPIAUCSL"] = lambda handler: handler.answer(status=503)
    page = press(owner)
    assert page.status_code == 502
    assert "FRED (series CPIAUCSL) answered with HTTP status 503" in page.text
    assert "CPIAUCSL" in fails(database_url, "dataset", "fetch", "world-usd")
    assert fetched(owner) == []


def test_nothing_is_asked_when_it_is_off_or_the_recipe_is_unknown(
    app, database_url, owner, sources, monkeypatch
):
    assert press(owner, sources.url).status_code == 422
    configure(app, fetch_markets=False)
    assert "/advisor/datasets/fetch" not in owner.get("/advisor/datasets").text
    page = press(owner)
    assert (page.status_code, "turned off" in page.text) == (403, True)
    monkeypatch.setenv("PREFOLIO_FETCH_MARKETS", "false")
    assert "turned off" in fails(database_url, "dataset", "fetch", "world-usd")
    assert sources.asked == []


def test_no_connection_is_held_during_the_download(app, owner, sources):
    held = []

    def reply(handler):
        held.append(app.state.engine.pool.checkedout())
        handler.answer(usual_file(EMERGING))

    sources.replies[EMERGING] = reply
    assert press(owner).status_code == 200
    assert held == [0]


def test_fetches_are_limited_at_once_and_by_the_hour(owner, outsider, sources, monkeypatch):
    statuses = []

    def fetch_meanwhile(handler):
        statuses.append(press(outsider).status_code)
        handler.answer(status=404)

    sources.replies[US] = fetch_meanwhile
    monkeypatch.setattr(fetching, "MAX_FETCHES_AN_HOUR", 2)
    assert press(owner).status_code == 502
    assert statuses == [503, 502]
    assert press(outsider).status_code == 429
