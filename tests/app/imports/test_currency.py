import re

from sqlalchemy import update

from prefolio.markets.bundled import DEFAULT_MARKET
from prefolio_service.services.markets.datasets import load_bundled_markets
from prefolio_service.store.datasets import StoredDataset
from tests.support.downloads import month_ends, random_prices, table
from tests.support.sessions import API, ok


def files(header="Date,Stocks,Bonds"):
    return {"file": ("prices.csv", table(header, month_ends(30), random_prices(30, 2)))}


def imported(client, header="Date,Stocks,Bonds", **fields):
    return ok(client.post(f"{API}/datasets/import", files=files(header), data=fields))


def test_posted_scenarios_may_state_a_currency(owner):
    def post(**fields):
        body = {"name": "Two", "assets": ["a"], "returns": [[0.1], [0.0]]}
        return owner.post(f"{API}/datasets", json=body | fields)

    assert ok(post())["currency"] is None
    assert ok(owner.get(f"{API}/datasets/{ok(post(currency='CHF'))['id']}"))["currency"] == "CHF"
    assert post(currency="XYZ").json()["detail"].startswith("currency: ")


def test_a_new_version_keeps_the_currency_unless_it_states_another(owner):
    second = imported(owner, previous=imported(owner, currency="GBP")["id"])
    third = imported(owner, previous=second["id"], currency="EUR")
    assert (second["currency"], third["currency"]) == ("GBP", "EUR")
    assert "These returns are in EUR, and version 2 is in GBP." in third["notes"]


def test_a_new_version_keeps_descriptions_if_it_has_no_new_asset(owner):
    same = imported(owner, "Date,US Treasury bills,US stocks", previous=DEFAULT_MARKET)
    assert same["descriptions"][0].startswith("Cash")
    assert imported(owner, "Date,Gold,US stocks", previous=DEFAULT_MARKET)["descriptions"] is None


def test_the_preview_sets_the_currency_and_offers_the_last_versions(owner):
    page = owner.post("/advisor/datasets/uploads", files=files())
    form = {"seen": re.search(r'name="seen" value="(\w+)"', page.text)[1]}
    assert owner.post(f"{page.url}/save", data=form | {"currency": "gold"}).status_code == 422
    saved = owner.post(f"{page.url}/save", data=form | {"currency": "ISK"})
    assert "In ISK" in saved.text
    previous = {"previous": saved.url.path.split("/")[-1]}
    again = owner.post("/advisor/datasets/uploads", files=files(), data=previous)
    assert '<option value="ISK" selected>' in again.text


def test_markets_stored_without_a_currency_or_descriptions_get_them(owner, db):
    db.execute(update(StoredDataset).values(currency=None, details=None))
    load_bundled_markets(db)
    assert ok(owner.get(f"{API}/datasets/{DEFAULT_MARKET}"))["currency"] == "USD"
    assert "A sector fund of US oil" in owner.get("/advisor/datasets/us-industries").text
