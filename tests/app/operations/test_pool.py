"""The processes that serve heavy requests, under a cap on each one's memory."""

import json
import sys
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager

import httpx2
import numpy as np
import psutil
import pytest

from prefolio.importing.sizes import MEGABYTE
from prefolio.problems.problem import EXAMPLE
from prefolio_service.contract.dataset import Dataset
from prefolio_service.server.pool import dispatch
from prefolio_service.server.route_limits import ROUTE_LIMITS, RouteLimit
from prefolio_service.web.auth import LOGIN_COOKIE
from tests.support.clients import configure
from tests.support.databases import prepare
from tests.support.operations import client_on
from tests.support.patient_server import HANDED_OVER
from tests.support.servers import Server, is_gone, spawned_by, wait_until
from tests.support.sessions import API, answer, ok, session_page, start

CAP_KILOBYTES = 600 * 1024
PATIENT = (sys.executable, "-m", "tests.support.patient_server")
CAPPED = ("sh", "-c", f'ulimit -d {CAP_KILOBYTES}; exec "$@"', "sh", *PATIENT)
JSON = {"Content-Type": "application/json"}


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    url = prepare(f"sqlite:///{tmp_path_factory.mktemp('pool') / 'prefolio.sqlite3'}")
    with Server(url, program=CAPPED, heavy_processes=1) as server:
        yield server


@pytest.fixture
def client(capped):
    key, login = capped.credentials()
    with capped.client(key) as client:
        client.cookies.set(LOGIN_COOKIE, login)
        ok(solve(client))
        yield client


def solve(client):
    return client.post(f"{API}/solve", json=EXAMPLE)


@contextmanager
def frozen(server=None):
    """Stands for a solve that takes as long as the test likes."""
    (process,) = spawned_by(server and server.process.pid)
    process.suspend()
    try:
        yield process
    finally:
        if not is_gone(process):
            process.resume()


def wait_until_at_rest(*processes):
    """Until all are asleep, and have used no processor time over several looks."""
    looks = []

    def at_rest():
        asleep = all(each.status() == psutil.STATUS_SLEEPING for each in processes)
        looks.append(asleep and [each.cpu_times() for each in processes])
        return asleep and looks[-5:] == [looks[-1]] * 5

    wait_until(at_rest)


def test_it_answers_as_the_web_process_would(capped, client, sqlite_url):
    (process,) = spawned_by(capped.process.pid)
    assert process.nice() > psutil.Process(capped.process.pid).nice() or process.nice() == 19
    with client_on(sqlite_url) as plain:
        for route, body in [
            ("solve", EXAMPLE),
            ("solve", EXAMPLE | {"assets": ["one"]}),
            ("evaluate", EXAMPLE | {"weights": {"stocks": 1}}),
            ("sensitivity", EXAMPLE | {"resamples": 3, "seed": 1}),
        ]:
            ours, theirs = (each.post(f"{API}/{route}", json=body) for each in (client, plain))
            assert (ours.status_code, ours.json()) == (theirs.status_code, theirs.json())
            assert theirs.headers.keys() <= ours.headers.keys()


def prices():
    rows = (f"{2000 + n}-12-31,{100 + n + n % 3},{100 + n}" for n in range(20))
    return {"file": ("prices.csv", "\n".join(["Date,Shares,Deposit", *rows]))}


def test_uploads_and_their_pages_go_through_it(client):
    files = prices()
    preview = client.post("/advisor/datasets/uploads", files=files, follow_redirects=True)
    assert preview.status_code == 200
    assert "Deposit" in preview.text
    stored = ok(client.post(f"{API}/datasets/import", files=files))
    assert ok(client.get(f"{API}/datasets/{stored['id']}")) == stored


def test_what_is_beyond_the_limits_is_refused_within_the_cap(capped, client):
    web, process = psutil.Process(capped.process.pid), spawned_by(capped.process.pid)[0]
    before = web.memory_info().rss

    def table(rows, columns):
        row = json.dumps([0] * columns, separators=(",", ":"))
        assets = json.dumps(list(map(str, range(columns))))
        return f'{{"assets": {assets}, "returns": [{",".join([row] * rows)}]}}'.encode()

    for content, status, words in [
        (iter([b" " * MEGABYTE] * 700), 413, "at most 64 MB"),
        (b"[" * 60_000_000, 422, "nested"),
        (b"[" + b"[]" * 30_000_000, 413, "arrays"),
        (b"[" + b"0," * 30_000_000, 413, "values"),
        (b"[" + b'"a",' * 15_000_000, 413, "strings"),
        (json.dumps(dict.fromkeys(range(100_000), 0)), 422, "not a known field"),
        (table(100_001, 1), 422, "100,000"),
        (table(2, 1_001), 422, "1,000"),
        (table(5_000, 1_000), 422, "2,500,000"),
        (json.dumps(EXAMPLE | {"preferences": EXAMPLE["preferences"] * 1_001}), 422, "1,000"),
        (json.dumps(EXAMPLE | {"utility": {"grid": [0] * 5_002}}), 422, "5,001"),
    ]:
        refused = client.post(f"{API}/solve", content=content, headers=JSON)
        assert (refused.status_code, words in refused.text) == (status, True), refused.text
    assert web.memory_info().rss - before < 30 * MEGABYTE
    assert spawned_by(web.pid) == [process]


