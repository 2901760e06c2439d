"""A request that is sent again with its key has its effect once."""

import json
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from prefolio.markets import DEFAULT_MARKET
from prefolio_service.services import idempotency
from tests.support.advising import STOCKS, row_counts
from tests.support.firms import path_of
from tests.support.operations import client_on
from tests.support.portfolios import on_sqlite
from tests.support.sessions import API, answer_several, fetch, ok, start

KEY = {"Idempotency-Key": "4f6c1c0e-one"}
MARKET = {"name": "Mine", "assets": ["A", "B"], "returns": [[0.3, 0.02], [-0.2, 0.02]]}
PRICES = "Date,Fund\n2020-01-31,100\n2020-02-29,104\n2020-03-31,99\n"
MIX = {"name": "Mix", "weights": {STOCKS: 1}}


def bodies(body, **other):
    return {"json": body}, {"json": body | other}


# By path: a request, and another that must not share its key.
REQUESTS = {
    "/sessions": bodies({"label": "Client 17", "scheme": "random"}, label="Client 18"),
    "/datasets": bodies(MARKET, name="Other"),
    "/datasets/import": [{"files": {"file": ("a.csv", each)}} for each in (PRICES, PRICES + "\n")],
    f"/datasets/{DEFAULT_MARKET}/models": bodies(MIX, name="Other"),
    "/sessions/{id}/portfolios": bodies(MIX, name="Other"),
    "/sessions/{id}/sign-offs": bodies({"rationale": "Agreed."}, rationale="Agreed again."),
    "/sessions/{id}/back": bodies({}, question=1),
}


def identity(reply):
    return reply.status_code, reply.json()["id"], reply.json().get("question")


@pytest.mark.parametrize("route", REQUESTS)
def test_racing_and_later_retries_get_the_first_object(database_url, db, owner, route, monkeypatch):
    session = answer_several(owner, start(owner), 2)
    path, (request, other) = API + route.format(**session), REQUESTS[route]
    both_looked, look = Barrier(2), idempotency._made_with
    waiting = [both_looked, both_looked]

    def look_together(*arguments):
        found = look(*arguments)
        if waiting:
            waiting.pop().wait(60)
        return found

    monkeypatch.setattr(idempotency, "_made_with", look_together)
    with client_on(database_url) as replica, ThreadPoolExecutor(2) as threads:
        before = row_counts(db)
        raced = list(threads.map(lambda c: c.post(path, headers=KEY, **request), (owner, replica)))
        after = row_counts(db)
        later = replica.post(path, headers=KEY, **request)
    assert later.is_success
    assert [identity(each) for each in raced] == [identity(later)] * 2
    assert max(after[table] - before[table] for table in after) == 1

    refused = owner.post(path, headers=KEY, **other)
    assert (refused.status_code, "another request" in refused.text) == (422, True)
    assert row_counts(db) == after


@on_sqlite
def test_a_key_belongs_to_one_advisor_and_route_and_a_refusal_does_not_spend_it(owner, outsider):
    path = f"{API}/sessions"
    assert owner.post(path, json={"dataset": "none"}, headers=KEY).status_code == 404
    body = {"scheme": "random", "seed": 1}
    ours, theirs = (ok(each.post(path, json=body, headers=KEY)) for each in (owner, outsider))
    assert ours["id"] != theirs["id"]
    respaced = json.dumps(dict(reversed(body.items())), indent=2)
    headers = KEY | {"Content-Type": "application/json"}
    assert ok(owner.post(path, content=respaced, headers=headers)) == ours
    assert owner.post(f"{path_of(ours)}/finish", headers=KEY).status_code == 422
    assert owner.post(path, headers={"Idempotency-Key": "k" * 256}).status_code == 422


@on_sqlite
def test_a_request_that_changed_nothing_does_not_act_later(owner):
    session = start(owner, questions=1)
    ok(owner.post(f"{path_of(session)}/more-questions", headers=KEY))
    answer_several(owner, session)
    assert ok(owner.post(f"{path_of(session)}/more-questions", headers=KEY))["question"] is None


@on_sqlite
def test_a_link_is_replaced_once(owner):
    session = start(owner)
    urls = {ok(owner.post(f"{path_of(session)}/link", headers=KEY))["url"] for _ in range(2)}
    assert urls == {fetch(owner, session)["url"]} != {session["url"]}


@on_sqlite
def test_every_post_that_stores_something_takes_a_key(app):
    keyless = {
        path.rpartition("/")[2]
        for path, methods in app.openapi()["paths"].items()
        if "post" in methods
        and "Idempotency-Key"
        not in [each["name"] for each in methods["post"].get("parameters", [])]
    }
    assert keyless <= {"solve", "evaluate", "sensitivity", "fit", "holdings"}
