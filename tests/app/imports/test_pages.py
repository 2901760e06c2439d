import re
from datetime import timedelta

import pytest
from sqlalchemy import func, select, update

from prefolio_service.services.markets.imports import MAX_UPLOADS
from prefolio_service.store.base import now
from prefolio_service.store.datasets import Upload, UploadedFile
from tests.support.downloads import month_ends, random_prices, table

UPLOADS = "/advisor/datasets/uploads"
TEXT = table("Date,<b>Stocks</b>,Bonds", month_ends(30), random_prices(30, 2))


def upload(client, text=TEXT, **fields):
    return client.post(UPLOADS, files={"file": ("prices.csv", text)}, data=fields)


def seen(page):
    return re.search(r'name="seen" value="(\w+)"', page.text)[1]


def own_datasets(client):
    return [each for each in client.get("/api/v1/datasets").json()["items"] if not each["bundled"]]


def test_nothing_is_stored_before_saving_and_saving_twice_stores_one(owner, db):
    page = upload(owner)
    assert "&lt;b&gt;Stocks" in page.text
    assert "<b>Stocks" not in page.text
    assert "too short for a 12-month horizon" in page.text
    assert own_datasets(owner) == []
    assert page.url.path in owner.get("/advisor/datasets").text

    form = {"seen": seen(page), "name": "Mine"}
    saved = owner.post(f"{page.url}/save", data=form)
    assert "<h1>Mine</h1>" in saved.text
    assert "saved or discarded already" in owner.post(f"{page.url}/save", data=form).text
    assert [each["name"] for each in own_datasets(owner)] == ["Mine"]
    assert db.scalar(select(func.count()).select_from(UploadedFile)) == 0


def test_corrections_are_shown_before_they_are_saved(owner):
    page = upload(owner)
    form = {"asset": ["<b>Stocks</b>", "Bonds"], "keep": "Bonds", "cash_rate": "2,5 %"}
    again = owner.post(f"{page.url}/save", data=form | {"seen": seen(page)})
    assert "Not saved yet" in again.text
    assert own_datasets(owner) == []
    owner.post(f"{page.url}/save", data=form | {"seen": seen(again)})
    assert own_datasets(owner)[0]["assets"] == ["Bonds", "Cash"]


@pytest.mark.parametrize(
    ("field", "typed", "cause"),
    [
        ("cash_rate", "lots", "not a percentage"),
        ("cash_rate", "90", "Cash rate: give a percentage from"),
        ("end", "x", "end"),
    ],
)
def test_a_mistake_is_shown_back_as_typed(owner, field, typed, cause):
    page = owner.post(upload(owner).url, data={field: typed})
    assert page.status_code == 422
    assert cause in page.text
    assert f'value="{typed}"' in page.text


def test_uploading_nothing(owner):
    page = owner.post(UPLOADS)
    assert (page.status_code, "No file was given" in page.text) == (422, True)


def test_the_most_assets_fit_the_form(owner):
    names = [f"S{at}" for at in range(500)]
    page = upload(owner, table(",".join(["Date", *names]), month_ends(5), random_prices(5, 500)))
    form = {"asset": names, "keep": names, "called": names, "seen": seen(page)}
    owner.post(f"{page.url}/save", data=form)
    assert own_datasets(owner)[0]["assets"] == names


def test_an_upload_is_its_owner_s_alone(owner, outsider, nobody):
    url = str(upload(owner).url)
    for method, ending in (("GET", ""), ("POST", ""), ("POST", "/save"), ("POST", "/discard")):
        assert outsider.request(method, url + ending).status_code == 404
        assert nobody.request(method, url + ending).url.path == "/advisor/login"
    assert owner.get(url).status_code == 200
    owner.post(f"{url}/discard")
    assert owner.get(url).status_code == 404


def test_abandoned_uploads_are_cleared(owner, outsider, db):
    stale = upload(outsider).url
    db.execute(update(Upload).values(created_at=now() - timedelta(days=2)))
    db.commit()
    assert outsider.get(stale).status_code == 404
    urls = [upload(owner).url for _ in range(MAX_UPLOADS + 1)]
    assert [owner.get(url).status_code for url in urls[:2]] == [404, 200]
    assert db.scalar(select(func.count()).select_from(UploadedFile)) == MAX_UPLOADS


def test_bundled_markets_and_plain_scenarios_have_pages(owner):
    scenarios = {"name": "Two", "assets": ["A"], "returns": [[0.1], [-0.1]]}
    owner.post("/api/v1/datasets", json=scenarios)
    listing = owner.get("/advisor/datasets").text
    for dataset in owner.get("/api/v1/datasets").json()["items"]:
        assert f"/advisor/datasets/{dataset['id']}" in listing
        page = owner.get(f"/advisor/datasets/{dataset['id']}").text
        assert ("What 100 grew to" in page) == dataset["bundled"]
