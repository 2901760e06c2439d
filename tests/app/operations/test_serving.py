"""What an operator sees: logs, headers, starting and stopping."""

import asyncio
import json
import logging
import socket

import httpx2
import pytest
from fastapi import Response
from fastapi.testclient import TestClient

from prefolio.errors import InvalidInput
from prefolio_service.server.middleware.balance import BalanceMiddleware
from prefolio_service.server.telemetry.logs import configure_logging
from prefolio_service.services.accounts.tokens import new_token
from prefolio_service.services.sessions import answering
from prefolio_service.settings import Settings, load_settings
from tests.support.commands import fails, succeeds
from tests.support.databases import prepare
from tests.support.servers import Server, wait_until
from tests.support.sessions import API, link, ok, send, start

PROXIED = {"Host": "advice.example.com", "X-Forwarded-Proto": "https"}


@pytest.fixture
def backend():
    return "sqlite"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    url = prepare(f"sqlite:///{tmp_path_factory.mktemp('serving') / 'prefolio.sqlite3'}")
    settings = {"log_format": "json", "heavy_processes": 0, "sessions_per_hour": 1}
    # On an IPv6 socket, which sees its IPv4 clients and proxies as ::ffff:a.b.c.d.
    with Server(url, "--host", "::ffff:127.0.0.1", **settings) as server:
        yield server


def log_of(server):
    return [json.loads(line) for line in server.output().splitlines()]


def test_requests_are_logged_by_id_and_template_and_never_by_secret(served):
    key, login = served.credentials()
    password_link = succeeds(served.database_url, "advisor", "reset-password", "owner@example.com")
    secret = password_link.strip().rpartition("/")[2]
    with served.client(key) as client:
        session = start(client, label="Client 17")
        for path in (
            f"{link(session)}/nothing",
            f"/advisor/password/{secret}",
            "/advisor?search=Zoe",
        ):
            client.get(path)
        given = client.get(link(session), headers={"X-Request-ID": "0a1b-2c3d"})
        made = client.post(f"{link(session)}/answer", headers={"X-Request-ID": key})
    assert given.headers["x-request-id"] == "0a1b-2c3d"
    wait_until(lambda: made.headers["x-request-id"] in served.output())
    lines = {line.get("request_id"): line for line in log_of(served)}
    line = lines[made.headers["x-request-id"]]
    assert (line["method"], line["route"], line["status"]) == ("POST", "/s/{token}/answer", 422)
    assert lines["0a1b-2c3d"]["status"] == 200
    for private in (key, login, secret, link(session)[3:], "Client 17", "Zoe", "[secret]"):
        assert private not in served.output()
    assert "migrate --first-run-link" in served.output()


def test_a_busy_worker_sends_its_clients_to_connect_anew():
    async def ask(times):
        async def slow(scope, receive, send):
            await asyncio.sleep(0.01)
            await Response()(scope, receive, send)

        transport = httpx2.ASGITransport(BalanceMiddleware(slow))
        async with httpx2.AsyncClient(transport=transport, base_url="http://test") as client:
            together = await asyncio.gather(*(client.get("/") for _ in range(times)))
            return [each.headers.get("connection") for each in (*together, await client.get("/"))]

    assert asyncio.run(ask(4)) == [None, None, "close", "close", None]


@pytest.mark.parametrize("log_format", ["text", "json"])
def test_a_secret_in_an_exception_is_blanked(log_format, capsys, monkeypatch):
    monkeypatch.setattr(logging.root, "handlers", [])
    monkeypatch.setattr(logging.root, "level", logging.root.level)
    configure_logging(Settings(log_format=log_format))
    logging.captureWarnings(False)
    token = new_token()
    logging.error("At /s/%s/answer", token, exc_info=KeyError(f"pf_{token}"))
    logged = capsys.readouterr().err
    assert "At /s/[secret]/answer" in logged
    assert "KeyError: '[secret]'" in logged
    assert token not in logged