def test_a_full_queue_refuses_more_and_stalls_nobody_else(capped, client):
    session = start(client)
    admitted = 1 + dispatch.MAX_WAITING
    with ThreadPoolExecutor(admitted + 2) as threads:
        with frozen(capped):
            replies = as_completed([threads.submit(solve, client) for _ in range(admitted + 2)])
            for refused in (next(replies).result(), next(replies).result()):
                assert (refused.status_code, refused.headers["retry-after"]) == (503, "5")
            assert len(answer(client, session)["answers"]) == 1
        assert [reply.result().status_code for reply in replies] == [200] * admitted


def test_a_process_that_dies_is_replaced(capped, client):
    session = answer(client, start(client))
    with ThreadPoolExecutor(1) as threads, frozen(capped) as process:
        before = capped.output().count(HANDED_OVER)
        reply = threads.submit(solve, client)
        wait_until(lambda: capped.output().count(HANDED_OVER) > before)
        # Pages have a lane of their own, and so get another process meanwhile.
        assert client.get(f"{session_page(session)}/sensitivity").status_code == 200
        process.kill()
        assert reply.result().status_code == 503
        assert "cut off" in reply.result().text
    ok(solve(client))


def test_time_limits_and_idle_deaths(sqlite_url, monkeypatch):
    handed_over, submit = threading.Event(), dispatch._Process.submit
    monkeypatch.setattr(
        dispatch._Process, "submit", lambda *given: handed_over.set() or submit(*given)
    )
    monkeypatch.setattr(dispatch, "MAX_WAITING_SECONDS", 0.05)
    with client_on(sqlite_url, pooled=True, heavy_processes=1) as client:
        (idle,) = spawned_by()
        idle.kill()
        wait_until(lambda: is_gone(idle))
        ok(solve(client))

        handed_over.clear()
        with ThreadPoolExecutor(1) as threads, frozen() as process:
            first = threads.submit(solve, client)
            wait_until(handed_over.is_set)
            refused = solve(client)
        assert (refused.status_code, "Too many" in refused.text) == (503, True)
        ok(first.result())

        configure(client.app, solve_seconds=0.25)
        monkeypatch.setitem(ROUTE_LIMITS, f"POST {API}/solve", RouteLimit(grace=0.25))
        with frozen():
            stopped = solve(client)
            wait_until(lambda: is_gone(process))
        assert (stopped.status_code, "stopped after 0.5 seconds" in stopped.text) == (422, True)


def test_a_long_reply_takes_no_memory_even_if_it_is_not_read(capped, client):
    returns = np.random.default_rng(0).normal(0, 0.01, (5_000, 200)).tolist()
    body = {"name": "Wide", "assets": list(map(str, range(200))), "returns": returns}
    web = psutil.Process(capped.process.pid)
    stored = ok(client.post(f"{API}/datasets", json=body))
    assert stored["returns"] == returns
    before, path = web.memory_info().rss, f"{API}/datasets/{stored['id']}"
    with client.stream("GET", path) as unread:
        assert unread.status_code == 200
        wait_until_at_rest(web, *spawned_by(web.pid))
        assert web.memory_info().rss - before < 10 * MEGABYTE
    assert ok(client.get(path)) == stored

    # A reply that is cut off must not look whole.
    with client.stream("GET", path) as cut_off:
        for each in spawned_by(web.pid):
            each.kill()
        with pytest.raises(httpx2.RemoteProtocolError):
            cut_off.read()


def test_an_import_whose_reply_fails_stores_nothing(sqlite_url, monkeypatch):
    def run_out(*_arguments, **_options):
        raise MemoryError

    monkeypatch.setattr(Dataset, "of", run_out)
    with client_on(sqlite_url) as client:
        before = ok(client.get(f"{API}/datasets"))
        scenarios = {"name": "Two", "assets": ["a"], "returns": [[0.2], [-0.1]]}
        assert client.post(f"{API}/datasets", json=scenarios).status_code == 413
        assert client.post(f"{API}/datasets/import", files=prices()).status_code == 413
        assert ok(client.get(f"{API}/datasets")) == before
