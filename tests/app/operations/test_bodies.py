"""Bodies that are too large, malformed or from nobody."""

import json

import anyio
import pytest
from fastapi import params
from fastapi.routing import iter_route_contexts

from prefolio.problems.problem import EXAMPLE
from prefolio_service.api.bodies import JsonRoute
from prefolio_service.api.routes import api
from prefolio_service.server.middleware import admission
from prefolio_service.server.route_limits import ROUTE_LIMITS, SMALL_BODY
from prefolio_service.server.routing import route_table
from prefolio_service.web.routes import interview, pages
from tests.support.sessions import API, ok, start

JSON = {"Content-Type": "application/json"}
LARGE = {route: each.body for route, each in ROUTE_LIMITS.items() if each.body > SMALL_BODY}


@pytest.fixture
def backend():
    return "sqlite"


def call(app, path, headers, chunks):
    """The status, and how many chunks were asked for. The test client would join them first."""
    sent, asked = [], 0

    async def receive():
        nonlocal asked
        asked += 1
        if asked > len(chunks):
            await anyio.sleep(20)
        return {"type": "http.request", "body": chunks[asked - 1], "more_body": True}

    async def send(message):
        sent.append(message)

    raw = [(name.lower().encode(), value.encode()) for name, value in headers.items()]
    scope = {"type": "http", "method": "POST", "path": path, "query_string": b"", "headers": raw}
    anyio.run(app, scope | {"scheme": "http", "server": ("testserver", 80)}, receive, send)
    return sent[0]["status"], asked


def credentials_of(client):
    cookie = "; ".join(f"{name}={value}" for name, value in client.cookies.items())
    return {"Authorization": client.headers["Authorization"], "Cookie": cookie}


def path_of(route, session):
    return route.split()[1].format(session_id=session["id"], token=session["url"].split("/")[-1])


def test_the_limits_and_the_routes_agree():
    assert ROUTE_LIMITS.keys() <= {f"{method} {template}" for method, template, _ in route_table()}
    for route in iter_route_contexts([*api.routes, *interview.routes, *pages.routes]):
        body = route.body_field and route.body_field.field_info
        if body and body.media_type == "multipart/form-data":
            assert f"POST {route.path}" in LARGE
        elif body and not isinstance(body, params.Form):
            assert isinstance(route.original_route, JsonRoute), route.path


def test_no_large_body_is_read_for_a_stranger(app):
    for route in LARGE:
        path = path_of(route, {"id": "0", "url": "unknown"})
        status = {"api": 401, "advisor": 303, "s": 404}[path.split("/")[1]]
        assert call(app, path, JSON | {"Authorization": "Bearer no"}, [b"["]) == (status, 0), route


def test_a_put_is_admitted_as_a_post_is(owner, nobody):
    path, body = f"{API}/sessions/0/answers/1", b" " * (SMALL_BODY + 1)
    statuses = [each.put(path, content=body, headers=JSON).status_code for each in (nobody, owner)]
    assert statuses == [401, 413]


def test_each_limit_holds_whether_or_not_the_length_is_declared(app, owner):
    session, headers = start(owner), credentials_of(owner)
    small = dict.fromkeys(("POST /", "POST /s/{token}/answer", f"POST {API}/sessions"), SMALL_BODY)
    for route, limit in (LARGE | small).items():
        path, declared = path_of(route, session), {"Content-Length": str(limit + 1)}
        assert call(app, path, headers | declared, []) == (413, 0), route
        chunks = [b" " * SMALL_BODY] * (limit // SMALL_BODY) + [b" "]
        assert call(app, path, headers, [*chunks, b" "]) == (413, len(chunks)), route


def test_a_body_at_the_limit_is_taken_and_one_beyond_it_is_explained(owner):
    body = b'{"questions": 1}'.ljust(SMALL_BODY)
    assert owner.post(f"{API}/sessions", content=body, headers=JSON).status_code == 201
    refused = owner.post(f"{API}/sessions", content=body + b" ", headers=JSON)
    assert refused.headers["content-type"] == "application/problem+json"
    assert "at most 1 MB" in refused.json()["detail"]
    page = owner.post("/", content=body + b" ")
    assert (page.status_code, page.headers["content-type"]) == (413, "text/html; charset=utf-8")
    assert "at most 1 MB" in page.text
    assert "content-security-policy" in page.headers


def test_a_body_that_stops_arriving_is_given_up(app, monkeypatch):
    monkeypatch.setattr(admission, "MAX_SILENT_SECONDS", 0.05)
    assert call(app, "/", {}, [b"amount="]) == (408, 2)


@pytest.mark.parametrize("route", ["solve", "sessions", "datasets"])
def test_malformed_json_names_its_fault(owner, nobody, route):
    for content, words in [
        (b'{"label": "Zo\xeb"}', "not UTF-8, from byte 13"),
        (b"\xef\xbb\xbf{}", "byte order mark"),
        ("{}".encode("utf-16"), "byte order mark"),
        (b'{"seed": 1,}', "trailing comma at line 1 column 12"),
        (b'{"seed": ' + b"9" * 5000 + b"}", "number out of range"),
        (b'{"label": "\\udc00"}', "surrogate"),
        (b'{"seed": 1, "s\\u0065ed": 2}', "'seed' twice"),
        (b"[" * 100_000, "nested more than 32 levels"),
        (b"{} {}", "trailing characters"),
        (b"[]", "must be a JSON object"),
    ]:
        refused = owner.post(f"{API}/{route}", content=content, headers=JSON)
        assert refused.status_code == 422, words
        assert words in refused.json()["detail"]
    assert nobody.post(f"{API}/{route}", content=b"{", headers=JSON).status_code == 401
    assert ok(owner.get(f"{API}/sessions"))["total"] == 0


def test_numbers_that_are_not_finite_are_refused_by_their_place(owner):
    for number in ("NaN", "-Infinity", "1e999", "9" * 400):
        content = f'{{"assets": ["a"], "returns": [[0], [{number}]]}}'
        refused = owner.post(f"{API}/solve", content=content, headers=JSON)
        assert refused.status_code == 422
        assert refused.json()["detail"].startswith("returns[1][0]: ")


def test_json_must_be_called_json(owner):
    def status(**headers):
        return owner.post(f"{API}/solve", content=json.dumps(EXAMPLE), headers=headers).status_code

    for kind in ("application/x-www-form-urlencoded", "text/json", "multipart/form-data", ""):
        assert status(**{"content-type": kind}) == 415
    assert status() == 415
    assert status(**{"content-type": "Application/JSON; charset=utf-8"}) == 200