def test_an_unexpected_exception_is_a_500_that_leads_to_its_log(app, owner, monkeypatch):
    session = start(owner)
    monkeypatch.setattr(answering, "answer", lambda *_: 1 / 0)
    # Uvicorn logs what reaches it.
    with pytest.raises(ZeroDivisionError):
        send(owner, session, 1, "sure")
    client = TestClient(app, headers=owner.headers, raise_server_exceptions=False)
    page = client.post(f"{link(session)}/answer", data={"question": 1, "choice": "sure"})
    for reply, kind in ((send(client, session, 1, "sure"), "problem+json"), (page, "html")):
        assert reply.status_code == 500
        assert kind in reply.headers["content-type"]
        assert reply.headers["x-request-id"] in reply.text
        assert "default-src 'none'" in reply.headers["content-security-policy"]
        assert "division" not in reply.text


def test_behind_a_trusted_proxy(served):
    with served.client(served.credentials()[0]) as client:
        session = ok(client.post(f"{API}/sessions", headers=PROXIED))
        assert session["url"].startswith("https://advice.example.com/s/")

        def begin(address):
            headers = PROXIED | {"X-Forwarded-For": address}
            return client.post("/", data={"amount": "1,000"}, headers=headers)

        started = begin("192.0.2.1")
        assert "Secure" in started.headers["set-cookie"]
        assert started.headers["strict-transport-security"]
        assert started.headers["referrer-policy"] == "strict-origin"
        others = ("192.0.2.9, 192.0.2.1", "::ffff:192.0.2.1", "2001:db8::1", "2001:db8::2")
        assert [begin(address).status_code for address in others] == [429, 429, 303, 429]


def test_head_and_compression(served):
    with served.client() as client:
        for path in ("/", "/healthz", "/static/vendor/htmx.min.js"):
            full, head = client.get(path), client.head(path)
            assert (head.status_code, head.content) == (200, b"")
            assert head.headers["content-type"] == full.headers["content-type"]
        assert full.headers["content-encoding"] == "gzip"
        assert "content-encoding" not in client.get("/advisor/login").headers
        assert client.put(f"{API}/sessions").headers["allow"] == "GET, HEAD, POST"


def test_a_request_in_hand_is_answered_before_the_server_stops(sqlite_url):
    """This server also trusts no local proxy, so it ignores what the request claims."""
    with Server(sqlite_url, trusted_proxies="192.0.2.0/24", heavy_processes=0) as server:
        with server.client(server.credentials()[0]) as client:

            def body():
                yield b'{"label": '
                # Once this is answered, the server has also seen the request before it.
                client.get("/livez")
                server.process.terminate()
                wait_until(lambda: "Shutting down" in server.output())
                yield b'"Client 17"}'

            headers = PROXIED | {"Content-Type": "application/json"}
            session = ok(client.post(f"{API}/sessions", content=body(), headers=headers))
        assert session["url"].startswith("http://advice.example.com/")
        assert server.process.wait(60) == 0


def test_a_taken_port_is_named_before_anything_is_created(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.MonkeyPatch.context() as patch:
        patch.setattr("prefolio_service.cli.serve.configure_logging", lambda _settings: None)
        port = taken.getsockname()[1]
        assert f"Port {port} is in use" in fails(
            f"sqlite:///{tmp_path}/new", "serve", "--port", port
        )
    assert list(tmp_path.iterdir()) == []


def test_the_first_run_link_can_be_asked_for(sqlite_url, nobody):
    path = succeeds(sqlite_url, "migrate", "--first-run-link").strip().partition(":8000")[2]
    account = {"email": "advisor@example.com", "password": "long enough to pass"}
    assert nobody.post(path, data=account).url.path == "/advisor"
    assert "administrator already" in fails(sqlite_url, "migrate", "--first-run-link")


@pytest.mark.parametrize(
    ("name", "value"),
    [("TRUSTED_PROXIES", "proxy"), ("LOG_FORMAT", "xml"), ("METRICS_TOKEN", "short")],
)
def test_a_bad_setting_is_named(monkeypatch, name, value):
    monkeypatch.setenv(f"PREFOLIO_{name}", value)
    with pytest.raises(InvalidInput, match=f"^PREFOLIO_{name}: "):
        load_settings()
